package dev.weir.it.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.Weir;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.it.support.BadRanges;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Nginx;
import dev.weir.it.support.Origin;
import dev.weir.it.support.RangedObject;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugins.HttpStatusException;
import dev.weir.plugins.Progress;
import dev.weir.plugins.Timeout;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class DownloadTest extends Fixture {
  private static final String TAG = "ETag: \"1\"";

  @TempDir Path directory;
  Path file;
  final Weir client = open(full());
  final RangedObject object = new RangedObject(randomBytes(100_000), TAG);

  @BeforeEach
  void serve() throws IOException {
    file = Files.writeString(directory.resolve("a b.bin"), "old");
    origin.on(object);
  }

  private static String sha256(byte[] bytes) throws Exception {
    return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(bytes));
  }

  private void assertWhole() {
    assertThat(file).hasBinaryContent(object.bytes);
    assertThat(directory.toFile().list()).hasSize(1);
  }

  /**
   * The JDK drops what it has read ahead when a body breaks, so offsets are exact only on OkHttp.
   */
  private Weir exact() {
    return open(full().engine(OkHttpEngine.create()));
  }

  private void leavePartial(Request request) {
    object.cuts.add(40_000);
    origin.inTurn(object, e -> e.reply(403, ""));
    assertThatThrownBy(() -> exact().download(request, file))
        .isInstanceOf(HttpStatusException.class);
    assertThat(file).hasContent("old");
    origin.on(object);
  }

  @ParameterizedTest
  @ValueSource(strings = {TAG, "Last-Modified: Wed, 01 Jan 2020 00:00:00 GMT"})
  void itGoesOnAfterEachCutAndCountsProgressThrough(String validator) throws Exception {
    object.change(object.bytes, validator, "Date: Thu, 02 Jan 2020 00:00:00 GMT");
    object.cuts.addAll(Collections.nCopies(9, 10_000));
    List<Long> progress = new ArrayList<>();
    Request request =
        request()
            .attribute(Progress.ON_DOWNLOAD, (bytes, total) -> progress.add(total - bytes))
            .build();
    Response response =
        exact().download(request, file, sha256(object.bytes).toUpperCase(Locale.ROOT));
    assertWhole();
    assertThat(response.status()).isEqualTo(200);
    assertThat(response.bytes()).isEqualTo(object.bytes);
    assertThat(RangedObject.asked(origin)).hasSize(10).endsWith("90000-");
    assertThat(progress).isSortedAccordingTo(Comparator.reverseOrder()).endsWith(0L);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"A: none", "ETag: W/\"1\"", "Last-Modified: Thu, 02 Jan 2020 00:00:00 GMT"})
  void withoutAStrongValidatorItStartsAgain(String validator) throws IOException {
    object.change(
        object.bytes, validator, "Date: Thu, 02 Jan 2020 00:00:00 GMT", "Cache-Control: no-store");
    object.cuts.add(10_000);
    exact().download(url, file);
    assertWhole();
    assertThat(RangedObject.asked(origin)).containsExactly("whole", "whole");
  }

  @ParameterizedTest
  @CsvSource({
    "true, true, 100000",
    "true, false, 100000",
    "true, false, 500",
    "false, true, 100000"
  })
  void twoVersionsAreNeverMixed(boolean range, boolean ifRange, int size) throws IOException {
    leavePartial(get());
    object.change(Arrays.copyOf(randomBytes(200_000), size), "ETag: \"2\"");
    object.honoursRange = range;
    object.honoursIfRange = ifRange;
    client.download(url, file);
    assertWhole();
  }

  @ParameterizedTest
  @CsvSource({"a, '', 40000-", "b, '', whole", "a, other, whole"})
  void aLaterRunGoesOnOnlyForTheSameRequest(String user, String path, String asked)
      throws IOException {
    leavePartial(get("Authorization", "a", "traceparent", "1"));
    client.download(
        Request.builder(url + path)
            .addHeader("Authorization", user)
            .addHeader("traceparent", "2")
            .build(),
        file);
    assertWhole();
    assertThat(RangedObject.asked(origin)).endsWith(asked);
  }

  @Test
  void aRedirectThatNowLeadsElsewhereStartsAgain() throws IOException {
    RangedObject first = new RangedObject(new byte[100_000], TAG);
    first.cuts.add(10_000);
    origin.on(
        e -> {
          if (e.target.equals("/")) {
            e.reply(302, "", "Location: /" + (e.number == 1 ? "v1" : "v2"));
          } else {
            (e.target.equals("/v1") ? first : object).handle(e);
          }
        });
    exact().download(url, file);
    assertWhole();
  }

  @ParameterizedTest
  @EnumSource
  void aServerThatMishandlesTheRangeStillGivesTheWhole(BadRanges fault) throws IOException {
    object.cuts.add(10_000);
    origin.on(fault.serving(object));
    exact().download(url, file);
    assertWhole();
  }

  @Test
  void wrongBytesDoNotStayInTheCache() throws Exception {
    byte[] right = object.bytes;
    object.change(new byte[5], "Cache-Control: max-age=60");
    client.get(url);
    object.change(right, "Cache-Control: max-age=60");
    client.download(get(), file, sha256(right));
    assertWhole();
  }

  @Test
  void anErrorOrAnotherDigestLeavesTheFile() throws Exception {
    assertThatIOException()
        .isThrownBy(() -> client.download(get(), file, sha256(new byte[0])))
        .withMessageContaining(sha256(object.bytes));
    origin.on(e -> e.reply(404, "none"));
    assertThatThrownBy(() -> client.download(url, file)).isInstanceOf(HttpStatusException.class);
    assertThatIllegalArgumentException().isThrownBy(() -> client.download(get(), file, "abc"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> client.download(get("Range", "bytes=0-"), file));
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> client.download(get().newBuilder().attribute(Request.DECODE, true).build(), file))
        .withMessageContaining("DECODE");
    assertThatIOException()
        .isThrownBy(() -> client.download(url, directory))
        .withMessageContaining("not a regular file");
    assertThat(file).hasContent("old");
    assertThat(directory.toFile().list()).hasSize(1);
  }

  @Test
  void theBytesAreTheOriginsAlsoBesideADecodedEntry() throws IOException {
    object.change(gzip(object.bytes), TAG, "Content-Encoding: gzip", "Cache-Control: max-age=60");
    client.get(url);
    client.download(url, file);
    assertWhole();
  }

  @Test
  void itGivesUpOnAnOriginThatAddsNothing() throws InterruptedException {
    object.cuts.add(10_000);
    origin.inTurn(object, e -> e.reply(503, new byte[0]));
    Future<Response> download = Threads.fork(() -> exact().download(url, file));
    for (int millis : List.of(500, 1000, 2000, 4000)) {
      clock.advanceToTimer(ofMillis(millis));
    }
    assertThat(Threads.failureOf(download)).isInstanceOf(HttpStatusException.ServerError.class);
    assertThat(origin.count()).isEqualTo(6);
  }

  @Test
  void theDeadlineCoversEveryCall() {
    object.cuts.add(10_000);
    origin.inTurn(
        e -> {
          clock.advance(ofSeconds(6));
          object.handle(e);
        },
        Origin.Exchange::stall);
    Future<Response> download =
        Threads.fork(
            () ->
                exact()
                    .download(request().attribute(Timeout.DEADLINE, ofSeconds(10)).build(), file));
    origin.awaitRequests(2);
    clock.advance(ofSeconds(5));
    assertThat(Threads.failureOf(download)).isInstanceOf(DeadlineExceededException.class);
  }

  /** Downloads its first argument to its second, with the digest that is its third. */
  static final class Downloader {
    public static void main(String[] args) throws IOException {
      try (Weir client = Weir.create()) {
        client.download(Request.get(args[0]), Path.of(args[1]), args[2]);
      }
    }
  }

  @Test
  @Thorough
  void aGibibyteFromNginxSurvivesFiveCutsInASmallHeap() throws Exception {
    long size = 1L << 30;
    MessageDigest digest = MessageDigest.getInstance("SHA-256");
    try (RandomAccessFile big = new RandomAccessFile(directory.resolve("big").toFile(), "rw")) {
      // Sparse, with a mark in each mebibyte so that a wrong offset shows.
      big.setLength(size);
      for (long at = 0; at < size; at += 1 << 20) {
        big.seek(at);
        big.writeLong(at);
        digest.update(ByteBuffer.allocate(1 << 20).putLong(at).array());
      }
    }
    int port = Url.parse(Origin.refusedUrl()).port();
    try (Nginx unused = new Nginx(directory, "listen 127.0.0.1:" + port + ";")) {
      AtomicLong sent = new AtomicLong();
      origin.on(
          e -> {
            try (Socket nginx = new Socket(InetAddress.getLoopbackAddress(), port)) {
              StringBuilder head = new StringBuilder("GET /big HTTP/1.0\r\n");
              e.headers.forEach((name, value) -> head.append(name + ": " + value + "\r\n"));
              nginx.getOutputStream().write((head + "\r\n").getBytes(UTF_8));
              byte[] block = new byte[64 << 10];
              for (int n;
                  (e.number > 5 || sent.get() < e.number * size / 6)
                      && (n = nginx.getInputStream().read(block)) >= 0;
                  sent.addAndGet(n)) {
                e.socket().getOutputStream().write(block, 0, n);
              }
              e.hangUp();
            }
          });
      ProcessBuilder command =
          Jvm.command(
              "64m", Downloader.class, url, file, HexFormat.of().formatHex(digest.digest()));
      command
          .command()
          .remove("-XX:TieredStopAtLevel=1"); // SHA-256 is slow without the second compiler
      Jvm.output(command.start());
      assertThat(file).hasSize(size);
      assertThat(origin.count()).isEqualTo(6);
      assertThat(sent.get()).isBetween(size, size * 105 / 100);
    }
  }
}
