package dev.weir.plugin;

import static java.util.Objects.requireNonNull;

import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import java.io.IOException;
import java.lang.reflect.Type;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Where a plugin registers its hooks while it is installed; afterwards that throws {@link
 * IllegalStateException}. Hooks of one kind run in install order, and must be thread-safe.
 */
public interface PluginScope {
  /** The client's settings. */
  ClientConfig config();

  /** The client's events. */
  Events events();

  /**
   * Runs work that outlives a caller, on the client's own threads. It never queues: it throws
   * {@link RejectedExecutionException} if all are busy or the client is closed.
   */
  Executor background();

  /** Runs first, once a call, and always on the caller's thread, even for {@code sendAsync}. */
  default void onSetup(RequestHook hook) {
    intercept(RequestPhase.BEFORE, hook);
  }

  /** Runs once a call, before the body is encoded. */
  default void onRequest(RequestHook hook) {
    intercept(RequestPhase.STATE, hook);
  }

  /** Encodes a body from {@link Body#ofObject}. The first transformer to return a body wins. */
  default void transformRequestBody(RequestBodyTransformer transformer) {
    intercept(
        RequestPhase.TRANSFORM,
        (request, call) -> {
          Body body = request.body();
          Body encoded =
              body.isEncoded()
                  ? null
                  : transformer.transform(requireNonNull(body.value()), request, call);
          return encoded == null ? request : request.newBuilder().body(encoded).build();
        });
  }

  /** Surrounds each hop, and may proceed any number of times. The first installed is outermost. */
  default void onSend(Interceptor interceptor) {
    intercept(Stage.SEND, interceptor);
  }

  /** Runs before each exchange on the wire, so not for a cache hit or a joined call. */
  void onSending(RequestHook hook);

  /** Runs when the headers of each exchange on the wire have arrived, before content decoding. */
  void onResponse(ResponseHook hook);

  /**
   * Converts the body on each {@link Response#body(Class)}. The first transformer to return a value
   * wins.
   */
  default void transformResponseBody(ResponseBodyTransformer transformer) {
    intercept(
        ResponsePhase.TRANSFORM,
        (value, type, call) -> {
          Object converted =
              value instanceof Response response
                  ? transformer.transform(response, type, call)
                  : null;
          return converted == null ? value : converted;
        });
  }

  /** Runs once the client is built, with every plugin in place. */
  void onInstall(Consumer<Client> hook);

  /** Runs when the client closes, the last installed first. A failure is logged. */
  void onClose(Runnable hook);

  /** Adds a hook to a phase of the request. */
  void intercept(RequestPhase phase, RequestHook hook);

  /** Adds an interceptor to a stage. */
  void intercept(Stage stage, Interceptor interceptor);

  /** Adds a hook to a phase of {@link Response#body(Class)}. */
  void intercept(ResponsePhase phase, ValueHook hook);

  /** Sees a request, and may replace it. */
  @FunctionalInterface
  interface RequestHook {
    /** Returns the request to go on with. */
    Request apply(Request request, Call call) throws IOException;
  }

  /** Sees a response. */
  @FunctionalInterface
  interface ResponseHook {
    /** Looks at the response. Throwing fails the exchange. */
    void accept(Response response, Call call) throws IOException;
  }

  /** Turns an object into bytes. */
  @FunctionalInterface
  interface RequestBodyTransformer {
    /** Returns the encoded body, or null to leave the value to other plugins. */
    @Nullable Body transform(Object value, Request request, Call call) throws IOException;
  }

  /** Turns bytes into an object. */
  @FunctionalInterface
  interface ResponseBodyTransformer {
    /** Returns a value of the type, or null to leave the response to other plugins. */
    @Nullable Object transform(Response response, Type type, Call call) throws IOException;
  }

  /** Sees a body on its way to the type that the caller asked for, and may replace it. */
  @FunctionalInterface
  interface ValueHook {
    /** Returns the value to go on with. It is the {@link Response} until something converts it. */
    @Nullable Object apply(@Nullable Object value, Type type, Call call) throws IOException;
  }
}
