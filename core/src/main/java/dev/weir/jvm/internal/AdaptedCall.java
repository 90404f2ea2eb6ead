package dev.weir.jvm.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.Weir;
import dev.weir.engine.ConnectTimeoutException;
import dev.weir.http.AttributeKey;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.CallHooks;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpTimeoutException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One call of the {@link HttpClient} adapter. */
@JvmOnly
public final class AdaptedCall<T> implements Runnable {
  /** Calls share an exchange only if they agree in this. */
  private static final AttributeKey<Wishes> WISHES = AttributeKey.of("AdaptedCall.WISHES");

  private static final Set<Class<?>> QUICK_HANDLERS =
      Stream.of(
              HttpResponse.BodyHandlers.ofByteArray(),
              HttpResponse.BodyHandlers.ofString(),
              HttpResponse.BodyHandlers.ofString(UTF_8),
              HttpResponse.BodyHandlers.ofInputStream(),
              HttpResponse.BodyHandlers.discarding())
          .map(Object::getClass)
          .collect(Collectors.toUnmodifiableSet());

  @JvmOnly
  private record Wishes(Optional<HttpClient.Version> version, boolean expectContinue) {}

  private final Weir weir;
  private final HttpResponse.BodyHandler<T> handler;
  private final Executor executor;
  private final Runnable onEnd;
  private final AdaptedHops hops;
  private final Request.Builder request;
  private final HeaderTimeout timeout;
  private final CompletableFuture<HttpResponse<T>> future = new Cancelling<>(null);

  /**
   * @param verbatim whether the request goes out exactly as the JDK's client would send it
   * @param onEnd run once the call has failed, or its body has ended
   */
  public AdaptedCall(
      Weir weir,
      HttpRequest original,
      HttpResponse.BodyHandler<T> handler,
      boolean verbatim,
      Executor executor,
      Runnable onEnd) {
    this.weir = weir;
    this.handler = handler;
    this.executor = executor;
    this.onEnd = onEnd;
    Url url = urlOf(original);
    Body body =
        original
            .bodyPublisher()
            .filter(publisher -> publisher.contentLength() != 0)
            .<Body>map(publisher -> new PublishedBody(publisher, weir.config().scheduler()))
            .orElse(Body.empty());
    hops = new AdaptedHops(original, url, body);
    timeout = new HeaderTimeout(weir, url, original.timeout());
    request =
        timeout
            .applyTo(convert(original, url, verbatim).body(body))
            .attribute(Adapted.OBSERVER, hops)
            .attribute(Adapted.ON_LEAK, onEnd);
    if (original instanceof Adapted.WithAttributes attributes) {
      attributes.addTo(request);
    }
    var unused =
        future.whenComplete(
            (response, failure) -> {
              if (failure != null) {
                timeout.cancel();
                onEnd.run();
              }
            });
  }

  /** Whether Weir can carry the request unchanged. */
  public static boolean fits(HttpRequest request) {
    try {
      urlOf(request);
    } catch (IllegalArgumentException unusual) {
      return false;
    }
    for (Map.Entry<String, List<String>> field : request.headers().map().entrySet()) {
      for (String value : field.getValue()) {
        if (!Text.isAscii(value) || field.getKey().equalsIgnoreCase("Host")) {
          return false;
        }
      }
    }
    return true;
  }

  /** The JDK's client makes no credential of a {@code user:password@}. */
  public static Url urlOf(HttpRequest request) {
    URI uri = request.uri();
    return Url.parse(
        uri.getRawUserInfo() == null
            ? uri.toString()
            : uri.toString().replaceFirst("//[^/?#]*@", "//"));
  }

  public CompletableFuture<HttpResponse<T>> future() {
    return future;
  }

