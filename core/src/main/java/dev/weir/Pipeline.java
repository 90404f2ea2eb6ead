package dev.weir;

import dev.weir.http.ContentCoding;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.Reasons;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Event;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.Stage;
import dev.weir.plugin.internal.Forecast;
import dev.weir.plugins.Timeout;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The path of a call: the request phases, then the stages, then the wire. */
final class Pipeline {
  final QuickHits quickHits;
  private final Hooks hooks;
  private final RequestPhases phases;
  private final LeakedStreams leaks;
  private final ContentDecoding decoding;
  private final List<RealChain.Step> steps = new ArrayList<>();

  Pipeline(Hooks hooks, Timeout timeouts, List<ContentCoding> codings, LeakedStreams leaks) {
    this.decoding = new ContentDecoding(codings);
    this.leaks = leaks;
    this.hooks = hooks;
    this.quickHits = new QuickHits(hooks);
    this.phases = new RequestPhases(hooks, timeouts.deadline());
    for (Stage stage : Stage.values()) {
      hooks.at(stage).forEach(plugin -> steps.add(new RealChain.Step(stage, plugin)));
      ownStepsAfter(stage, timeouts).forEach(own -> steps.add(new RealChain.Step(stage, own)));
    }
  }

  /** From the caller to the wire: in each stage its plugins come first, and then these. */
  private List<Interceptor> ownStepsAfter(Stage stage, Timeout timeouts) {
    return switch (stage) {
      case CALL -> List.of();
      case VALIDATION -> List.of(Pipeline::readBodyForSend);
      case RESULT, REDIRECTS, COOKIES -> List.of();
      case AUTH -> List.of(this::addEnginesCredentials);
      case SEND, CACHE -> List.of();
      case RETRY -> List.of(decoding, this::runSendingHooks);
      case WIRE -> List.of(new Wire(hooks, timeouts));
    };
  }

  private static Response readBodyForSend(Request request, Chain chain) throws IOException {
    Response response = forCaller(chain.proceed(request), chain.call());
    return response.source() == Source.NETWORK
        ? Reasons.amended(response, chain.call().get(Reasons.LATE))
        : response;
  }

  private Response addEnginesCredentials(Request request, Chain chain) throws IOException {
    Request labelled = hooks.config.engine().withCredentials(request);
    quickHits.noteLabelled(labelled);
    return chain.proceed(labelled);
  }

  private Response runSendingHooks(Request request, Chain chain) throws IOException {
    return chain.proceed(Hooks.apply(hooks.sending, request, chain.call()));
  }

  /** The part of a call that always runs on its caller's thread. */
  Request setUp(RealCall call) throws IOException {
    hooks.events.publish(new Event.RequestCreated(call.request()));
    try {
      return phases.setUp(call);
    } catch (Throwable e) {
      failed(call, e);
      throw e;
    }
  }

  /** The other request phases. */
  Request prepare(RealCall call, Request setUp) throws IOException {
    try {
      call.cancellation().check();
      return phases.prepare(setUp, call);
    } catch (Throwable e) {
      failed(call, e);
      throw e;
    }
  }

  /** Whether the call is likely to end without the network. */
  boolean mayBeReady(RealCall call, Request prepared) {
    return steps.stream()
        .anyMatch(
            step ->
                step.interceptor() instanceof Forecast cache && cache.mayBeReady(prepared, call));
  }

  /** The rest of the call. */
  Response finish(RealCall call, Request prepared) throws IOException {
    Response response;
    try {
      response =
          leaks.watch(
              forCaller(RealChain.start(steps, prepared, call), call), call.get(Adapted.ON_LEAK));
    } catch (Throwable e) {
      failed(call, e);
      throw e;
    }
    if (!call.request().body().isSpent()) {
      call.request().body().close();
    }
    hooks.events.publish(new Event.ResponseReceived(response));
    return response;
  }

  private static Response forCaller(Response response, Call call) throws IOException {
    return call.isStreaming() ? response : response.buffered();
  }

  void failed(RealCall call, Throwable cause) {
    call.request().body().close();
    hooks.events.publish(new Event.CallFailed(call.request(), cause));
  }
}
