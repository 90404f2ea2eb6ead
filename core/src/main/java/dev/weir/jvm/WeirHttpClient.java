package dev.weir.jvm;

import static java.util.Objects.requireNonNull;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.http.Request;
import dev.weir.internal.Durations;
import dev.weir.internal.Io;
import dev.weir.internal.TaskWrapping;
import dev.weir.internal.Workers;
import dev.weir.jvm.internal.AdaptedCall;
import dev.weir.jvm.internal.JdkEngine;
import dev.weir.jvm.internal.JvmOnly;
import dev.weir.jvm.internal.OpenCalls;
import dev.weir.plugins.Cookies;
import dev.weir.plugins.Redirects;
import dev.weir.plugins.Timeout;
import java.io.IOException;
import java.net.Authenticator;
import java.net.CookieHandler;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpTimeoutException;
import java.net.http.WebSocket;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * A {@link HttpClient} whose calls go through a Weir client, for code and libraries that take the
 * JDK's type.
 *
 * <p>A request's timeout lasts until the response's headers, and ends in {@link
 * HttpTimeoutException}. Redirects follow the Weir client. WebSockets, calls that take push
 * promises, and requests with a Host field or a non-ASCII value go to the underlying client.
 */
@JvmOnly
public final class WeirHttpClient extends HttpClient implements AutoCloseable {
  /**
   * Feign's default. It silently replaces a client that reports another connect timeout, or none.
   */
  private static final Duration REPORTED_CONNECT_TIMEOUT = Duration.ofSeconds(10);

  private final Weir weir;
  private final Supplier<HttpClient> underlying;
  private final boolean verbatim;
  private final Workers workers = new Workers("weir-adapter", Workers.ASYNC_QUEUE);
  private final OpenCalls calls = new OpenCalls(this::release);

  private WeirHttpClient(Weir weir, Supplier<HttpClient> underlying, boolean verbatim) {
    this.weir = weir;
    this.underlying = underlying;
    this.verbatim = verbatim;
  }

  /** An adapter with deduplication and a 32 MiB memory cache. */
  public static WeirHttpClient create() {
    return create(builder -> {});
  }

  /**
   * As {@link #create()}, with a block for the Weir client's settings. Like the JDK's client it
   * starts with no timeouts, sends requests as they are, and decodes nothing.
   */
  public static WeirHttpClient create(Consumer<Weir.Builder> configure) {
    Weir.Builder builder =
        Weir.recommended()
            .install(Redirects.PLUGIN, redirects -> redirects.checkHttpMethod(false))
            .install(
                Timeout.PLUGIN, limits -> limits.connect(Timeout.NO_LIMIT).read(Timeout.NO_LIMIT));
    configure.accept(builder);
    Weir weir = builder.build();
    return new WeirHttpClient(weir, underlyingOf(weir), true);
  }

  private static Supplier<HttpClient> underlyingOf(Weir weir) {
    if (!(weir.config().engine() instanceof JdkEngine engine)) {
      HttpClient plain = HttpClient.newHttpClient();
      return () -> plain;
    }
    return () -> {
      try {
        return engine.client(weir.plugin(Timeout.PLUGIN).connect());
      } catch (IOException e) {
        throw new IllegalStateException("The client is closed", e);
      }
    };
  }

  /**
   * An adapter on this client, with its timeouts and decoding. It closes the client when it is
   * closed. The underlying client is that of its engine, or a default one if it has another kind.
   */
  public static WeirHttpClient of(Weir weir) {
    return new WeirHttpClient(weir, underlyingOf(weir), false);
  }

  /** An adapter on this client, with your own underlying client for WebSockets. */
  public static WeirHttpClient of(Weir weir, HttpClient underlying) {
    requireNonNull(underlying);
    return new WeirHttpClient(weir, () -> underlying, false);
  }

  /** The client behind this adapter. */
  public Weir weir() {
    return weir;
  }

  @Override
  public <T> HttpResponse<T> send(HttpRequest request, HttpResponse.BodyHandler<T> handler)
      throws IOException, InterruptedException {
    CompletableFuture<HttpResponse<T>> future = start(request, handler, null, AdaptedCall::run);
    try {
      return future.get();
    } catch (InterruptedException e) {
      future.cancel(true);
      throw e;
    } catch (ExecutionException e) {
      if (Thread.interrupted()) {
        throw new InterruptedException("The call was interrupted");
      }
      Throwable cause = requireNonNull(e.getCause());
      // As the JDK's client does with what a handler or a publisher throws.
      throw verbatim
              && cause instanceof RuntimeException
              && !(cause instanceof IllegalArgumentException || cause instanceof SecurityException)
          ? new IOException(cause.getMessage(), cause)
          : Io.rethrow(cause);
    }
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, HttpResponse.BodyHandler<T> handler) {
    return sendAsync(request, handler, null);
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request,
      HttpResponse.BodyHandler<T> handler,
      HttpResponse.@Nullable PushPromiseHandler<T> pushes) {
    return start(
        request,
        handler,
        pushes,
        call -> {
          if (workers.wouldQueue()) {
            call.startInClient(null);
          } else if (AdaptedCall.neverBlocks(handler)) {
            call.startInClient(workers);
          } else {
            workers.execute(((TaskWrapping) weir.config()).wrap(call));
          }
        });
  }

