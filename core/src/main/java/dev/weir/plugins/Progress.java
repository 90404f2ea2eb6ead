package dev.weir.plugins;

import dev.weir.http.AttributeKey;
import dev.weir.http.Body;
import dev.weir.http.Response;
import dev.weir.internal.CheckedLength;
import dev.weir.internal.PluginRecipe;
import dev.weir.internal.http.Bodies;
import dev.weir.internal.http.CallHooks;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugin.internal.Quick;
import java.io.IOException;
import org.slf4j.LoggerFactory;

/**
 * Reports bytes as they move. Set {@link #ON_UPLOAD} or {@link #ON_DOWNLOAD} on a request; every
 * client has this plugin. A listener runs on the thread that moves the bytes. What it throws is
 * logged.
 */
public final class Progress {
  /** The plugin. */
  public static final Plugin<Plugin.None, Plugin.None> PLUGIN =
      Plugin.of(
          "Progress",
          PluginRecipe.onePerClient(() -> Plugin.None.NONE),
          (scope, none) -> install(scope));

  /**
   * Hears of the request's body, from zero each time it is sent. A call that joins another sends
   * none.
   */
  public static final AttributeKey<Listener> ON_UPLOAD =
      AttributeKey.perCaller("Progress.ON_UPLOAD");

  /**
   * Hears of the final response's decoded body, whether from the network, a shared exchange or the
   * cache.
   */
  public static final AttributeKey<Listener> ON_DOWNLOAD =
      AttributeKey.perCaller("Progress.ON_DOWNLOAD");

  private Progress() {}

  /** Hears of progress. */
  @FunctionalInterface
  public interface Listener {
    /** Called with the bytes so far and the total, which is -1 if unknown. */
    void onProgress(long bytes, long total);
  }

  private static void install(PluginScope scope) {
    scope.intercept(
        Stage.RESULT,
        (Quick.PassesHits)
            (request, chain) -> {
              Listener listener = request.attribute(ON_DOWNLOAD);
              if (listener != null) {
                chain.call().set(CallHooks.WATCHES_DOWNLOAD, true);
              }
              Response response = chain.proceed(request);
              if (listener != null && response.body().isInMemory()) {
                report(listener, response.body().length(), response.body().length());
              } else if (listener != null) {
                return response.newBuilder().body(reporting(response.body(), listener)).build();
              }
              return response;
            });
    scope.intercept(
        Stage.WIRE,
        (request, chain) -> {
          Listener listener = request.attribute(ON_UPLOAD);
          if (listener == null || request.body().length() == 0 || request.body().isSpent()) {
            return chain.proceed(request);
          }
          return chain.proceed(
              request.newBuilder().body(reporting(request.body(), listener)).build());
        });
  }

  /** In a shared exchange, one caller's listener must not fail the others. */
  private static void report(Listener listener, long bytes, long total) {
    try {
      listener.onProgress(bytes, total);
    } catch (RuntimeException e) {
      LoggerFactory.getLogger(Progress.class).warn("A progress listener failed", e);
    }
  }

  private static Body reporting(Body body, Listener listener) {
    return Bodies.filter(
        body,
        source ->
            new CheckedLength(source, -1, "counted") {
              private long bytes;

              @Override
              protected int readBlock(byte[] into, int offset, int length) throws IOException {
                int n = super.readBlock(into, offset, length);
                if (n > 0) {
                  bytes += n;
                  report(listener, bytes, body.length());
                }
                return n;
              }
            });
  }
}
