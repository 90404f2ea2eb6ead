package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.CacheReason;
import dev.weir.http.CacheReason.Kind;
import dev.weir.internal.http.Reasons;
import dev.weir.plugin.CredentialHeaders;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds out why a request has no entry. An entry has only one digest for all the fields that select
 * it, so this keeps a hash for each field of the latest stores. Only misses come here. Thread-safe.
 */
final class MissReasons {
  private static final int MAX_URLS = 4_096;
  private static final int MAX_FOR_URL = 8;

  private final CredentialHeaders credentials;

  /** Both by a hash of the URL. A collision costs only a wrong explanation. */
  private final Map<Integer, List<Map<String, Integer>>> stored = new ConcurrentHashMap<>();

  private final Map<Integer, CacheReason> refusedLate = new ConcurrentHashMap<>();

  MissReasons(CredentialHeaders credentials) {
    this.credentials = credentials;
  }

  void noteStored(CacheEntry entry, CacheRequest lookup) {
    int url = entry.url().hashCode();
    refusedLate.remove(url);
    if (entry.variant().fields().size() > 1) {
      makeRoom(stored);
      stored.merge(
          url,
          List.of(hashes(lookup, entry.variant().fields())),
          (older, latest) ->
              Stream.concat(latest.stream(), older.stream())
                  .distinct()
                  .limit(MAX_FOR_URL)
                  .collect(Collectors.toList()));
    }
  }

  /** The caller of a stream cannot be told, so the next one is. */
  void noteLateRefusal(String url, CacheReason reason) {
    makeRoom(refusedLate);
    refusedLate.put(url.hashCode(), reason);
  }

  private static void makeRoom(Map<Integer, ?> map) {
    if (map.size() >= MAX_URLS) {
      map.clear();
    }
  }

  CacheReason explain(CacheRequest lookup) {
    if (lookup.hasStorageFailed()) {
      return Reasons.of(Kind.STORAGE_FAILED);
    }
    if (lookup.hasSeenOtherBytes()) {
      return Reasons.of(Kind.OTHER_BYTES);
    }
    CacheReason late = refusedLate.get(lookup.url.hashCode());
    List<String> fields = lookup.seenFields();
    if (late != null || fields == null) {
      return Objects.requireNonNullElse(late, Reasons.of(Kind.NOT_IN_CACHE));
    }
    List<String> differing = differing(lookup, fields);
    if (differing.isEmpty()) {
      return Reasons.of(Kind.NOT_IN_CACHE);
    }
    if (differing.stream().allMatch(this::isCredential)) {
      return Reasons.of(Kind.OTHER_CREDENTIAL);
    }
    if (differing.contains(CacheRequest.CODED)) {
      return Reasons.of(Kind.OTHER_BYTES);
    }
    return new CacheReason(
        Kind.VARY,
        differing.stream()
            .map(
                field ->
                    field.startsWith(":") && isCredential(field)
                        ? "credentials"
                        : field.replace(":", ""))
            .distinct()
            .collect(Collectors.toList()));
  }

  private boolean isCredential(String field) {
    return field.endsWith("credentials")
        || field.equals(CacheRequest.CERTIFICATE)
        || (!field.startsWith(":") && credentials.contains(field));
  }

  /**
   * Where the request differs from the closest one that is known; or else all that it may differ
   * in.
   */
  private List<String> differing(CacheRequest lookup, List<String> fields) {
    if (lookup.guess(fields) == null) {
      Set<String> own = lookup.ownFields();
      List<String> marks =
          new ArrayList<>(
              List.of(
                  CacheRequest.CERTIFICATE,
                  CacheRequest.HOST,
                  CacheRequest.PROXY_LOGIN,
                  CacheRequest.CONTENT,
                  CacheRequest.CODED));
      marks.removeIf(mark -> own.contains(mark) == fields.contains(mark));
      return marks;
    }
    Map<String, Integer> own = hashes(lookup, fields);
    return stored.getOrDefault(lookup.url.hashCode(), List.of()).stream()
        .filter(other -> other.keySet().equals(own.keySet()))
        .map(
            other ->
                fields.stream()
                    .filter(field -> !Objects.equals(own.get(field), other.get(field)))
                    .collect(Collectors.toList()))
        .min(Comparator.comparingInt(List::size))
        .orElse(fields);
  }

  private static Map<String, Integer> hashes(CacheRequest lookup, List<String> fields) {
    Map<String, Integer> hashes = new HashMap<>();
    for (String field : fields) {
      // Sixteen bits tell values apart well enough, and cannot give away a token.
      hashes.put(field, lookup.hashOf(field) & 0xffff);
    }
    return hashes;
  }
}
