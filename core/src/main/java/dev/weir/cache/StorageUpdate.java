package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.Body;
import dev.weir.http.CacheReason.Kind;
import dev.weir.http.Response;
import dev.weir.internal.http.ContentRange;
import dev.weir.internal.http.Reasons;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Call;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What the origin's answer to a read does to the storage. It confirms the entry that was there,
 * replaces it, outdates it without replacing it, or leaves it alone.
 *
 * @param entry what the storage had for the request, or null
 */
record StorageUpdate(
    CacheContext cache,
    Call call,
    PendingWrite write,
    OriginAnswer answer,
    @Nullable CacheEntry entry) {

  /** Returns the answer's body. If it is to be stored, reading it to its end does that. */
  Body apply(boolean streaming) throws IOException {
    Body body = answer.response().body();
    if (entry != null && confirms(entry)) {
      freshen(entry);
      return body;
    }
    Admission admission =
        mayReplace()
            ? answer.admit(cache)
            : Admission.refused(answer.lookup().isHead() ? Kind.METHOD : Kind.STATUS);
    CacheEntry replacement = admission.entry();
    int status = answer.response().status();
    if (mayReplace() && status < 400 && status != 304 && status != 206) {
      cache.leases().noteAnswer(answer.lookup().url, replacement != null);
    }
    if (answer.lookup().hasSeenParts()) {
      tidyParts(replacement);
    }
    if (replacement != null && status != 206) {
      return write.record(replacement, body, entry, streaming);
    }
    if (outdates()) {
      write.supersede(answer.lookup(), entry != null);
    }
    // A whole entry that stays would hide the part.
    if (replacement != null && (entry == null || outdates())) {
      return write.record(replacement, body, null, streaming);
    }
    write.refuse(Objects.requireNonNullElse(admission.refusal(), Reasons.of(Kind.STATUS)));
    return body;
  }

  /** Removes the parts that the answer shows to be of an older version, or will make needless. */
  private void tidyParts(@Nullable CacheEntry replacement) {
    Response response = answer.response();
    int status = response.status();
    if (answer.credentialAdded()
        || status == 304
        || (status >= 400 && status != 404 && status != 410)) {
      return;
    }
    StoredParts parts =
        StoredParts.find(cache, answer.lookup(), StorageWaits.Phase.AFTER_ORIGIN, call);
    ContentRange range = status == 206 ? ContentRange.of(response.headers()) : null;
    long total =
        range != null
            ? range.total()
            : status == 200 ? Semantics.contentLength(response.headers()) : -1;
    boolean forbidden = replacement == null && CacheControl.ofResponse(response.headers()).noStore;
    parts
        .takeOwn(part -> forbidden || status >= 300 || part.isOutdatedBy(response.headers(), total))
        .forEach(write::forget);
    if (replacement != null) {
      List<CacheEntry> covered =
          parts.takeOwn(
              part ->
                  range == null
                      || (range.first() <= part.range().first()
                          && part.range().last() <= range.last()));
      covered.removeIf(old -> old.variant().equals(replacement.variant()));
      write.forgetOnceStored(covered);
      if (range != null) {
        parts.excess().forEach(write::forget);
      }
    }
  }

  /** Gives a confirmed entry the answer's fields (RFC 9111, sections 4.3.4 and 4.3.5). */
  void freshen(CacheEntry confirmed) {
    CacheEntry head = answer.freshen(confirmed, cache);
    if (head != null) {
      write.update(confirmed, head);
    } else if (!answer.credentialAdded()) {
      write.forget(confirmed);
    }
  }

  /** A 304 to the caller's own conditions may speak of the entry, and so may a HEAD's 200. */
  private boolean confirms(CacheEntry stored) {
    Response response = answer.response();
    if (response.status() == 304) {
      return Validators.confirms(response.headers(), stored, false);
    }
    return answer.lookup().isHead()
        && response.status() == 200
        && Validators.describes(response.headers(), stored)
        && isStillStored(stored);
  }

  /**
   * It was found before the pending write began, so an invalidation may have come between. A HEAD
   * without validators would not show that.
   */
  private boolean isStillStored(CacheEntry found) {
    CacheEntry now = cache.find(answer.lookup(), StorageWaits.Phase.AFTER_ORIGIN, call);
    return now != null
        && now.responseTime().equals(found.responseTime())
        && now.headers().equals(found.headers());
  }

  /** A HEAD has no body, and an error must not displace an entry that may yet be served. */
  private boolean mayReplace() {
    boolean errorAfterSuccess =
        entry != null && !isTrouble(entry.status()) && isTrouble(answer.response().status());
    return !answer.lookup().isHead() && !errorAfterSuccess;
  }

  private static boolean isTrouble(int status) {
    return status >= 500 || status == 429 || status == 408;
  }

  /** Whether an answer that is not stored shows that older ones are no longer current. */
  private boolean outdates() {
    if (answer.credentialAdded() || (entry == null && answer.lookup().isHead())) {
      return false;
    }
    int status = answer.response().status();
    return switch (status) {
      case 404, 410 -> true;
      case 304 -> false;
      case 206 -> answer.isValidation(); // it would have been a 304 if the entry were current
      default -> status < 400;
    };
  }
}
