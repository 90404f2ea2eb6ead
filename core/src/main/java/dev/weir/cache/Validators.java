package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.Headers;
import dev.weir.internal.http.EntityTags;
import dev.weir.internal.http.HttpDate;
import dev.weir.internal.http.Semantics;
import java.util.List;
import java.util.Objects;

/** ETag and Last-Modified (RFC 9110, sections 8.8 and 13; RFC 9111, section 4.3). No I/O. */
final class Validators {
  private Validators() {}

  /**
   * Whether a 304 speaks of this entry (section 4.3.4). One with no validator speaks of what was
   * asked about.
   */
  static boolean confirms(Headers notModified, CacheEntry entry, boolean askedAboutEntry) {
    return EntityTags.confirms(notModified, entry.headers(), askedAboutEntry);
  }

  /** Whether the answer to a HEAD describes the entry's bytes (section 4.3.5). */
  static boolean describes(Headers head, CacheEntry entry) {
    for (String name : List.of("ETag", "Last-Modified")) {
      String stored = entry.headers().get(name);
      if (head.contains(name)
          && !Objects.equals(head.get(name), stored)
          && !EntityTags.differInCoding(head.get(name), stored)) {
        return false;
      }
    }
    long length = Semantics.contentLength(head);
    boolean decoded =
        head.contains("Content-Encoding") && !entry.headers().contains("Content-Encoding");
    return entry.status() == 200 && (length < 0 || decoded || length == entry.body().length());
  }

  /** Whether the caller's own copy is current (section 4.3.2). */
  static boolean callerHas(Headers request, Headers stored, long now) {
    if (request.contains("If-None-Match")) {
      String tag = stored.get("ETag");
      return request.members("If-None-Match").stream()
          .anyMatch(
              each ->
                  each.equals("*")
                      || (tag != null && EntityTags.opaque(each).equals(EntityTags.opaque(tag))));
    }
    Long since = HttpDate.parse(request.get("If-Modified-Since"), now);
    Long modified =
        HttpDate.parse(
            stored.get(stored.contains("Last-Modified") ? "Last-Modified" : "Date"), now);
    return since != null && modified != null && modified <= since;
  }

  /**
   * Whether If-Range, if there is one, names the stored bytes by a strong validator (RFC 9110,
   * section 13.1.5).
   */
  static boolean rangeApplies(Headers request, Headers stored, long now) {
    String condition = request.get("If-Range");
    if (condition == null) {
      return true;
    }
    if (condition.startsWith("\"")) {
      return condition.equals(stored.get("ETag"));
    }
    Long modified = HttpDate.parse(condition, now);
    Long date = HttpDate.parse(stored.get("Date"), now);
    return condition.equals(stored.get("Last-Modified"))
        && modified != null
        && date != null
        && date - modified >= 1000;
  }
}