  private <T> CompletableFuture<HttpResponse<T>> start(
      HttpRequest request,
      HttpResponse.BodyHandler<T> handler,
      HttpResponse.@Nullable PushPromiseHandler<T> pushes,
      Consumer<AdaptedCall<T>> how) {
    requireNonNull(handler);
    boolean fits = AdaptedCall.fits(request) && (pushes == null || !verbatim);
    Runnable onEnd;
    try {
      onEnd = calls.begin();
    } catch (IOException closed) {
      return CompletableFuture.failedFuture(closed);
    }
    try {
      if (!fits) {
        return sendPast(request, handler, pushes, onEnd);
      }
      AdaptedCall<T> call = new AdaptedCall<>(weir, request, handler, verbatim, workers, onEnd);
      how.accept(call);
      return call.future();
    } catch (RejectedExecutionException e) {
      onEnd.run();
      return CompletableFuture.failedFuture(new IOException(e.getMessage(), e));
    } catch (RuntimeException e) {
      onEnd.run();
      throw e;
    }
  }

  private <T> CompletableFuture<HttpResponse<T>> sendPast(
      HttpRequest request,
      HttpResponse.BodyHandler<T> handler,
      HttpResponse.@Nullable PushPromiseHandler<T> pushes,
      Runnable onEnd) {
    return underlying
        .get()
        .sendAsync(request, handler, pushes)
        .whenComplete(
            (response, failure) -> {
              Io.closeQuietly(
                  () -> {
                    Request sent =
                        Request.builder(AdaptedCall.urlOf(request))
                            .method(request.method())
                            .build();
                    Optional<HttpCache> cache = weir.findPlugin(HttpCache.PLUGIN);
                    if (!sent.isSafe() && cache.isPresent()) {
                      cache.get().invalidate(sent.url().toString());
                    }
                  });
              onEnd.run();
            });
  }

  @Override
  public WebSocket.Builder newWebSocketBuilder() {
    return underlying.get().newWebSocketBuilder();
  }

  @Override
  public Optional<CookieHandler> cookieHandler() {
    return weir.findPlugin(Cookies.PLUGIN).map(Cookies::jar);
  }

  @Override
  public Optional<Duration> connectTimeout() {
    return Optional.of(weir.plugin(Timeout.PLUGIN).connect())
        .filter(limit -> !Durations.isEndless(limit))
        .or(() -> Optional.of(REPORTED_CONNECT_TIMEOUT).filter(unused -> verbatim));
  }

  /**
   * ALWAYS if the Weir client follows redirects, even though it may refuse to leave https. Feign
   * takes any other answer for "never", and would then send through a plain client of its own.
   */
  @Override
  public Redirect followRedirects() {
    return weir.config().followRedirects() ? Redirect.ALWAYS : Redirect.NEVER;
  }

  @Override
  public Optional<ProxySelector> proxy() {
    return weir.config().proxy();
  }

  @Override
  public SSLContext sslContext() {
    return underlying.get().sslContext();
  }

  @Override
  public SSLParameters sslParameters() {
    return underlying.get().sslParameters();
  }

  @Override
  public Optional<Authenticator> authenticator() {
    return Optional.empty();
  }

  @Override
  public Version version() {
    return Version.HTTP_2;
  }

  @Override
  public Optional<Executor> executor() {
    return Optional.empty();
  }

  private void release() {
    weir.close();
    workers.close();
  }

  /**
   * Closes the Weir client. On Java 21 and later it first waits for the calls in flight and their
   * bodies, as the JDK's client does. Before that, it fails them.
   */
  @Override
  public void close() {
    if (Runtime.version().feature() < 21) {
      shutdownNow();
    }
    shutdown();
    try {
      awaitTermination(Timeout.NO_LIMIT);
    } catch (InterruptedException e) {
      shutdownNow();
      Thread.currentThread().interrupt();
    }
  }

  // On Java 21 and later, the four methods below override the JDK's.

  /** Refuses new calls, and closes the Weir client once those in flight have ended. */
  @SuppressWarnings("MissingOverride")
  public void shutdown() {
    calls.shutdown();
  }

  /** Closes the Weir client, which fails the calls in flight. */
  @SuppressWarnings("MissingOverride")
  public void shutdownNow() {
    calls.abort();
  }

  /** Waits this long at most for a shutdown to end, and returns whether it has. */
  @SuppressWarnings("MissingOverride")
  public boolean awaitTermination(Duration limit) throws InterruptedException {
    return calls.awaitTermination(limit);
  }

  /** Whether a shutdown has ended. */
  @SuppressWarnings("MissingOverride")
  public boolean isTerminated() {
    return calls.isTerminated();
  }
}
