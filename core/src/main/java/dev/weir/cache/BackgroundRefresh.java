package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Lease;
import dev.weir.cache.storage.Variant;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.engine.Registration;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Io;
import dev.weir.internal.http.Bodies;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Validates entries that were served stale, behind their callers: for stale-while-revalidate (RFC
 * 5861, section 3), as a probe of an origin that has failed, and after a fetch that was too slow.
 */
final class BackgroundRefresh {
  private static final Logger LOG = LoggerFactory.getLogger(HttpCache.class);

  /** A refresh that trickles must not block the next one for good. */
  private static final Duration MAX_TIME = Duration.ofMinutes(5);

  private static final List<String> CALLERS_OWN_FIELDS =
      List.of("Range", "If-Range", "If-None-Match", "If-Modified-Since", "Cache-Control");

  private final CacheContext cache;
  private final Set<Target> running = ConcurrentHashMap.newKeySet();
  private final Set<StoredAnswer> overdue = ConcurrentHashMap.newKeySet();

  private record Target(String url, Variant variant) {}

  BackgroundRefresh(CacheContext cache) {
    this.cache = cache;
  }

  static Registration limitTime(Call call, Url url) {
    return call.client()
        .config()
        .scheduler()
        .schedule(
            MAX_TIME,
            () -> call.cancellation().cancel(new DeadlineExceededException(url, MAX_TIME)));
  }

  /** Whether a fetch for the entry has been too slow for its caller, and still goes on. */
  boolean isOverdue(CacheEntry entry) {
    return !overdue.isEmpty() && overdue.contains(StoredAnswer.of(entry));
  }

  /** Does nothing if the entry is being refreshed already, or the origin is to be left alone. */
  void start(Request served, CacheEntry entry, Chain chain) {
    Target target = new Target(entry.url(), entry.variant());
    if (!running.add(target)) {
      return;
    }
    OriginHealth.Inquiry inquiry = cache.health().inquireIfDue(served.url(), entry);
    if (inquiry == null) {
      running.remove(target);
      return;
    }
    // With no time left, nothing retries a probe: the next one does that.
    Chain detached =
        chain.detach(() -> inquiry.isProbe() ? Optional.of(Duration.ZERO) : Optional.empty());
    try {
      cache
          .background()
          .execute(
              () -> {
                boolean well;
                try (Registration unused = limitTime(detached.call(), served.url())) {
                  well = judge(served, inquiry, () -> refresh(served, detached));
                } finally {
                  running.remove(target);
                }
                if (inquiry.isProbe()) {
                  cache.reporter().publish(new HttpCache.OriginProbed(served, well));
                }
                cache.reporter().publish(new HttpCache.RefreshEnded(served));
              });
    } catch (RuntimeException noThread) {
      inquiry.close();
      running.remove(target); // a later call tries again
    }
  }

  /**
   * Takes over a fetch, with its pending write and its inquiry, from a caller who waits no longer.
   */
  void adopt(
      DetachedFetch fetch,
      CacheRequest lookup,
      CacheEntry entry,
      PendingWrite write,
      OriginHealth.Inquiry inquiry) {
    overdue.add(StoredAnswer.of(entry));
    fetch.leave(
        lookup.request.url(),
        (chain, answer) -> {
          try (write) {
            judge(lookup.request, inquiry, () -> absorb(answer.run(), entry, write, chain));
          } finally {
            overdue.remove(StoredAnswer.of(entry));
          }
          cache.reporter().publish(new HttpCache.RefreshEnded(lookup.request));
        });
  }

  /** Runs a fetch, tells the inquiry how it ended, and returns whether that was well. */
  private static boolean judge(
      Request request,
      OriginHealth.Inquiry inquiry,
      StorageWaits.Action<Optional<Response>> fetch) {
    try (inquiry) {
      try {
        Optional<Response> refusal =
            fetch
                .run()
                .filter(
                    head -> head.status() >= 400 && head.status() != 404 && head.status() != 410);
        if (refusal.isPresent()) {
          inquiry.failed(refusal.get());
        } else {
          inquiry.succeeded();
        }
        return !refusal.isPresent();
      } catch (IOException | RuntimeException e) {
        LOG.debug("The refresh of {} failed", request, e);
        inquiry.failed(null);
        return false;
      }
    }
  }

  /** Returns the origin's answer with its body closed, or nothing if it was not needed. */
  private Optional<Response> refresh(Request served, Chain chain) throws IOException {
    Request.Builder whole =
        served.newBuilder().method(served.method().equals("HEAD") ? "GET" : served.method());
    CALLERS_OWN_FIELDS.forEach(whole::removeHeader);
    CacheRequest lookup = requireNonNull(CacheRequest.of(whole.build(), cache.policy()));
    Call call = chain.call();
    Lease lease =
        Objects.requireNonNullElse(
            cache
                .leases()
                .take(cache, lookup, cache.find(lookup, Phase.AFTER_ORIGIN, call), call, null),
            Lease.NOT_HELD);
    // Another process may have refreshed or removed it during the wait for the lease.
    CacheEntry entry = cache.find(lookup, Phase.AFTER_ORIGIN, call);
    if (entry == null || ReuseRules.staleness(cache.clock().now(entry), entry) < 0) {
      lease.release(true);
      return Optional.empty();
    }
    try (PendingWrite write = cache.beginWrite(lookup, lease, call)) {
      return absorb(OriginAnswer.validate(cache, lookup, entry, chain), entry, write, chain);
    }
  }

  private Optional<Response> absorb(
      OriginAnswer answer, CacheEntry entry, PendingWrite write, Chain chain) throws IOException {
    if (!answer.isNotModified()) {
      return store(withWholeBody(answer), entry, write, chain.call());
    }
    answer.response().close();
    if (Validators.confirms(answer.response().headers(), entry, true)) {
      new StorageUpdate(cache, chain.call(), write, answer, entry).freshen(entry);
      return Optional.of(answer.response());
    }
    write.forget(entry);
    return store(OriginAnswer.fetch(cache, answer.lookup(), chain), null, write, chain.call());
  }

  /** An answer whose body breaks is a failure, and must not outdate the entry. */
  private static OriginAnswer withWholeBody(OriginAnswer answer) throws IOException {
    Response response = answer.response();
    return response.status() >= 400 || Semantics.isEventStream(response)
        ? answer
        : answer.withBody(Bodies.readAhead(response.body(), OriginFetch.READ_AHEAD));
  }

  private Optional<Response> store(
      OriginAnswer answer, @Nullable CacheEntry entry, PendingWrite write, Call call)
      throws IOException {
    try (Response response = answer.response();
        Body body = new StorageUpdate(cache, call, write, answer, entry).apply(false)) {
      if (write.isRecording()) {
        Io.copy(body.open(), (bytes, offset, length) -> {});
      }
      return Optional.of(response);
    }
  }
}
