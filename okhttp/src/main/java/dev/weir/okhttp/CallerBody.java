package dev.weir.okhttp;

import dev.weir.http.Protocol;
import dev.weir.http.Response;
import dev.weir.internal.Io;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import java.util.concurrent.TimeUnit;
import okhttp3.TrailersSource;
import okio.AsyncTimeout;
import okio.Okio;
import org.jspecify.annotations.Nullable;

/**
 * A Weir body for an OkHttp caller, with the timeouts, the closing and the trailers of OkHttp's
 * own.
 */
final class CallerBody implements okio.Source {
  /** OkHttp reads on for this long when a body is closed early, to keep its connection. */
  private static final long DISCARD_MILLIS = 100;

  private final Response response;
  private final InputStream in;
  private final okio.Source source;
  private final CallTimer timer;
  private final @Nullable Exchange exchange;
  private long count;
  private boolean ended;
  private boolean broken;

  /** The caller's own limit on a read. The client's applies to the exchange. */
  private final AsyncTimeout timeout =
      new AsyncTimeout() {
        @Override
        protected void timedOut() {
          response.close();
        }
      };

  /** The exchange is null for a hit. */
  CallerBody(Response response, CallTimer timer, @Nullable Exchange exchange) throws IOException {
    this.response = response;
    this.in = response.inputStream();
    this.source = Okio.source(in);
    this.timer = timer;
    this.exchange = exchange;
    if (response.body().isReplayable()) {
      timer.close();
    }
  }

  @Override
  public long read(okio.Buffer sink, long limit) throws IOException {
    if (ended) {
      return -1;
    }
    timeout.throwIfReached();
    if (exchange != null && timeout.timeoutNanos() > 0) {
      exchange.allowSilence(timeout.timeoutNanos());
    }
    long n;
    timeout.enter();
    try {
      n = source.read(sink, limit);
    } catch (IOException e) {
      broken = true;
      timer.close();
      throw timeout.exit()
          ? (IOException) new SocketTimeoutException("timeout").initCause(e)
          : timer.translate(e);
    } finally {
      timeout.exit();
    }
    count += Math.max(0, n);
    if (n < 0 || count == response.body().length()) {
      ended = true;
      release();
    }
    return n;
  }

  @Override
  public okio.Timeout timeout() {
    return timeout;
  }

  @Override
  public void close() {

    if (!ended
        && exchange != null
        && response.protocol() == Protocol.HTTP_1_1
        && !Thread.currentThread().isInterrupted()) {
      timeout.clearDeadline().timeout(DISCARD_MILLIS, TimeUnit.MILLISECONDS);
      timeout.enter();
      Io.closeQuietly(() -> Io.copy(in, (bytes, offset, length) -> {}));
      timeout.exit();
    }
    release();
  }

  private void release() {
    timer.close();
    Io.closeQuietly(in);
    response.close();
  }

  /**
   * Only with {@link Features#TRAILERS_SOURCE}. The buffer is the one that the caller reads this
   * through.
   */
  static final class Trailers implements TrailersSource {
    private final CallerBody body;
    private final okio.BufferedSource buffer;

    private Trailers(CallerBody body, okio.BufferedSource buffer) {
      this.body = body;
      this.buffer = buffer;
    }

    static void attach(
        okhttp3.Response.Builder response, CallerBody body, okio.BufferedSource buffer) {
      response.trailers(new Trailers(body, buffer));
    }

    @Override
    public okhttp3.@Nullable Headers peek() throws IOException {
      if (body.broken) {
        throw new IOException("The trailers were lost with the rest of the body");
      }
      return body.exchange == null ? okhttp3.Headers.of() : body.exchange.trailers();
    }

    @Override
    public okhttp3.Headers get() throws IOException {
      if (buffer.isOpen()) {
        buffer.readAll(Okio.blackhole());
      }
      okhttp3.Headers trailers = peek();
      if (trailers == null) {
        throw new IOException("The trailers were discarded with the body");
      }
      return trailers;
    }
  }
}
