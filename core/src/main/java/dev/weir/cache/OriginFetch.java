package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Lease;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.engine.Registration;
import dev.weir.http.Body;
import dev.weir.http.CacheReason;
import dev.weir.http.Headers;
import dev.weir.http.Response;
import dev.weir.internal.http.Bodies;
import dev.weir.internal.http.Reasons;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import dev.weir.plugin.internal.Audience;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A read that the storage could not answer, while its caller waits: fetches or validates it, and
 * falls back on a stale entry if the origin fails or is too slow.
 */
final class OriginFetch {
  /** A body that fails within this much can still be replaced by a stale entry. */
  static final int READ_AHEAD = 8 << 20;

  private final CacheContext cache;
  private final BackgroundRefresh refresh;
  private final CacheRequest lookup;
  private final Chain chain;
  private final Call call;
  private final StaleAnswers stale;

  private final CacheReason whyNoHit;

  /** The same as Cache-Status has it in fwd. */
  private final String reason;

  private final @Nullable PartialAnswers parts;

  private volatile boolean retriesCutShort;
  private boolean leftToBackground;

  OriginFetch(
      CacheContext cache,
      BackgroundRefresh refresh,
      CacheRequest lookup,
      Chain chain,
      CacheReason whyNoHit,
      @Nullable PartialAnswers parts) {
    this.parts = parts;
    this.cache = cache;
    this.refresh = refresh;
    this.lookup = lookup;
    this.chain = chain;
    this.call = chain.call();
    this.stale = new StaleAnswers(cache, lookup, call);
    this.whyNoHit = whyNoHit;
    this.reason =
        switch (whyNoHit.kind()) {
          case STALE -> "stale";
          case REQUESTED -> "request";
          default -> "miss";
        };
  }

  /**
   * The lease is released with the answer.
   *
   * @param entry the one to validate, or null
   * @param waited how long the lease took, which counts towards staleIfSlow
   */
  Response run(@Nullable CacheEntry entry, Lease lease, Duration waited) throws IOException {
    PendingWrite write = cache.beginWrite(lookup, lease, call);
    try {
      cache.reporter().publish(new HttpCache.Missed(lookup.request, whyNoHit));
      Audience audience = call.get(Audience.KEY);
      if (audience != null) {
        write.guard(audience);
      }
      Response response = entry == null ? null : validate(entry, write, waited);
      return response != null ? response : fetch(write);
    } finally {
      if (!leftToBackground) {
        write.closeUnlessRecording();
      }
    }
  }

  private Response fetch(PendingWrite write) throws IOException {
    try {
      Response response = parts == null ? null : withParts(parts, write);
      return response != null
          ? response
          : forward(OriginAnswer.fetch(cache, lookup, chain), null, write, reason);
    } catch (IOException e) {
      cache.reporter().missed();
      throw e;
    }
  }

  /**
   * Validates parts that hold all that is wanted, or fills their gaps. Null if they are of no use.
   */
  private @Nullable Response withParts(PartialAnswers parts, PendingWrite write)
      throws IOException {
    if (!parts.plan().isComplete()) {
      boolean fits =
          call.isStreaming()
              || parts.plan().range().length() <= call.client().config().maxBufferSize();
      OriginAnswer whole = fits && parts.isForWhole() ? new GapFetch(parts, chain).run() : null;
      return whole == null ? null : forward(whole, null, write, "partial");
    }
    OriginAnswer answer = OriginAnswer.validate(cache, lookup, parts.head(), chain);
    if (!answer.isNotModified()) {
      return forward(answer, null, write, "stale");
    }
    answer.response().close();
    Response confirmed = parts.confirmedBy(answer.response().headers());
    if (confirmed != null) {
      new StorageUpdate(cache, call, write, answer, null).freshen(parts.head());
    }
    return confirmed;
  }

  /**
   * Returns null if the entry turns out to be of no use, and the origin must be asked without it.
   */
  private @Nullable Response validate(CacheEntry entry, PendingWrite write, Duration waited)
      throws IOException {
    OriginHealth.Inquiry inquiry = cache.health().inquire(lookup.request.url(), entry);
    try (PinnedBody body = new PinnedBody(cache, entry, call)) {
      Duration patience = cache.limits().staleIfSlow();
      try (DetachedFetch detached =
          patience != null && stale.coversSlowness(entry) && call.cancellation().cause() == null
              ? DetachedFetch.start(chain, cache.background(), route -> ask(entry, route, inquiry))
              : null) {
        if (detached == null) {
          return use(ask(entry, chain, inquiry), entry, body, write, inquiry);
        }
        Response early =
            detached.endsWithin(requireNonNull(patience).minus(waited)) || !isStillWanted()
                ? null
                : stale.afterAsking(HttpCache.Fallback.SLOW, "fwd=" + reason);
        if (early == null) {
          return use(detached.take(), entry, body, write, inquiry);
        }
        leftToBackground = true;
        refresh.adopt(detached, lookup, entry, write, inquiry);
        return early;
      }
    } catch (IOException e) {
      return afterFailure(e, inquiry);
    } finally {
      if (!leftToBackground) {
        inquiry.close();
      }
    }
  }

