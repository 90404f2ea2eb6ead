package dev.weir.plugin;

import dev.weir.http.BodyTooLargeException;
import dev.weir.http.Request;
import dev.weir.http.Response;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;

/** The view of a client that plugins get. */
public interface Client {
  /**
   * Sends a request and reads the whole response into memory. Interrupting the thread cancels the
   * call.
   *
   * @throws BodyTooLargeException if the body is past {@link ClientConfig#maxBufferSize}
   * @throws IOException if the transport fails, or the call is cancelled or times out
   * @throws IllegalArgumentException if the URL is still relative after the request phases
   * @throws IllegalStateException if the client is closed, or lacks a plugin that the request needs
   */
  Response send(Request request) throws IOException;

  /**
   * Sends a request and returns once its headers have arrived. Close the response. Fails as {@link
   * #send} does, but takes a body of any size.
   */
  Response stream(Request request) throws IOException;

  /**
   * Does {@link #send} on another thread, or on this one for a hit in memory that needs no hook of
   * yours. Cancelling the future cancels the call. The future fails as {@code send} does, or with
   * {@link RejectedExecutionException} if the executor refuses the call. Only misuse that an {@code
   * onSetup} hook finds is thrown here.
   *
   * @throws IllegalStateException if the client is closed
   */
  CompletableFuture<Response> sendAsync(Request request);

  /** The plugin's instance, or empty if it is not installed. */
  <I> Optional<I> findPlugin(Plugin<?, I> plugin);

  /**
   * The plugin's instance.
   *
   * @throws IllegalStateException if it is not installed
   */
  default <I> I plugin(Plugin<?, I> plugin) {
    return findPlugin(plugin)
        .orElseThrow(() -> new IllegalStateException("The plugin " + plugin + " is not installed"));
  }

  /** The client's events. */
  Events events();

  /** The client's settings. */
  ClientConfig config();
}
