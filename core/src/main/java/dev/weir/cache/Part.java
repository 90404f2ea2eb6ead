package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Variant;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.internal.http.ContentRange;
import dev.weir.internal.http.Semantics;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A stored 206 (RFC 9111, section 3.3). It begins where its Content-Range says, and holds what
 * arrived. No I/O.
 *
 * @param range the positions that it holds
 * @param validator the strong validator of its whole, or null
 */
record Part(CacheEntry entry, ContentRange range, @Nullable String validator) {
  /** Marks a part's variant, so that no lookup of a whole, in any release, selects it. */
  static final String FIELD = ":part";

  /** Null if the entry is no part. */
  static @Nullable Part of(CacheEntry entry) {
    ContentRange stated =
        entry.variant().fields().contains(FIELD) ? ContentRange.of(entry.headers()) : null;
    long length = entry.body().length();
    return stated == null || length == 0 || length > stated.length()
        ? null
        : new Part(
            entry,
            new ContentRange(stated.first(), stated.first() + length - 1, stated.total()),
            Semantics.strongValidator(entry.headers(), entry.responseTime().toEpochMilli()));
  }

  /**
   * The variant for a 206, from the one that a whole would have; null if it cannot be kept as a
   * part.
   */
  static @Nullable Variant variantOf(Variant whole, CacheRequest lookup, Headers response) {
    ContentRange range = ContentRange.of(response);
    if (range == null
        || range.total() < 0
        || !lookup.request.method().equals("GET")
        // An answer to If-Range may leave out the fields that its caller already has.
        || (lookup.request.headers().contains("If-Range") && !response.contains("Content-Type"))) {
      return null;
    }
    List<String> fields = new ArrayList<>(whole.fields());
    fields.add(FIELD);
    Collections.sort(fields);
    return new Variant(fields, whole.digest() + "/" + range.first() + "-" + range.last());
  }

  /** The variant that its whole would have. */
  Variant whole() {
    List<String> fields = new ArrayList<>(entry.variant().fields());
    fields.remove(FIELD);
    return new Variant(fields, entry.variant().digest().replaceFirst("/.*", ""));
  }

  /** Section 3.4. */
  boolean combinesWith(Part other) {
    return validator != null
        && validator.equals(other.validator)
        && whole().equals(other.whole())
        && !isOutdatedBy(other.entry.headers(), other.range.total());
  }

  /** Whether an answer with these fields and this whole length, or -1, is of another version. */
  boolean isOutdatedBy(Headers answer, long total) {
    Headers own = entry.headers();
    return (total >= 0 && total != range.total())
        || Stream.of("ETag", "Content-Encoding")
            .anyMatch(name -> !own.values(name).equals(answer.values(name)))
        || (!own.contains("ETag")
            && !own.values("Last-Modified").equals(answer.values("Last-Modified")));
  }

  boolean holds(long position) {
    return range.first() <= position && position <= range.last();
  }

  /** Its bytes between these positions of the whole. */
  Body slice(long first, long last) {
    return new ByteRange(first - range.first(), last - range.first()).slice(entry.body());
  }
}
