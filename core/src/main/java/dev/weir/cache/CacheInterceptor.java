package dev.weir.cache;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Lease;
import dev.weir.cache.storage.Variant;
import dev.weir.engine.Scheduler;
import dev.weir.http.CacheReason;
import dev.weir.http.CacheReason.Kind;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.internal.http.Reasons;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.internal.Forecast;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Answers from the storage where the rules allow, and else sends the request on. */
final class CacheInterceptor implements Interceptor, Forecast {
  private final CacheContext cache;
  private final BackgroundRefresh refresh;

  CacheInterceptor(CacheContext cache) {
    this.cache = cache;
    this.refresh = new BackgroundRefresh(cache);
  }

  /** What would start a refresh is left to {@link #intercept}, which has a chain for that. */
  @Override
  public @Nullable Response peek(Request request, Call call) throws IOException {
    CacheRequest lookup = CacheRequest.of(request, cache.policy());
    if (lookup == null || lookup.directives.noStore || lookup.directives.noCache) {
      return null;
    }
    if (cache.leases().isUnstorable(lookup.url) && !cache.storages().neverBlock()) {
      return null; // intercept looks anyway, and once is enough
    }
    CacheEntry entry = cache.find(lookup, Phase.BEFORE_ORIGIN, call);
    if (entry == null) {
      PartialAnswers parts = PartialAnswers.find(cache, lookup, call);
      return parts == null ? null : parts.hit();
    }
    long now = cache.clock().now(entry);
    ReuseRules.Decision decision = ReuseRules.decide(now, lookup, entry, cache.policy());
    if (decision instanceof ReuseRules.Serve serve) {
      return serve.refresh() ? null : serve(now, lookup, serve, call);
    }
    StaleAnswers stale = new StaleAnswers(cache, lookup, call);
    HttpCache.Fallback reason =
        decision instanceof ReuseRules.Validate ? stale.reasonNotToAsk(entry, refresh) : null;
    return reason == null
            || (reason == HttpCache.Fallback.OUTAGE
                && !cache.health().isBackingOff(request.url(), entry))
        ? null
        : stale.atOnce(entry, reason);
  }

  @Override
  public @Nullable Response fromMemory(Request request, Call call) {
    CacheRequest lookup = CacheRequest.asGet(request, cache.policy());
    // A part of a body is a stream, and the caller's own conditions may give a 304.
    if (lookup.directives.noStore
        || lookup.isConditional()
        || request.headers().contains("Range")
        || cache.lateCredentials().mayGainOne(request)) {
      return null;
    }
    CacheEntry entry = cache.storages().findInMemory(lookup);
    if (entry == null || entry.status() / 100 != 2 || !entry.body().isInMemory()) {
      return null;
    }
    long now = cache.clock().now(entry);
    if (!(ReuseRules.decide(now, lookup, entry, cache.policy()) instanceof ReuseRules.Serve serve)
        || !serve.fresh()) {
      return null;
    }
    CacheContext.tellAdapter(lookup, entry);
    return serve(now, lookup, serve, call);
  }

  /** Credentials may yet be added, so an entry for another user counts too. */
  @Override
  public boolean mayBeReady(Request request, Call call) {
    if (!request.isSafe()) {
      return false;
    }
    CacheRequest lookup = CacheRequest.asGet(request, cache.policy());
    if (lookup.directives.noStore || lookup.directives.noCache) {
      return false;
    }
    AtomicBoolean anyVariant = new AtomicBoolean();
    Variant.Selector noting =
        fields -> {
          anyVariant.set(true);
          return lookup.select(fields);
        };
    for (GuardedStorage store : cache.storages().all()) {
      for (CacheEntry entry :
          Objects.requireNonNullElse(
              store.find(lookup.url, noting, Phase.BEFORE_ORIGIN, call), List.<CacheEntry>of())) {
        return ReuseRules.decide(cache.clock().now(entry), lookup, entry, cache.policy())
                instanceof ReuseRules.Serve
            || new StaleAnswers(cache, lookup, call).reasonNotToAsk(entry, refresh) != null;
      }
    }
    return anyVariant.get();
  }

  @Override
  public Response intercept(Request request, Chain chain) throws IOException {
    CacheRequest lookup = CacheRequest.of(request, cache.policy());
    if (lookup == null || lookup.directives.noStore) {
      return passThrough(request, chain, lookup != null);
    }
    return answer(lookup, chain, null, Duration.ZERO);
  }