  private static Request.Builder convert(HttpRequest original, Url url, boolean verbatim) {
    Headers.Builder fields = Headers.builder();
    original
        .headers()
        .map()
        .forEach((name, values) -> values.forEach(value -> fields.add(name, value)));
    Headers headers = fields.build();
    Request.Builder builder = Request.builder(url).method(original.method()).headers(headers);
    if (verbatim) {
      builder.attribute(Adapted.VERBATIM, true);
    }
    // A caller who asks for a coding takes it off itself.
    if (verbatim || headers.contains("Accept-Encoding")) {
      builder.attribute(Request.DECODE, false);
    }
    return original.version().isPresent() || original.expectContinue()
        ? builder.attribute(WISHES, new Wishes(original.version(), original.expectContinue()))
        : builder;
  }

  /** Blocks until the headers. The body then flows as the subscriber asks for it. */
  @Override
  public void run() {
    try {
      deliver(weir.stream(request.build()));
    } catch (Throwable e) {
      future.completeExceptionally(inJdkTerms(timeout.explain(e)));
    }
  }

  /** Whether it is one of the JDK's handlers that only collect or hand on the bytes. */
  public static boolean neverBlocks(HttpResponse.BodyHandler<?> handler) {
    return QUICK_HANDLERS.contains(handler.getClass());
  }

  /**
   * Leaves the call to the client's sendAsync, which may answer a hit on this thread.
   *
   * @param threads null if the adapter has none free: the client's queue keeps timeouts, and lets
   *     hits pass
   */
  public void startInClient(@Nullable Executor threads) {
    request.attribute(CallHooks.STREAMS, true);
    if (threads != null) {
      request.attribute(CallHooks.THREADS, threads);
    }
    try {
      var unused =
          weir.sendAsync(request.build())
              .whenComplete(
                  (response, failure) -> {
                    if (failure == null) {
                      deliver(response);
                    } else {
                      future.completeExceptionally(
                          inJdkTerms(
                              timeout.explain(
                                  failure instanceof RejectedExecutionException
                                      ? new IOException(failure.getMessage(), failure)
                                      : failure)));
                    }
                  });
    } catch (RuntimeException e) {
      future.completeExceptionally(e);
    }
  }

  private void deliver(Response response) {
    try {
      timeout.headersArrived();
      AdaptedResponse<T> head = AdaptedResponse.of(response, hops);
      HttpResponse.BodySubscriber<T> subscriber = handler.apply(head.head());
      BodyPump pump =
          new BodyPump(
              response.body(),
              subscriber,
              response.body().isInMemory() ? Runnable::run : executor,
              onEnd);
      var unused =
          future.whenComplete(
              (done, failure) -> {
                if (failure != null) {
                  pump.abort(new IOException("The call was cancelled", failure));
                }
              });
      // As the JDK does, since getBody may block until it is subscribed.
      subscriber.onSubscribe(pump);
      pump.start();
      unused =
          subscriber
              .getBody()
              .toCompletableFuture()
              .handle(
                  (body, failure) -> {
                    if (failure == null) {
                      future.complete(head.with(body));
                    } else {
                      future.completeExceptionally(failure);
                    }
                    return null;
                  });
    } catch (Throwable e) {
      Io.closeQuietly(response);
      future.completeExceptionally(inJdkTerms(e));
    }
  }

  static Throwable inJdkTerms(Throwable failure) {
    if (failure instanceof UnknownHostException) {
      return new ConnectException(failure.getMessage()).initCause(failure);
    }
    if (!(failure instanceof SocketTimeoutException)) {
      return failure;
    }
    String message = failure.getMessage();
    return (failure instanceof ConnectTimeoutException
            ? new HttpConnectTimeoutException(message)
            : new HttpTimeoutException(message))
        .initCause(failure);
  }

  /**
   * As with the JDK's client, cancelling a future that derives from the call's cancels the call.
   */
  @JvmOnly
  private static final class Cancelling<U> extends CompletableFuture<U> {
    private final @Nullable CompletableFuture<?> source;

    Cancelling(@Nullable CompletableFuture<?> source) {
      this.source = source;
    }

    @Override
    public <V> CompletableFuture<V> newIncompleteFuture() {
      return new Cancelling<>(this);
    }

    @Override
    public boolean cancel(boolean interrupt) {
      boolean cancelled = super.cancel(interrupt);
      if (cancelled && source != null) {
        source.cancel(interrupt);
      }
      return cancelled;
    }
  }
}
