package dev.weir.cache;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Lease;
import dev.weir.http.Body;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.BodyReader;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.SharedBodies;
import dev.weir.plugin.Call;
import dev.weir.plugin.internal.LateCredentials;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The parts of one client's cache. */
record CacheContext(
    CachePolicy policy,
    CacheLimits limits,
    StorageRouter storages,
    SteadyClock clock,
    CacheReporter reporter,
    LateCredentials lateCredentials,
    FetchLeases leases,
    MissReasons misses,
    OriginHealth health,
    Executor background) {
  /** The entry that the request may use, or null. */
  @Nullable CacheEntry find(CacheRequest lookup, Phase phase, Call call) {
    CacheEntry entry =
        lateCredentials.mayGainOne(lookup.request) ? null : storages.find(lookup, phase, call);
    if (entry != null) {
      tellAdapter(lookup, entry);
    }
    return entry;
  }

  static void tellAdapter(CacheRequest lookup, CacheEntry entry) {
    Adapted.Observer adapter = lookup.request.attribute(Adapted.OBSERVER);
    if (adapter != null) {
      adapter.found(
          new Adapted.Stored(
              entry.status(),
              entry.headers(),
              entry.requestTime().toEpochMilli(),
              entry.responseTime().toEpochMilli()));
    }
  }

  /** The call is null for the user's own {@link HttpCache#put}. */
  PendingWrite beginWrite(CacheRequest lookup, Lease lease, @Nullable Call call) {
    return new PendingWrite(this, lookup, lease, call);
  }

  /**
   * Opens the body of a response made from an entry, and counts it as served. Returns null if the
   * storage has lost or damaged the body, or is too slow. A buffered call reads all of it here, so
   * it can still turn to the network.
   */
  @Nullable Response deliver(Response response, CacheEntry entry, Phase phase, Call call) {
    Body stored = response.body();
    Body body = stored;
    if (!stored.isInMemory() || stored.length() >= SharedBodies.MIN_SIZE) {
      GuardedStorage home =
          Objects.requireNonNullElse(storages.homeOf(entry), storages.all().get(0));
      body =
          new StoredBody(
                  home,
                  entry.url(),
                  stored,
                  reporter,
                  entry.variant().fields().contains(Part.FIELD))
              .open(phase, call);
      if (body == null) {
        return null;
      }
    }
    @SuppressWarnings("unchecked") // every call is one
    BodyReader<Response> reader = (BodyReader<Response>) call;
    Response ready =
        (body == stored ? response : response.newBuilder().body(body).build()).withReader(reader);
    // A stream is the caller's alone, so listeners get the entry's body, which opens anew.
    reporter.served(body.isInMemory() ? ready : response.withReader(reader));
    return ready;
  }

  /** Invalidates after a write. A failure is reported, and the URL misses until it is mended. */
  void invalidateFor(Call call, Url url) {
    Url key = policy.keyOf(url);
    storages.all().forEach(store -> store.invalidateFor(call, key.toString()));
    if (!policy.ignoredParameters().isEmpty()) {
      announce(key::equals); // deduplication sees the write, but knows only its exact URL
    }
  }

  void announce(Predicate<Url> keys) {
    reporter.invalidated(url -> keys.test(policy.keyOf(url)));
  }
}