  /** While the entry can stand in for a failure, retries are limited and the body is read first. */
  private OriginAnswer ask(CacheEntry entry, Chain route, OriginHealth.Inquiry inquiry)
      throws IOException {
    OriginAnswer answer;
    if (stale.coversError(entry)) {
      RetryLimit limit = new RetryLimit(route, cache.limits().maxRetryWait(), inquiry);
      try (limit) {
        answer = OriginAnswer.validate(cache, lookup, entry, limit.chain);
      } finally {
        retriesCutShort = limit.hasCutShort();
      }
    } else {
      answer = OriginAnswer.validate(cache, lookup, entry, route);
    }
    Response response = answer.response();
    if (call.isStreaming()
        || Semantics.isEventStream(response)
        || ReuseRules.isError(response.status())
        || !(stale.coversError(entry) || stale.coversSlowness(entry))) {
      return answer;
    }
    try (Registration unused = Audience.waiting(call)) {
      return answer.withBody(Bodies.readAhead(response.body(), READ_AHEAD));
    }
  }

  private @Nullable Response use(
      OriginAnswer answer,
      CacheEntry entry,
      PinnedBody body,
      PendingWrite write,
      OriginHealth.Inquiry inquiry)
      throws IOException {
    Response response = answer.response();
    if (!ReuseRules.isError(response.status())) {
      inquiry.succeeded();
      return answer.isNotModified()
          ? confirm(answer, entry, body, write)
          : forward(answer, entry, write, reason);
    }
    Response standIn =
        stale.afterAsking(fallback(), "fwd=" + reason + "; fwd-status=" + response.status());
    if (standIn == null && !retriesCutShort) {
      return forward(answer, entry, write, reason);
    }
    response.close();
    return standIn;
  }

  private HttpCache.Fallback fallback() {
    return retriesCutShort ? HttpCache.Fallback.RETRY_LIMIT : HttpCache.Fallback.ERROR;
  }

  /** Returns null after a 304 that is of no use: it names other bytes, or the body is gone. */
  private @Nullable Response confirm(
      OriginAnswer answer, CacheEntry entry, PinnedBody body, PendingWrite write) {
    answer.response().close();
    Response confirmed = confirmed(answer, body.entry());
    CacheEntry served = entry;
    if (confirmed == null) {
      // Another call may have stored the same answer anew.
      served = cache.find(lookup, Phase.AFTER_ORIGIN, call);
      confirmed =
          served != null && Validators.confirms(answer.response().headers(), served, false)
              ? confirmed(answer, served)
              : null;
    }
    if (confirmed == null || served == null) {
      write.forget(entry);
    } else {
      new StorageUpdate(cache, call, write, answer, served).freshen(served);
    }
    return confirmed;
  }

  /** The body is opened before the entry's update, which may move or remove it. */
  private @Nullable Response confirmed(OriginAnswer answer, CacheEntry entry) {
    Headers fields = answer.response().headers();
    if (!Validators.confirms(fields, entry, true)) {
      return null;
    }
    Headers merged = StorageRules.merge(entry.headers(), fields);
    return cache.deliver(
        CacheResponses.revalidated(cache.clock().now(), lookup, entry, merged, reason),
        entry,
        Phase.AFTER_ORIGIN,
        call);
  }

  private Response forward(
      OriginAnswer answer, @Nullable CacheEntry entry, PendingWrite write, String why)
      throws IOException {
    try {
      Body body = new StorageUpdate(cache, call, write, answer, entry).apply(call.isStreaming());
      cache.reporter().missed();
      return CacheResponses.forwarded(
          answer.response(),
          body,
          why,
          answer.originStatus(),
          Reasons.parameters(whyNoHit, write.refusal()));
    } catch (Throwable e) {
      answer.response().close();
      throw e;
    }
  }

  private boolean isStillWanted() {
    IOException cancelled = call.cancellation().cause();
    return !Thread.currentThread().isInterrupted()
        && (cancelled == null || cancelled instanceof DeadlineExceededException);
  }

  /** Returns null if retries were given up for an entry that has gone since. */
  private @Nullable Response afterFailure(IOException failure, OriginHealth.Inquiry inquiry)
      throws IOException {
    boolean wanted = isStillWanted();
    boolean inTime = wanted && call.cancellation().cause() == null;
    Response standIn = wanted ? stale.afterAsking(fallback(), "fwd=" + reason) : null;
    if (standIn != null) {
      inquiry.failed(null);
      return standIn;
    }
    if (inTime && retriesCutShort) {
      return null;
    }
    cache.reporter().missed();
    if (inTime && cache.policy().staleIfError() >= 0) {
      Audience.masking(call, failure);
      return CacheResponses.gatewayTimeout(lookup.request, "unreachable"); // section 5.2.2.2
    }
    throw failure;
  }
}
