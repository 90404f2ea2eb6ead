package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Lease;
import dev.weir.http.Body;
import dev.weir.http.CacheReason;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.http.Reasons;
import dev.weir.internal.http.Semantics;
import dev.weir.internal.http.WriteMarks;
import dev.weir.plugin.Chain;
import java.io.IOException;
import java.util.Set;

/**
 * A request that may change the origin: sends it, and invalidates what it may have changed (RFC
 * 9111, section 4.4).
 *
 * @param lookup the request, keyed as a GET of its URL
 */
record UnsafeRequest(CacheContext cache, CacheRequest lookup, Chain chain) {
  /** What a PUT or DELETE gets if it took effect before, as when a gateway has sent it twice. */
  private static final Set<Integer> ALREADY_DONE = Set.of(404, 409, 410, 412);

  Response run() throws IOException {
    if (lookup.request.method().equals("POST")) {
      return post();
    }
    Response response = send().response();
    invalidateAfter(response);
    return forwarded(response);
  }

  /**
   * The answer to a POST may serve later GETs, unless another write overlapped it. Its own
   * invalidation would refuse a write that began before, so it takes two: one that only watches for
   * other invalidations, and one that begins after its own and stores.
   */
  private Response post() throws IOException {
    try (PendingWrite watch = cache.beginWrite(lookup, Lease.NOT_HELD, chain.call())) {
      OriginAnswer answer = send();
      Response response = answer.response();
      CacheEntry head =
          StorageRules.answersGet(lookup.request, response, cache.policy()) && watch.isUndisturbed()
              ? answer.admit(cache).entry()
              : null;
      invalidateAfter(response);
      return head == null ? forwarded(response) : store(head, response, watch);
    }
  }

  private Response store(CacheEntry head, Response response, PendingWrite watch)
      throws IOException {
    PendingWrite write = cache.beginWrite(lookup, Lease.NOT_HELD, chain.call());
    try {
      // Asked only now, so that any other invalidation shows in one of the two.
      if (!watch.wasInvalidatedOnce()) {
        return forwarded(response);
      }
      Body body = write.record(head, response.body(), null, chain.call().isStreaming());
      CacheReason refusal = write.refusal();
      return CacheResponses.forwarded(
          response,
          body,
          "method",
          refusal == null ? "; stored" : Reasons.parameters(null, refusal));
    } finally {
      write.closeUnlessRecording();
    }
  }

  private OriginAnswer send() throws IOException {
    try {
      return OriginAnswer.fetch(cache, lookup, chain);
    } catch (IOException | RuntimeException e) {
      if (chain.call().get(WriteMarks.MAY_HAVE_WRITTEN) != null) {
        cache.invalidateFor(chain.call(), lookup.request.url());
      }
      throw e;
    }
  }

  private void invalidateAfter(Response response) {
    Request request = lookup.request;
    if (response.status() < 400) {
      Semantics.changedBy(request, response).forEach(url -> cache.invalidateFor(chain.call(), url));
    } else if (chain.call().get(WriteMarks.ANSWER_LOST) != null
        || (request.isIdempotent() && ALREADY_DONE.contains(response.status()))) {
      cache.invalidateFor(chain.call(), request.url());
    }
  }

  private static Response forwarded(Response response) {
    return CacheResponses.forwarded(response, response.body(), "method", "");
  }
}
