package dev.weir.plugins;

import dev.weir.cache.HttpCache;
import dev.weir.http.AttributeKey;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.http.Url;
import dev.weir.internal.Checks;
import dev.weir.internal.PluginRecipe;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.Bodies;
import dev.weir.internal.http.CallHooks;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Chain;
import dev.weir.plugin.ClientConfig;
import dev.weir.plugin.Event;
import dev.weir.plugin.Events;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugin.internal.Quick;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Follows 301, 302, 303, 307 and 308. Every client has it; install it only to change its settings.
 * A redirect that may not be followed, or has no Location, is returned as it is.
 *
 * <p>When a hop changes the scheme, host or port, the request's credentials are dropped.
 */
public final class Redirects {
  /** The plugin. */
  public static final Plugin<Config, Redirects> PLUGIN =
      Plugin.withInstance("Redirects", PluginRecipe.onePerClient(Config::new), Redirects::new);

  /** Overrides the client's {@code followRedirects} for one request. */
  public static final AttributeKey<Boolean> FOLLOW = AttributeKey.perCaller("Redirects.FOLLOW");

  /**
   * The call's first URL, on each hop once one has left its origin. A plugin that adds credentials
   * should then add none.
   */
  public static final AttributeKey<Url> LEFT_ORIGIN =
      AttributeKey.perCaller("Redirects.LEFT_ORIGIN");

  private final boolean checkHttpMethod;
  private final boolean allowHttpsDowngrade;
  private final int maxHops;
  private final ClientConfig client;
  private final Events events;

  private Redirects(PluginScope scope, Config config) {
    checkHttpMethod = config.checkHttpMethod;
    allowHttpsDowngrade = config.allowHttpsDowngrade;
    maxHops = config.maxHops;
    client = scope.config();
    events = scope.events();
    scope.intercept(Stage.REDIRECTS, (Quick.PassesHits) this::intercept);
  }

  /**
   * A redirect is being followed.
   *
   * @param response the redirect, with its body closed
   * @param next the request that follows it
   */
  public record Followed(Response response, Request next) implements Event {}

  private Response intercept(Request first, Chain chain) throws IOException {
    if (!Objects.requireNonNullElse(first.attribute(FOLLOW), client.followRedirects())) {
      return chain.proceed(first);
    }
    Request request = first;
    List<Url> fromCache = List.of();
    for (int hops = 0; ; hops++) {
      // The site may have reversed a redirect that is still stored.
      boolean doubted =
          fromCache.contains(request.url()) && request.attribute(HttpCache.MODE) == null;
      Response response =
          chain.proceed(
              doubted
                  ? request.newBuilder().attribute(HttpCache.MODE, HttpCache.Mode.REFRESH).build()
                  : request);
      Adapted.Observer adapter = request.attribute(Adapted.OBSERVER);
      Request next =
          adapter == null
              ? next(request, response)
              : adapter.redirect(request, response, this::next);
      if (next == null) {
        return response;
      }
      next = withoutWhatStaysBehind(request, next);
      Bodies.discard(response.body(), client.scheduler());
      if (hops == maxHops) {
        throw new ProtocolException(
            "More than " + maxHops + " redirects from " + first.url().redacted());
      }
      Integer longest = chain.call().get(CallHooks.REDIRECTS_FOLLOWED);
      if (longest == null || longest <= hops) {
        chain.call().set(CallHooks.REDIRECTS_FOLLOWED, hops + 1);
      }
      if (response.source() == Source.CACHE || response.source() == Source.STALE) {
        fromCache = new ArrayList<>(fromCache);
        fromCache.add(request.url());
      }
      events.publish(new Followed(response, next));
      request = next;
    }
  }

  private @Nullable Request next(Request request, Response response) throws IOException {
    if (!Semantics.isRedirect(response)) {
      return null;
    }
    int status = response.status();
    String method = request.method();
    boolean retrieval = method.equals("GET") || method.equals("HEAD");
    boolean dropsPost = method.equals("POST") && request.attribute(Adapted.REPEATS_POST) == null;
    boolean becomesGet = !retrieval && (status == 303 || (status < 303 && dropsPost));
    if ((checkHttpMethod && !retrieval && status != 303)
        || (!becomesGet && !request.body().isReplayable())) {
      return null;
    }
    Url target = Semantics.link(request.url(), response, "Location");
    if (target == null) {
      response.close();
      throw new ProtocolException(
          "Refused the redirect from "
              + request.url().redacted()
              + ": its Location is not a valid http or https URL");
    }
    if (request.url().isHttps() && !target.isHttps() && !allowHttpsDowngrade) {
      return null;
    }

    Request.Builder next = request.newBuilder().url(target);
    if (becomesGet) {
      next.method("GET").body(Body.empty());
      request
          .headers()
          .forEach(
              (name, value) -> {
                if (Text.lower(name).startsWith("content-")) {
                  next.removeHeader(name);
                }
              });
    }
    return next.build();
  }

  private Request withoutWhatStaysBehind(Request from, Request to) {
    if (to.url().origin().equals(from.url().origin())) {
      return to;
    }
    Request.Builder next = to.newBuilder();
    to.headers()
        .forEach(
            (name, value) -> {
              if (OriginCredentials.staysBehind(name, to.url(), client)) {
                next.removeHeader(name);
              }
            });
    if (to.attribute(Request.HOST) != null) {
      next.attribute(Request.HOST, "");
    }
    return next.attribute(
            LEFT_ORIGIN, Objects.requireNonNullElse(from.attribute(LEFT_ORIGIN), from.url()))
        .build();
  }

  /** The settings. */
  public static final class Config {
    private boolean checkHttpMethod = true;
    private boolean allowHttpsDowngrade;
    private int maxHops = 10;

    private Config() {}

    /**
     * If true, the default, only GET and HEAD follow, and any method follows a 303 as a GET. If
     * false, POST also follows 301 and 302 as a GET, and in the other cases the method and body are
     * sent again.
     */
    public Config checkHttpMethod(boolean check) {
      checkHttpMethod = check;
      return this;
    }

    /** Whether to follow from https to http: false by default. */
    public Config allowHttpsDowngrade(boolean allow) {
      allowHttpsDowngrade = allow;
      return this;
    }

    /**
     * The most redirects in one call, 10 by default. One more throws {@link ProtocolException}.
     *
     * @throws IllegalArgumentException unless it is positive
     */
    public Config maxHops(int hops) {
      maxHops = (int) Checks.positive(hops, "maxHops");
      return this;
    }
  }
}
