package dev.weir.it.dedup;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.http.BodyTooLargeException;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Huge;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SharedStreamTest extends Fixture {
  private static final int MIB = 1 << 20;

  private List<Response> streams(Weir client, int count) {
    List<Future<Response>> calls = Threads.fork(count, () -> client.stream(get()));
    awaitJoined(client, count - 1);
    release.countDown();
    return Threads.join(calls);
  }

  private Origin.Handler startsAndWaits(String... fields) {
    return e -> {
      e.startChunks(fields);
      e.chunk("first" + e.number);
      release.await();
      e.chunk("last");
      e.chunk("");
    };
  }

  @Test
  void aLateJoinerReadsFromTheStartWhileBytesStillArrive() throws IOException {
    origin.on(startsAndWaits());
    Weir client = with(Deduplication.PLUGIN, config -> {});
    InputStream early = client.stream(get()).inputStream();
    assertThat(early.readNBytes(6)).asString().isEqualTo("first1");
    Future<Response> late = client.sendAsync(get());
    awaitJoined(client, 1);
    release.countDown();
    assertThat(early).hasContent("last");
    assertThat(Threads.join(late).text()).isEqualTo("first1last");
  }

  @ParameterizedTest
  @ValueSource(strings = {"time", "size", "events"})
  void joiningEnds(String by) throws IOException {
    origin.on(
        startsAndWaits(
            "Content-Type: "
                + (by.equals("events") ? "text/event-stream; charset=utf-8" : "text/plain")));
    Weir client =
        with(Deduplication.PLUGIN, config -> config.maxJoinSize(by.equals("size") ? 5 : MIB));
    assertThat(read(client.stream(get()), 6)).isEqualTo("first1");
    clock.advance(by.equals("time") ? ofSeconds(5) : Duration.ZERO);
    assertThat(read(client.stream(get()), 6)).isEqualTo("first2");
  }

  @Test
  void eachEventArrivesWhenSent() throws IOException {
    Semaphore next = new Semaphore(0);
    origin.on(
        held(
            e -> {
              e.startChunks("Content-Type: text/event-stream", "Cache-Control: max-age=60");
              for (int i = 0; ; i++) {
                next.acquire();
                e.chunk(String.format("data: %042d\n\n", i));
              }
            }));
    List<InputStream> readers = new ArrayList<>();
    for (Response response : streams(open(full()), 2)) {
      readers.add(response.inputStream());
    }
    for (int i = 0; i < 1000; i++) {
      next.release();
      for (InputStream reader : readers) {
        assertThat(reader.readNBytes(50)).asString().isEqualTo(String.format("data: %042d\n\n", i));
      }
      clock.advance(ofSeconds(1));
    }
  }

  @Test
  void aSlowReaderHoldsNobodyUpAndCatchesUpFromTheFile(@TempDir Path spill) throws IOException {
    byte[] body = randomBytes(12 * MIB + 17);
    origin.on(held(e -> e.reply(200, body)));
    List<Response> readers =
        streams(
            with(Deduplication.PLUGIN, config -> config.maxJoinSize(0).spillDirectory(spill)), 3);
    assertThat(readers.get(0).inputStream().readAllBytes()).isEqualTo(body);
    assertThat(readers.get(1).inputStream().readAllBytes()).isEqualTo(body);
    assertThat(readers.get(2).bytes()).isEqualTo(body);
    assertThat(spill).isEmptyDirectory();
  }

  @Test
  void aReaderThatStaysWithinTheFileSurvivesItsWrapping() throws IOException {
    byte[] body = randomBytes(20 * MIB);
    origin.on(held(e -> e.reply(200, body)));
    List<Response> readers =
        streams(
            with(Deduplication.PLUGIN, config -> config.maxJoinSize(0).maxSpillSize(3L * MIB + 5)),
            2);
    InputStream fast = readers.get(0).inputStream();
    InputStream slow = readers.get(1).inputStream();
    fast.skipNBytes(3L * MIB);
    ByteArrayOutputStream got = new ByteArrayOutputStream();
    while (fast.readNBytes(100_001).length > 0) {
      got.write(slow.readNBytes(100_001));
    }
    slow.transferTo(got);
    assertThat(got.toByteArray()).isEqualTo(body);
  }

  @ParameterizedTest
  @CsvSource({"'', maxSpillSize is 1048576", "missing, the temporary file failed"})
  void whenTheFileIsFullOrFailsOnlyTheLaggardFails(
      String directory, String reason, @TempDir Path spill) throws IOException {
    byte[] body = randomBytes(6 * MIB);
    origin.on(held(e -> e.reply(200, body)));
    List<Response> readers =
        streams(
            with(
                Deduplication.PLUGIN,
                config ->
                    config
                        .maxJoinSize(0)
                        .maxSpillSize(MIB)
                        .spillDirectory(spill.resolve(directory))),
            2);
    assertThat(readers.get(0).inputStream().readAllBytes()).isEqualTo(body);
    assertThatThrownBy(() -> readers.get(1).inputStream().read())
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("fell too far behind", reason);
  }

  @Test
  void aBufferedCallerPastItsLimitFailsAlone() throws IOException {
    origin.on(
        held(
            e -> {
              e.startChunks();
              e.chunk(randomBytes(MIB));
              e.chunk("");
            }));
    Weir client = open(full().maxBufferSize(1000));
    Future<Response> buffered = client.sendAsync(get());
    Future<Response> streamed = Threads.fork(() -> client.stream(get()));
    awaitJoined(client, 1);
    release.countDown();
    assertThat(Threads.failureOf(buffered)).isInstanceOf(BodyTooLargeException.class);
    assertThat(Threads.join(streamed).inputStream().readAllBytes()).isEqualTo(randomBytes(MIB));
  }

  @Test
  void theConnectionLastsUntilTheLastReaderCloses() throws IOException {
    origin.on(
        held(
            e -> {
              e.startChunks();
              e.chunk("first");
              e.stall();
            }));
    Weir client = open(full());
    List<Response> readers = streams(client, 2);
    readers.get(0).close();
    assertThat(read(readers.get(1), 5)).isEqualTo("first");
    assertThat(origin.openSockets()).isOne();
    readers.get(1).close();
    Threads.await("the socket to close", () -> origin.openSockets() == 0);
    awaitIdle(client);
  }

  @Test
  @Thorough
  void aThousandCallersHoldOneCopyOfTheBody() throws Exception {
    assertThat(Long.parseLong(Jvm.output("64m", ThousandCallers.class)))
        .as("bytes held by 1,000 responses of 1 MiB")
        .isBetween(MIB / 2L, 3L * MIB);
  }

  static final class ThousandCallers {
    public static void main(String[] args) throws Exception {
      CountDownLatch joined = new CountDownLatch(1);
      byte[] body = randomBytes(MIB);
      List<Response> responses;
      try (Origin origin = new Origin();
          Weir client = Weir.builder().install(Deduplication.PLUGIN).build()) {
        origin.on(
            e -> {
              joined.await();
              e.reply(200, body);
            });
        List<CompletableFuture<Response>> calls =
            sendAll(client, 1000, Request.get(origin.url("/")));
        awaitJoined(client, 999);
        joined.countDown();
        responses = new ArrayList<>(Threads.join(calls));
        calls = null;
      }
      assertThat(
              responses.stream()
                  .allMatch(response -> response.buffer().equals(ByteBuffer.wrap(body))))
          .isTrue();
      long with = usedHeap();
      responses.clear();
      System.out.println(with - usedHeap());
    }

    private static long usedHeap() {
      System.gc();
      return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }
  }

  @ParameterizedTest
  @CsvSource({"application/octet-stream, 1024", "text/event-stream, 200"})
  @Thorough
  void tenReadersOfAHugeBodyFitASmallHeap(String type, int mebibytes) throws Exception {
    Huge huge = new Huge(mebibytes);
    origin.on(e -> huge.send(e, "Content-Type: " + type, "Cache-Control: max-age=60"));
    assertThat(Jvm.output("64m", TenReaders.class, url).lines())
        .hasSize(10)
        .containsOnly(huge.digest());
    assertThat(origin.count()).isOne();
  }

  static final class TenReaders {
    public static void main(String[] args) {
      CompletableFuture<Boolean> go = new CompletableFuture<>();
      try (Weir client =
          Weir.builder()
              .install(Deduplication.PLUGIN)
              .install(HttpCache.PLUGIN)
              .install(
                  "gate",
                  scope ->
                      scope.onSending((request, call) -> go.thenApply(unused -> request).join()))
              .build()) {
        List<Future<String>> readers =
            Threads.fork(10, () -> Huge.digest(client.stream(Request.get(args[0]))));
        awaitJoined(client, 9);
        go.complete(true);
        Threads.join(readers).forEach(System.out::println);
      }
    }
  }
}
