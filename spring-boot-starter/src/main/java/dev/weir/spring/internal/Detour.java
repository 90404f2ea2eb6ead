package dev.weir.spring.internal;

import dev.weir.cache.HttpCache;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.jvm.WeirHttpClient;
import java.net.URI;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;

/**
 * Boot's own client takes a request whose fields the JDK's client would refuse, drop or garble.
 * Only methods of HttpHeaders that are the same in Spring 6 and 7 are used here.
 */
final class Detour {
  private static final Set<String> RESTRICTED = Set.of("connection", "expect", "host", "upgrade");
  private static final Set<String> SAFE = Set.of("GET", "HEAD", "OPTIONS", "TRACE");

  private Detour() {}

  /** It first takes out a Connection field that only states the default, as forwarded ones do. */
  static boolean isNeeded(HttpHeaders headers) {
    if (String.join(",", headers.getConnection()).equalsIgnoreCase("keep-alive")) {
      headers.put(HttpHeaders.CONNECTION, List.of());
    }
    AtomicBoolean needed = new AtomicBoolean();
    headers.forEach(
        (name, values) -> {
          if (values.stream()
              .anyMatch(
                  value ->
                      value != null
                          && (RESTRICTED.contains(Text.lower(name)) || !Text.isAscii(value)))) {
            needed.set(true);
          }
        });
    return needed.get();
  }

  static boolean mayWrite(HttpMethod method) {
    return !SAFE.contains(method.name());
  }

  /** The cache has not seen the write. It repeats an invalidation that fails by itself. */
  static void invalidate(WeirHttpClient client, URI uri) {
    Io.closeQuietly(() -> client.weir().plugin(HttpCache.PLUGIN).invalidate(uri.toString()));
  }
}