  /** The lease is null until one has been asked for. This method sees to its release. */
  private Response answer(CacheRequest lookup, Chain chain, @Nullable Lease lease, Duration waited)
      throws IOException {
    CacheEntry entry = cache.find(lookup, Phase.BEFORE_ORIGIN, chain.call());
    long now = cache.clock().now(entry);
    ReuseRules.Decision decision = ReuseRules.decide(now, lookup, entry, cache.policy());
    Response ready = withoutWaiting(now, lookup, decision, chain, lease);
    if (ready != null) {
      return ready;
    }
    PartialAnswers parts = entry == null ? PartialAnswers.find(cache, lookup, chain.call()) : null;
    Response joined = parts == null ? null : parts.hit();
    if (joined != null) {
      if (lease != null) {
        lease.release(true);
      }
      return joined;
    }
    if (decision instanceof ReuseRules.Serve) {
      lookup.noteStorageFailed();
      decision = ReuseRules.decide(now, lookup, null, cache.policy()); // its body is gone
    }
    if (decision instanceof ReuseRules.Refuse) {
      cache.reporter().missed();
      cache
          .reporter()
          .publish(
              new HttpCache.Missed(
                  lookup.request,
                  entry == null ? whyMissed(lookup, parts) : Reasons.of(Kind.STALE)));
      return CacheResponses.gatewayTimeout(lookup.request, "only-if-cached");
    }
    ReuseRules.Validate validate = decision instanceof ReuseRules.Validate it ? it : null;
    CacheEntry known = validate == null ? null : validate.entry();
    CacheReason why =
        validate == null
            ? whyMissed(lookup, parts)
            : Reasons.of(validate.reason().equals("stale") ? Kind.STALE : Kind.REQUESTED);
    OriginFetch fetch = new OriginFetch(cache, refresh, lookup, chain, why, parts);
    if (lease != null) {
      return fetch.run(known, lease, waited);
    }
    Scheduler scheduler = chain.call().client().config().scheduler();
    long began = scheduler.nanoTime();
    Lease taken =
        cache
            .leases()
            .take(
                cache,
                lookup,
                known,
                chain.call(),
                known == null ? null : cache.limits().staleIfSlow());
    Duration took = Duration.ofNanos(scheduler.nanoTime() - began);
    // With a lease, another process may have stored it by now.
    return taken == null
        ? fetch.run(known, Lease.NOT_HELD, took)
        : answer(lookup, chain, taken, took);
  }

  private CacheReason whyMissed(CacheRequest lookup, @Nullable PartialAnswers parts) {
    if (cache.lateCredentials().mayGainOne(lookup.request)) {
      return Reasons.of(Kind.ADDED_FIELD);
    }
    return parts == null
        ? cache.misses().explain(lookup)
        : Reasons.of(parts.plan().isComplete() ? Kind.STALE : Kind.OTHER_BYTES);
  }

  /**
   * The entry, if it is to be served as it is. That releases the lease, and may start a refresh.
   */
  private @Nullable Response withoutWaiting(
      long now,
      CacheRequest lookup,
      ReuseRules.Decision decision,
      Chain chain,
      @Nullable Lease lease)
      throws IOException {
    Response response = null;
    CacheEntry toRefresh = null;
    if (decision instanceof ReuseRules.Serve serve) {
      response = serve(now, lookup, serve, chain.call());
      toRefresh = serve.refresh() ? serve.entry() : null;
    } else if (decision instanceof ReuseRules.Validate validate) {
      StaleAnswers stale = new StaleAnswers(cache, lookup, chain.call());
      HttpCache.Fallback reason = stale.reasonNotToAsk(validate.entry(), refresh);
      response = reason == null ? null : stale.atOnce(validate.entry(), reason);
      toRefresh = reason == HttpCache.Fallback.OUTAGE ? validate.entry() : null;
    }
    if (response != null && lease != null) {
      lease.release(true);
    }
    if (response != null && toRefresh != null) {
      refresh.start(lookup.request, toRefresh, chain);
    }
    return response;
  }

  private @Nullable Response serve(
      long now, CacheRequest lookup, ReuseRules.Serve serve, Call call) {
    Source source = serve.fresh() ? Source.CACHE : Source.STALE;
    return cache.deliver(
        CacheResponses.stored(now, lookup, serve.entry(), source, "hit"),
        serve.entry(),
        Phase.BEFORE_ORIGIN,
        call);
  }

  /**
   * Forwards what the cache cannot answer, and invalidates after a write (RFC 9111, section 4.4).
   */
  private Response passThrough(Request request, Chain chain, boolean bypassed) throws IOException {
    CacheRequest asGet = CacheRequest.asGet(request, cache.policy());
    if (asGet.directives.onlyIfCached) {
      return CacheResponses.gatewayTimeout(request, "only-if-cached");
    }
    cache
        .reporter()
        .publish(new HttpCache.Missed(request, Reasons.of(bypassed ? Kind.BYPASS : Kind.METHOD)));
    if (bypassed || request.isSafe()) {
      Response response = chain.proceed(request);
      return CacheResponses.forwarded(
          response, response.body(), bypassed ? "bypass" : "method", "");
    }
    return new UnsafeRequest(cache, asGet, chain).run();
  }
}
