package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;

/** Makes the responses that the cache gives, each with its Cache-Status (RFC 9211). No I/O. */
final class CacheResponses {
  private static final String STATUS = "Cache-Status";
  private static final String NAME = "Weir; ";

  private CacheResponses() {}

  /** The entry without a visit to the origin, or in place of its failure. */
  static Response stored(
      long now, CacheRequest lookup, CacheEntry entry, Source source, String how) {
    long ttl = Math.floorDiv(-ReuseRules.staleness(now, entry), 1000L);
    Headers headers =
        entry
            .headers()
            .newBuilder()
            .add("Age", Long.toString(ReuseRules.age(now, entry) / 1000))
            .add(STATUS, NAME + how + "; ttl=" + ttl)
            .build();
    return fit(now, lookup, entry, headers, source);
  }

  /** The entry that a 304 has just confirmed, with the fields as it updated them. */
  static Response revalidated(
      long now, CacheRequest lookup, CacheEntry entry, Headers merged, String reason) {
    Headers headers =
        merged.newBuilder().add(STATUS, NAME + "fwd=" + reason + "; fwd-status=304").build();
    return fit(now, lookup, entry, headers, Source.REVALIDATED);
  }

  static Response forwarded(Response response, Body body, String reason, String more) {
    return forwarded(response, body, reason, response.status(), more);
  }

  static Response forwarded(
      Response response, Body body, String reason, int originsStatus, String more) {
    return response
        .newBuilder()
        .body(body)
        .addHeader(STATUS, NAME + "fwd=" + reason + "; fwd-status=" + originsStatus + more)
        .build();
  }

  static Response gatewayTimeout(Request request, String detail) {
    return Response.builder(request)
        .status(504)
        .source(Source.CACHE)
        .addHeader(STATUS, NAME + "detail=" + detail)
        .build();
  }

  /**
   * Fits the entry to the request: a 304 for the caller's validators, no body for HEAD, a part for
   * Range.
   */
  private static Response fit(
      long now, CacheRequest lookup, CacheEntry entry, Headers headers, Source source) {
    Headers asked = lookup.request.headers();
    Response.Builder response =
        Response.builder(lookup.request)
            .status(entry.status())
            .protocol(entry.protocol())
            .headers(headers)
            .source(source);
    if (entry.status() / 100 == 2
        && lookup.isConditional()
        && Validators.callerHas(asked, headers, now)) {
      Headers without =
          headers
              .newBuilder()
              .remove("Content-Length")
              .remove("Content-Type")
              .remove("Content-Encoding")
              .build();
      return response.status(304).headers(without).build();
    }
    if (lookup.isHead()) {
      return response.build();
    }
    long length = entry.body().length();
    boolean ranged =
        asked.contains("Range") && entry.status() == 200 && length > 0 && !lookup.isByContent();
    ByteRange range =
        ranged && Validators.rangeApplies(asked, headers, now) ? ByteRange.parse(asked) : null;
    if (range == null) {
      return response.body(entry.body()).build();
    }
    ByteRange part = range.within(length);
    Body body = part == null ? Body.empty() : part.slice(entry.body());
    Headers partial =
        headers
            .newBuilder()
            .set(
                "Content-Range",
                "bytes " + (part == null ? "*" : part.first() + "-" + part.last()) + "/" + length)
            .set("Content-Length", Long.toString(body.length()))
            .remove("Content-MD5")
            .remove("Content-Digest")
            .build();
    return response.status(part == null ? 416 : 206).headers(partial).body(body).build();
  }
}
