package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.engine.Registration;
import dev.weir.http.Body;
import dev.weir.http.CacheReason.Kind;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.http.EntityTags;
import dev.weir.internal.http.Vary;
import dev.weir.plugin.Chain;
import dev.weir.plugin.internal.Nesting;
import dev.weir.plugin.internal.VaryMatch;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A response from beneath the cache, and what became of its request on the way.
 *
 * @param asked what the cache passed on: the caller's request, perhaps with the cache's conditions
 * @param sent what went to the origin in the end
 * @param credentialAdded whether something beneath the cache said who is asking
 * @param originStatus as the origin gave it, also where the response was put together from parts
 */
record OriginAnswer(
    CacheRequest lookup,
    Request asked,
    Request sent,
    boolean credentialAdded,
    SteadyClock.Moment requestTime,
    int originStatus,
    Response response) {

  /** Sends the request as it is. */
  static OriginAnswer fetch(CacheContext cache, CacheRequest lookup, Chain chain)
      throws IOException {
    return send(cache, lookup, lookup.request, chain);
  }

  /** Sends the request, made conditional on the entry where that is possible. */
  static OriginAnswer validate(
      CacheContext cache, CacheRequest lookup, CacheEntry entry, Chain chain) throws IOException {
    return lookup.takesConditions() && entry.status() / 100 == 2
        ? send(cache, lookup, EntityTags.conditional(lookup.request, entry.headers()), chain)
        : fetch(cache, lookup, chain);
  }

  /** Sends a request that the cache has derived from the caller's. */
  static OriginAnswer send(CacheContext cache, CacheRequest lookup, Request asked, Chain chain)
      throws IOException {
    AtomicReference<Request> sent = new AtomicReference<>(asked);
    AtomicBoolean credentialAdded = new AtomicBoolean();
    SteadyClock.Moment requestTime = cache.clock().moment();
    Response response;
    try (Registration unused = Nesting.enter(chain.call())) {
      response =
          chain.proceed(
              asked,
              further -> {
                sent.set(further);
                if (cache.lateCredentials().observe(asked, further)) {
                  credentialAdded.set(true);
                }
              });
    }
    cache.health().heardFrom(asked.url(), response.status());
    return new OriginAnswer(
        lookup,
        asked,
        requireNonNull(sent.get()),
        credentialAdded.get(),
        requestTime,
        response.status(),
        response);
  }

  /** As if the caller's own request had got this response. */
  OriginAnswer standingFor(Response whole) {
    return new OriginAnswer(
        lookup,
        lookup.request,
        sent,
        credentialAdded,
        requestTime,
        originStatus,
        whole.newBuilder().request(withoutRange(whole.request())).build());
  }

  private static Request withoutRange(Request request) {
    return request.newBuilder().removeHeader("Range").removeHeader("If-Range").build();
  }

  OriginAnswer withBody(Body body) {
    return new OriginAnswer(
        lookup,
        asked,
        sent,
        credentialAdded,
        requestTime,
        originStatus,
        response.newBuilder().body(body).build());
  }

  /** Whether the cache added conditions of its own. */
  boolean isValidation() {
    return asked != lookup.request;
  }

  /** Whether it is a 304 to the cache's own conditions, which no caller may see. */
  boolean isNotModified() {
    return isValidation() && response.status() == 304;
  }

  Admission admit(CacheContext cache) {
    return admit(response, cache);
  }

  /** The stored entry with this answer's fields; null if it may no longer be stored. */
  @Nullable CacheEntry freshen(CacheEntry stored, CacheContext cache) {
    return admit(
            Response.builder(lookup.request)
                .status(stored.status())
                .protocol(stored.protocol())
                .headers(StorageRules.merge(stored.headers(), response.headers()))
                .build(),
            cache)
        .entry();
  }

  /**
   * The key holds only what the cache saw, so nothing that selects the answer may have been added
   * beneath it.
   */
  private Admission admit(Response candidate, CacheContext cache) {
    CachePolicy policy = cache.policy();
    Set<String> vary = Vary.names(candidate.headers());
    if (credentialAdded || cache.lateCredentials().mayGainOne(asked)) {
      return Admission.refused(
          Kind.ADDED_FIELD, changed(policy.credentials().identity(sent.headers()).keySet()));
    }
    return vary != null && !VaryMatch.agree(candidate.headers(), asked, sent, policy.credentials())
        ? Admission.refused(Kind.ADDED_FIELD, changed(vary))
        : StorageRules.admit(
            lookup.settledBy(sent), candidate, cache.clock().since(requestTime), policy);
  }

  private String[] changed(Set<String> names) {
    return names.stream()
        .filter(name -> !asked.headers().values(name).equals(sent.headers().values(name)))
        .toArray(String[]::new);
  }
}
