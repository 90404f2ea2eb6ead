package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.CacheReason;
import dev.weir.internal.http.Reasons;
import org.jspecify.annotations.Nullable;

/**
 * Whether a response may be stored. Exactly one of the two is null.
 *
 * @param entry its entry, without the body
 * @param refusal why not
 */
record Admission(@Nullable CacheEntry entry, @Nullable CacheReason refusal) {
  static Admission refused(CacheReason.Kind kind, String... fields) {
    return new Admission(null, Reasons.of(kind, fields));
  }
}
