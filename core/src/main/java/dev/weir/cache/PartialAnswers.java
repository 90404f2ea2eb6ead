package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.internal.http.Adapted;
import dev.weir.plugin.Call;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Answers a request from stored parts that hold all that it wants. */
record PartialAnswers(CacheContext cache, CacheRequest lookup, Call call, StoredParts.Plan plan) {
  /** For a request that found no whole entry. Null if parts are of no use to it. */
  static @Nullable PartialAnswers find(CacheContext cache, CacheRequest lookup, Call call) {
    Request request = lookup.request;
    if (!lookup.hasSeenParts()
        || !request.method().equals("GET")
        || lookup.isConditional()
        || lookup.needsOrigin()
        || request.attribute(HttpCache.MODE) == HttpCache.Mode.REFRESH
        // Another library's GET must reach the origin, and come back, as it would without Weir.
        || (request.attribute(Adapted.VERBATIM) != null && !request.headers().contains("Range"))) {
      return null;
    }
    StoredParts parts = StoredParts.find(cache, lookup, Phase.BEFORE_ORIGIN, call);
    StoredParts.Plan plan = parts.plan(lookup, cache.clock().now());
    if (plan == null && parts.hasOwn()) {
      lookup.noteOtherBytes();
    }
    return plan == null ? null : new PartialAnswers(cache, lookup, call, plan);
  }

  CacheEntry head() {
    return plan.head().entry();
  }

  /** Null if the origin must be asked. */
  @Nullable Response hit() {
    long now = cache.clock().now(head());
    if (!plan.isComplete()
        || !(ReuseRules.decide(now, lookup, head(), cache.policy())
            instanceof ReuseRules.Serve serve)
        || serve.refresh()) {
      return null;
    }
    CacheEntry joined = joined(head().headers());
    return deliver(
        CacheResponses.stored(
            now, lookup, joined, serve.fresh() ? Source.CACHE : Source.STALE, "hit"),
        joined,
        Phase.BEFORE_ORIGIN);
  }

  /** Null if the 304 speaks of other bytes, or a body is gone. */
  @Nullable Response confirmedBy(Headers notModified) {
    if (!Validators.confirms(notModified, head(), true)) {
      return null;
    }
    CacheEntry joined = joined(StorageRules.merge(head().headers(), notModified));
    return deliver(
        CacheResponses.revalidated(cache.clock().now(), lookup, joined, joined.headers(), "stale"),
        joined,
        Phase.AFTER_ORIGIN);
  }

  private @Nullable Response deliver(Response response, CacheEntry joined, Phase phase) {
    Response delivered = cache.deliver(response, joined, phase, call);
    if (delivered != null) {
      CacheContext.tellAdapter(lookup, joined);
    }
    return delivered;
  }

  private CacheEntry joined(Headers fields) {
    List<Body> pieces = new ArrayList<>();
    plan.spans()
        .forEach(span -> pieces.add(requireNonNull(span.part()).slice(span.first(), span.last())));
    return head()
        .newBuilder()
        .status(isForWhole() ? 200 : 206)
        .headers(describing(fields))
        .body(new JoinedBody(pieces))
        .build();
  }

  boolean isForWhole() {
    return !lookup.request.headers().contains("Range");
  }

  /** A part's fields, made true of what the request gets. */
  Headers describing(Headers fields) {
    Headers.Builder builder =
        fields
            .newBuilder()
            .remove("Content-Range")
            .remove("Content-MD5")
            .remove("Content-Digest")
            .remove("Transfer-Encoding")
            .set("Content-Length", Long.toString(plan.range().length()));
    return (isForWhole() ? builder : builder.add("Content-Range", plan.range().toString())).build();
  }
}
