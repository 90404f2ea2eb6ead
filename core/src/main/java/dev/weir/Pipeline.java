package dev.weir;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.engine.Engine;
import dev.weir.http.Body;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Call;
import dev.weir.plugin.Event;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.RequestPhase;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;

/** The path of a call: the request phases, then the stages, then the wire. */
final class Pipeline {
  private final Hooks hooks;
  private final RealChain.Step first;

  Pipeline(Hooks hooks) {
    this.hooks = hooks;
    Engine engine = hooks.config().engine();
    // Each step points to the next, so they are linked from the inside out.
    RealChain.Step step =
        new RealChain.Step(new Wire(engine, hooks, hooks.config().scheduler()), false, null);
    step = link(hooks.at(Stage.WIRE), false, step);
    if (!hooks.sendingHooks().isEmpty()) {
      step =
          link(
              List.of(
                  (request, chain) ->
                      chain.proceed(Hooks.apply(hooks.sendingHooks(), request, chain.call()))),
              false,
              step);
    }
    step = link(List.of(new ContentDecoding()), false, step);
    step = link(hooks.at(Stage.RETRY), false, step);
    step = link(hooks.at(Stage.CACHE), false, step);
    step = link(hooks.at(Stage.SEND), true, step);
    step =
        link(
            List.of((request, chain) -> chain.proceed(engine.withCredentials(request))),
            false,
            step);
    for (Stage stage : List.of(Stage.AUTH, Stage.COOKIES, Stage.REDIRECTS, Stage.RESULT)) {
      step = link(hooks.at(stage), true, step);
    }
    step =
        link(
            List.of((request, chain) -> forCaller(chain.proceed(request), chain.call())),
            false,
            step);
    step = link(hooks.at(Stage.VALIDATION), true, step);
    first = link(hooks.at(Stage.CALL), true, step);
  }

  private static RealChain.Step link(
      List<Interceptor> interceptors, boolean counted, RealChain.Step inner) {
    RealChain.Step step = inner;
    for (int i = interceptors.size() - 1; i >= 0; i--) {
      step = new RealChain.Step(interceptors.get(i), counted, step);
    }
    return step;
  }

  /** The part of a call that always runs on its caller's thread. */
  Request setUp(RealCall call) throws IOException {
    hooks.events().publish(new Event.RequestCreated(call.request()));
    try {
      Consumer<Call> onStart = call.get(Call.ON_START);
      if (onStart != null) {
        onStart.accept(call);
      }
      return Hooks.apply(hooks.at(RequestPhase.BEFORE), call.request(), call);
    } catch (Throwable e) {
      failed(call, e);
      throw e;
    }
  }

  /** The rest of the call. */
  Response finish(RealCall call, Request setUp) throws IOException {
    Response response;
    try {
      call.cancellation().check();
      Request request = Hooks.apply(hooks.at(RequestPhase.STATE), setUp, call);
      request = Hooks.apply(hooks.at(RequestPhase.TRANSFORM), request, call);
      request = render(Hooks.apply(hooks.at(RequestPhase.RENDER), request, call));
      MissingPlugins.check(request, call.client());
      response = forCaller(RealChain.start(first, request, call), call);
    } catch (Throwable e) {
      failed(call, e);
      throw e;
    }
    if (!call.request().body().isSpent()) {
      call.request().body().close();
    }
    hooks.events().publish(new Event.ResponseReceived(response));
    return response;
  }

  private static Response forCaller(Response response, Call call) throws IOException {
    return call.isStreaming() ? response : response.buffered();
  }

  void failed(RealCall call, Throwable cause) {
    call.request().body().close();
    hooks.events().publish(new Event.CallFailed(call.request(), cause));
  }

  /** Checks that the request can be sent, and makes its body and Content-Type agree. */
  private static Request render(Request request) {
    Semantics.absolute(request.url());
    Body body = request.body();
    if (!body.isEncoded()) {
      throw new IllegalStateException(
          "No plugin encodes a request body of "
              + requireNonNull(body.value()).getClass().getName()
              + ". Install ContentNegotiation with a codec for the request's Content-Type.");
    }
    if (body.contentType() == null) {
      return request;
    }
    MediaType type = request.contentType();
    Request.Builder rendered = request.newBuilder();
    if (type != null && body.value() instanceof String text) {
      if (type.charset() != null) {
        rendered.body(Body.of(text, type));
      } else if (type.parameter("charset") == null && type.essence().startsWith("text/")) {
        type = type.withCharset(UTF_8);
      }
    }
    if (type != null && !request.headers().contains("Content-Type")) {
      rendered.setHeader("Content-Type", type.toString());
    }
    return rendered.build();
  }
}
