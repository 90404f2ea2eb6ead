package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.HttpCache;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.plugin.Event;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.RequestPhase;
import dev.weir.plugin.Stage;
import dev.weir.plugin.internal.Forecast;
import dev.weir.plugin.internal.Quick;
import dev.weir.plugins.Progress;
import java.util.EnumSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Lets an asynchronous call end on its caller's thread, if memory has its answer and nothing on the
 * way can block. That spares it two changes of thread, which cost many times a hit.
 */
final class QuickHits {
  /**
   * A loop that chains each call to the last one's future goes deeper with each hit. This many
   * frames send it to another thread.
   */
  private static final int MAX_FRAMES = 768;

  private static final int CALLS_BETWEEN_LOOKS = 128;
  private static final ThreadLocal<int[]> CALLS = ThreadLocal.withInitial(() -> new int[1]);

  private final Hooks hooks;

  /** Null if the client has anything that could block. */
  private final @Nullable Forecast cache;

  private volatile boolean knowsTls;

  QuickHits(Hooks hooks) {
    this.hooks = hooks;
    // The first phase runs on the caller's thread in any case.
    boolean quick =
        Quick.isDeclared(hooks.config.engine())
            && !hooks.config.threads().hasUsersExecutor()
            && EnumSet.complementOf(EnumSet.of(RequestPhase.BEFORE)).stream()
                .flatMap(phase -> hooks.at(phase).stream())
                .allMatch(Quick.Hook.class::isInstance)
            && EnumSet.range(Stage.CALL, Stage.SEND).stream()
                .flatMap(stage -> hooks.at(stage).stream())
                .allMatch(Quick.PassesHits.class::isInstance);
    List<Interceptor> caches = hooks.at(Stage.CACHE);
    cache =
        quick && caches.size() == 1 && caches.get(0) instanceof Forecast forecast ? forecast : null;
  }

  /** The engine has labelled this request, which for its first https one may have taken I/O. */
  void noteLabelled(Request request) {
    if (!knowsTls && request.url().isHttps()) {
      knowsTls = true;
    }
  }

  /** Whether the request phases may run on the caller's thread. */
  boolean suits(Request setUp) {
    return cache != null
        && setUp.method().equals("GET")
        && setUp.body().length() == 0
        && setUp.attribute(Progress.ON_DOWNLOAD) == null
        && (knowsTls || !setUp.url().isHttps())
        && !hooks.events.hasListenerFor(Event.ResponseReceived.class)
        && !hooks.events.hasListenerFor(Event.CallFailed.class)
        && !hooks.events.hasListenerFor(HttpCache.Served.class)
        && !hooks.events.hasListenerFor(HttpCache.Hit.class);
  }

  /** Mostly answers no without looking. */
  static boolean isStackDeep() {
    int[] calls = requireNonNull(CALLS.get());
    if (++calls[0] < CALLS_BETWEEN_LOOKS) {
      return false;
    }
    boolean deep = new Throwable().getStackTrace().length >= MAX_FRAMES;
    calls[0] = deep ? CALLS_BETWEEN_LOOKS : 0;
    return deep;
  }

  /** Null if the call must go through the pipeline. */
  @Nullable Response answer(RealCall call, Request prepared) {
    return requireNonNull(cache).fromMemory(hooks.config.engine().withCredentials(prepared), call);
  }
}
