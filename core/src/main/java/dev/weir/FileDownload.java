package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.internal.CheckedLength;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.internal.http.CallHooks;
import dev.weir.internal.http.ContentRange;
import dev.weir.plugin.Call;
import dev.weir.plugin.Client;
import dev.weir.plugins.HttpStatusException;
import dev.weir.plugins.Progress;
import dev.weir.plugins.Timeout;
import dev.weir.plugins.Validation;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** One download: as many calls as it takes to get the whole of one version into a file. */
final class FileDownload {
  /** It gives up after this many calls in a row that add nothing. */
  private static final int MAX_FRUITLESS = 5;

  private static final int MAX_RESTARTS = 5;
  private static final Duration FIRST_WAIT = Duration.ofMillis(500);
  private static final int BLOCK = 64 << 10;

  private final Client client;
  private final Request request;
  private final PartialFile file;
  private volatile @Nullable Call latest;
  private boolean begun;
  private int restarts;
  private boolean secondTry;

  /** Whether the latest call had a Range, and got an answer. */
  private boolean rangeAnswered;

  private FileDownload(Client client, Request request, PartialFile file) {
    this.client = client;
    this.request = request;
    this.file = file;
  }

  /** The digest is null if any will do. */
  static Response run(Client client, Request request, Path target, @Nullable String sha256)
      throws IOException {
    if (sha256 != null && !sha256.matches("\\p{XDigit}{64}")) {
      throw new IllegalArgumentException(
          "A SHA-256 has 64 hexadecimal digits, unlike \"" + Text.printable(sha256) + "\"");
    }
    if (request.method().equals("HEAD")
        || request.headers().contains("Range")
        || request.headers().contains("If-Range")) {
      throw new IllegalArgumentException(
          "A download fetches a whole body, so it takes no HEAD, Range or If-Range. Use stream for "
              + request);
    }
    if (Objects.equals(request.attribute(Request.DECODE), true)) {
      throw new IllegalArgumentException(
          "A download keeps the bytes as they are sent, so it cannot honour Request.DECODE. Use stream for "
              + request);
    }
    try (PartialFile file = PartialFile.open(target)) {
      ObjectVersion held = file.version();
      if (held != null && !held.request().equals(ObjectVersion.digestOf(request))) {
        file.restart(null);
      }
      FileDownload download = new FileDownload(client, request, file);
      if (file.version() == null && request.attribute(CallHooks.CONTINUES_TARGET) != null) {
        new ExistingStart(client, request, file)
            .adopt(
                range -> client.stream(download.nextRequest().setHeader("Range", range).build()));
      }
      boolean afresh = file.size() == 0;
      Response last = download.fetchAll();
      if (sha256 != null) {
        last = download.verified(last, afresh, sha256);
      }
      Response.Builder whole =
          last.newBuilder()
              .status(last.status() == 206 ? 200 : last.status())
              .headers(
                  last.headers()
                      .newBuilder()
                      .remove("Content-Range")
                      .set("Content-Length", Long.toString(file.size()))
                      .build());
      file.finish();
      return whole.body(Body.of(file.target)).build();
    }
  }

  /** Wrong bytes that came from the cache or from an earlier run are fetched once more. */
  private Response verified(Response last, boolean afresh, String sha256) throws IOException {
    String actual = file.sha256();
    if (actual.equalsIgnoreCase(sha256)) {
      return last;
    }
    file.restart(null);
    client
        .findPlugin(HttpCache.PLUGIN)
        .ifPresent(cache -> Io.closeQuietly(() -> cache.invalidate(last.url().toString())));
    if (secondTry || (afresh && last.source() == Source.NETWORK)) {
      throw new IOException(
          "The body of " + request + " has the SHA-256 " + actual + ", and not " + sha256);
    }
    secondTry = true;
    return verified(fetchAll(), true, sha256);
  }

  private Response fetchAll() throws IOException {
    long most = file.size();
    boolean ranged = true;
    for (int fruitless = 0; ; ) {
      IOException failure;
      boolean lasting = false;
      int restartsBefore = restarts;
      try {
        Response last = fetchMore(ranged);
        if (last != null) {
          return last;
        }
        failure =
            new IOException("The server did not send the rest of " + request.url().redacted());
      } catch (IOException e) {
        lasting = !mayPass(e);
        if (lasting && !(rangeAnswered && e instanceof HttpStatusException)) {
          throw e;
        }
        failure = e;
      }
      fruitless = file.size() > most || restarts > restartsBefore ? 0 : fruitless + 1;
      most = file.size();
      if (fruitless >= MAX_FRUITLESS || restarts > MAX_RESTARTS) {
        throw failure;
      }
      // The Range itself may be what the server fails on. The bytes stay until it sends others.
      ranged = !(rangeAnswered && (lasting || fruitless == MAX_FRUITLESS - 1));
      if (fruitless > 0 && !lasting) {
        requireNonNull(latest).cancellation().sleep(FIRST_WAIT.multipliedBy(1L << (fruitless - 1)));
      }
    }
  }

