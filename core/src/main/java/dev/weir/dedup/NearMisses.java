package dev.weir.dedup;

import dev.weir.http.Headers;
import dev.weir.http.Url;
import dev.weir.internal.http.Vary;
import dev.weir.plugin.CredentialHeaders;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices when overlapping calls keep failing to share because of one field, and says so once.
 * Thread-safe.
 */
final class NearMisses {
  private static final Logger LOG = LoggerFactory.getLogger(Deduplication.class);
  private static final int ENOUGH = 10;
  private static final int MAX_FIELDS = 64;

  /** These decide the answer, or may say who is asking, so nobody should leave them out. */
  private static final Pattern DECISIVE =
      Pattern.compile(
          "accept.*|content-.*|if-.*|range|cache-control|pragma|prefer|origin|host|last-event-id|(ot-|uberctx-)?baggage.*|uberctx-.*|idempotency-key|from");

  /** A name with one of these words suggests the same. */
  private static final Pattern DECISIVE_WORD =
      Pattern.compile(
          "token|cursor|page|offset|limit|continuation|marker|version|locale|lang|region|country|currency|zone|format|fields|filter|query|sort|method|variant|experiment|feature|mail|role|scope");

  private final CredentialHeaders credentials;
  private final Map<String, AtomicLong> counts = new ConcurrentHashMap<>();

  /** For each field that has been counted often enough, a URL whose answer will settle it. */
  private final Map<String, Url> suspects = new ConcurrentHashMap<>();

  private final Set<String> reported = ConcurrentHashMap.newKeySet();

  NearMisses(CredentialHeaders credentials) {
    this.credentials = credentials;
  }

  /**
   * A call with this key has started an exchange, while one with the other key is in flight.
   * Returns whether that is for one field alone.
   */
  boolean compare(ExchangeKey key, ExchangeKey other) {
    if (!key.method().equals(other.method())
        || !key.bodyDigest().equals(other.bodyDigest())
        || !key.settings().equals(other.settings())
        || key.depth() != other.depth()) {
      return false;
    }
    Set<String> names = new HashSet<>(key.headers().keySet());
    names.addAll(other.headers().keySet());
    names.removeIf(name -> Objects.equals(key.headers().get(name), other.headers().get(name)));
    if (names.size() != 1) {
      return false;
    }
    String name = names.iterator().next();
    if (DECISIVE.matcher(name).matches()
        || DECISIVE_WORD.matcher(name).find()
        || !credentials.identity(Headers.of(name, "x")).isEmpty()
        || credentials.contains(name)) {
      return false;
    }
    AtomicLong count =
        counts.size() < MAX_FIELDS
            ? counts.computeIfAbsent(name, unused -> new AtomicLong())
            : counts.get(name);
    if (count != null && count.incrementAndGet() >= ENOUGH && !reported.contains(name)) {
      suspects.put(name, key.url());
    }
    return true;
  }

  /** The warning waits for an answer, whose Vary may say that the field does decide it. */
  void noteAnswer(Url url, Headers response) {
    if (suspects.isEmpty()) {
      return;
    }
    for (String name : List.copyOf(suspects.keySet())) {
      if (suspects.remove(name, url) && !varies(response, name) && reported.add(name)) {
        LOG.warn(
            "Overlapping calls to {} do not share a request, since they differ in the field {} alone. If the answer does not depend on it, leave it out with "
                + "install(Deduplication.PLUGIN, dedup -> dedup.excludeHeaders(\"{}\")), or in Spring Boot with weir.deduplication.exclude-headers. This is logged once.",
            url.origin() + url.path(),
            name,
            name);
      }
    }
  }

  private static boolean varies(Headers response, String name) {
    Set<String> names = Vary.names(response);
    return names == null || names.contains(name);
  }
}
