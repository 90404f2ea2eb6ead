package dev.weir.engine;

import dev.weir.http.Request;
import dev.weir.http.Response;
import java.io.IOException;
import java.time.Duration;

/**
 * Sends one request and receives its response. An engine follows no redirect, caches nothing and
 * decodes no content. It must be thread-safe.
 */
public interface Engine extends AutoCloseable {
  /**
   * Blocks until the response's headers have arrived. Its body may still be on its way.
   *
   * <p>Cancellation must abort the exchange and fail this method or the body's next read, with the
   * cancellation's cause. The client relies on that for read timeouts and deadlines. An engine that
   * adds a credential must show it in {@link Response#request}. One that resends a request and then
   * cannot connect must add the earlier failure as a suppressed one, since the server may have
   * acted.
   *
   * @param connectTimeout the longest wait for a connection; a century or more means no limit
   * @throws ConnectTimeoutException if that wait runs out
   * @throws IllegalArgumentException if the engine cannot honour the timeout or send such a request
   */
  Response execute(Request request, Duration connectTimeout, Cancellation cancellation)
      throws IOException;

  /**
   * Adds the credentials that the engine knows it will send, such as its cookie jar's. It runs
   * before deduplication and the cache on each hop, so that their keys hold them. By default it
   * adds none.
   */
  default Request withCredentials(Request request) {
    return request;
  }

  /** Releases threads and connections. */
  @Override
  default void close() {}
}