  /** Until the origin has answered once, trying again is the business of Retry. */
  private boolean mayPass(IOException failure) {
    if (failure instanceof HttpStatusException error) {
      int status = error.response().status();
      return begun
          && ((status >= 500 && status != 501) || status == 408 || status == 429)
          && request.method().equals("GET");
    }
    return begun
        && request.method().equals("GET")
        && !(failure instanceof FileSystemException)
        && requireNonNull(latest).cancellation().cause() == null
        && !Thread.currentThread().isInterrupted();
  }

  /** Makes one call, and returns its response if the file is then whole. */
  private @Nullable Response fetchMore(boolean ranged) throws IOException {
    rangeAnswered = false;
    ObjectVersion held = ranged && file.size() > 0 ? file.version() : null;
    Request.Builder next = nextRequest();
    if (held != null) {
      // With every byte there, the last one shows that the version is still current.
      long from = held.length() < 0 ? file.size() : Math.min(file.size(), held.length() - 1);
      next.setHeader("Range", "bytes=" + from + "-").setHeader("If-Range", held.validator());
    }
    try (Response response = client.stream(next.build())) {
      begun = true;
      rangeAnswered = held != null;
      ObjectVersion version = ObjectVersion.of(request, response, client.config());
      ContentRange range = ContentRange.ofPart(response);
      boolean continues =
          held != null
              && range != null
              && range.first() <= file.size()
              && held.isContinuedBy(version);
      if (!continues && !(range == null ? isWhole(response, held) : range.first() == 0)) {
        restart(null);
        return null;
      }
      if (!continues) {
        restart(version);
      }
      return copy(response, range) ? response : null;
    } catch (HttpStatusException e) {
      rangeAnswered = held != null;
      begun |= rangeAnswered;
      throw e;
    }
  }

  /**
   * For an answer without a Content-Range. A part may pose as the whole, but then it has the wrong
   * length.
   */
  private static boolean isWhole(Response response, @Nullable ObjectVersion asked) {
    if (asked == null) {
      return response.status() != 206;
    }
    boolean sameVersion =
        asked.validator().equals(response.header("ETag"))
            || asked.validator().equals(response.header("Last-Modified"));
    return response.status() == 200
        && (!sameVersion || (asked.length() >= 0 && response.body().length() == asked.length()));
  }

  private void restart(@Nullable ObjectVersion version) throws IOException {
    restarts += file.size() > 0 ? 1 : 0;
    file.restart(version);
  }

  /** Returns whether the file is whole. */
  private boolean copy(Response response, @Nullable ContentRange range) throws IOException {
    long at = range == null ? 0 : range.first();
    long total = range == null ? response.body().length() : range.total();
    Progress.Listener listener = request.attribute(Progress.ON_DOWNLOAD);
    byte[] block = new byte[BLOCK];
    try (InputStream in =
        new CheckedLength(response.inputStream(), range == null ? -1 : range.length(), "partial")) {
      for (int n; (n = in.read(block)) >= 0; ) {
        file.write(at, block, n);
        at += n;
        report(listener, at, total);
      }
    }
    // Of an unknown length, only a later 416 could tell that this was the end.
    return range == null || at == total;
  }

  private static void report(Progress.@Nullable Listener listener, long bytes, long total) {
    try {
      if (listener != null) {
        listener.onProgress(bytes, total);
      }
    } catch (RuntimeException e) {
      LoggerFactory.getLogger(Progress.class).warn("A progress listener failed", e);
    }
  }

  private Request.Builder nextRequest() throws IOException {
    Consumer<Call> onStart = request.attribute(Call.ON_START);
    Request.Builder next =
        request
            .newBuilder()
            .attribute(Request.DECODE, false)
            .attribute(Validation.EXPECT_SUCCESS, true)
            // A shared exchange would hold megabytes for joiners.
            .attribute(Deduplication.ENABLED, false)
            .attribute(Progress.ON_DOWNLOAD, (bytes, total) -> {})
            .attribute(
                Call.ON_START,
                call -> {
                  latest = call;
                  if (onStart != null) {
                    onStart.accept(call);
                  }
                });
    Call before = latest;
    if (before != null) {
      before.cancellation().check();
      before.timeLeft().ifPresent(left -> next.attribute(Timeout.DEADLINE, left.plusNanos(1)));
    }
    return next;
  }
}
