package dev.weir;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.http.Body;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.internal.Declined;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Call;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.RequestPhase;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;

/** Takes the caller's request through each {@link RequestPhase}, until it can be sent. */
final class RequestPhases {
  private final Hooks hooks;
  private final Duration defaultDeadline;

  RequestPhases(Hooks hooks, Duration defaultDeadline) {
    this.hooks = hooks;
    this.defaultDeadline = defaultDeadline;
  }

  /** The first phase. The deadline starts before any hook, so that their order does not matter. */
  Request setUp(RealCall call) throws IOException {
    Consumer<Call> onStart = call.get(Call.ON_START);
    if (onStart != null) {
      onStart.accept(call);
    }
    call.limitTime(call.request(), defaultDeadline);
    Request request = Hooks.apply(hooks.at(RequestPhase.BEFORE), call.request(), call);
    call.limitTime(request, null);
    return request;
  }

  /** The other phases. */
  Request prepare(Request setUp, RealCall call) throws IOException {
    Request request = Hooks.apply(hooks.at(RequestPhase.STATE), setUp, call);
    request = transform(request, call);
    request =
        GzippedBody.applyTo(render(Hooks.apply(hooks.at(RequestPhase.RENDER), request, call)));
    call.limitTime(request, null);
    MissingPlugins.check(request, call.client());
    return request;
  }

  private Request transform(Request given, Call call) throws IOException {
    Request request = given;
    Declined declined = null;
    for (PluginScope.RequestHook hook : hooks.at(RequestPhase.TRANSFORM)) {
      try {
        request = Hooks.apply(hook, request, call);
      } catch (Declined e) {
        declined = declined == null ? e : declined;
      }
    }
    // A hook of the last phase may still encode a body that nobody has tried.
    if (declined != null && !request.body().isEncoded()) {
      throw declined.reason();
    }
    return request;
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
