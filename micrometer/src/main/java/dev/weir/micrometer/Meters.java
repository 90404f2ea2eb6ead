package dev.weir.micrometer;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.engine.Scheduler;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Event;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugins.HttpStatusException;
import dev.weir.plugins.Retry;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Metrics;
import io.micrometer.core.instrument.Tags;
import java.io.IOException;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * Times each call as {@code weir.calls}, tagged by method, host, status, source and joined, and
 * never by URL. Also counts {@code weir.cache.*}, {@code weir.dedup.*} and {@code weir.retries}. A
 * {@code stream} is timed until its headers. Clients with the same registry and tags add up.
 */
public final class Meters {
  /** The plugin. */
  public static final Plugin<Config, Meters> PLUGIN =
      Plugin.withInstance("Meters", Config::new, Meters::new);

  private static final Set<String> METHODS =
      Set.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY");
  private static final String OTHER = "other";
  private static final String NONE = "none";

  private final MeterRegistry registry;
  private final Tags tags;
  private final int maxHosts;
  private final Set<String> hosts = ConcurrentHashMap.newKeySet();

  private Meters(PluginScope scope, Config config) {
    registry = config.registry;
    tags = config.tags;
    maxHosts = config.maxHosts;
    scope.intercept(Stage.CALL, this::time);
    count(scope, Retry.Retrying.class, registry.counter("weir.retries", tags));
    count(scope, Deduplication.ExchangeStarted.class, registry.counter("weir.dedup.started", tags));
    count(scope, Deduplication.CallJoined.class, registry.counter("weir.dedup.joined", tags));
    countByReason(
        scope, HttpCache.FellBack.class, "weir.cache.fallbacks", HttpCache.FellBack::reason);
    countByReason(
        scope, HttpCache.Missed.class, "weir.cache.misses", event -> event.reason().kind());
    countByReason(
        scope, HttpCache.NotStored.class, "weir.cache.unstored", event -> event.reason().kind());
    scope
        .events()
        .subscribe(
            HttpCache.OriginProbed.class,
            event ->
                registry
                    .counter(
                        "weir.cache.probes",
                        tags.and("recovered", Boolean.toString(event.recovered())))
                    .increment());
    scope.onInstall(
        client ->
            client
                .findPlugin(HttpCache.PLUGIN)
                .ifPresent(
                    cache -> {
                      CacheCounters counters = CacheCounters.of(registry, tags);
                      counters.add(cache);
                      client
                          .events()
                          .subscribe(Event.ClientClosed.class, closed -> counters.retire(cache));
                    }));
  }

  private <E extends Event> void countByReason(
      PluginScope scope, Class<E> type, String name, Function<E, Enum<?>> reason) {
    scope
        .events()
        .subscribe(
            type,
            event ->
                registry
                    .counter(
                        name,
                        tags.and("reason", reason.apply(event).name().toLowerCase(Locale.ROOT)))
                    .increment());
  }

  private static void count(
      PluginScope scope,
      Class<? extends Event> type,
      io.micrometer.core.instrument.Counter counter) {
    scope.events().subscribe(type, event -> counter.increment());
  }

  private Response time(Request request, Chain chain) throws IOException {
    Scheduler clock = chain.call().client().config().scheduler();
    long began = clock.nanoTime();
    Response response = null;
    try {
      response = chain.proceed(request);
      return response;
    } catch (HttpStatusException e) {
      response = e.response();
      throw e;
    } finally {
      registry
          .timer(
              "weir.calls",
              tags.and(
                  "method", METHODS.contains(request.method()) ? request.method() : OTHER,
                  "host", host(request.url().host()),
                  "status", response == null ? NONE : Integer.toString(response.status()),
                  "source",
                      response == null ? NONE : response.source().name().toLowerCase(Locale.ROOT),
                  "joined", Boolean.toString(response != null && response.joined())))
          .record(clock.nanoTime() - began, TimeUnit.NANOSECONDS);
    }
  }

  private String host(String host) {
    if (hosts.size() < maxHosts) {
      hosts.add(host);
    }
    return hosts.contains(host) ? host : OTHER;
  }

  /** The settings. */
  public static final class Config {
    private MeterRegistry registry = Metrics.globalRegistry;
    private Tags tags = Tags.empty();
    private int maxHosts = 100;

    private Config() {}

    /** Sets the registry, Micrometer's global one by default. */
    public Config registry(MeterRegistry registry) {
      this.registry = requireNonNull(registry);
      return this;
    }

    /** Adds a tag to every meter, such as the client's name. */
    public Config tag(String key, String value) {
      tags = tags.and(key, value);
      return this;
    }

    /**
     * Tags the hosts after this many as {@code other}, which bounds the number of timers: 100 by
     * default.
     *
     * @throws IllegalArgumentException if it is negative
     */
    public Config maxHosts(int hosts) {
      if (hosts < 0) {
        throw new IllegalArgumentException("maxHosts must not be negative, but is " + hosts);
      }
      maxHosts = hosts;
      return this;
    }
  }
}
