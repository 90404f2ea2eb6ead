package dev.weir.spring.internal;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.http.Request;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import java.net.URI;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.util.function.SingletonSupplier;

/**
 * Boot's own client takes a request whose host or fields the JDK's client would refuse, drop or
 * garble. Only methods of HttpHeaders that are the same in Spring 6 and 7 are used here.
 */
final class Detour {
  private static final Set<String> RESTRICTED =
      Set.of("connection", "expect", "host", "proxy-authorization", "upgrade");

  private final Weir weir;
  private final Supplier<Object> boots;

  Detour(Weir weir, Supplier<Object> boots) {
    this.weir = weir;
    this.boots = SingletonSupplier.of(boots);
  }

  /** Boot's own factory or connector, which is built when it is first needed. */
  <T> T transport(Class<T> type) {
    return type.cast(boots.get());
  }

  /** It first takes out a Connection field that only states the default, as forwarded ones do. */
  static boolean isNeeded(URI uri, HttpHeaders headers) {
    if (String.join(",", headers.getConnection()).equalsIgnoreCase("keep-alive")) {
      headers.put(HttpHeaders.CONNECTION, List.of());
    }
    // URI has no host for a name with an underscore, as containers have.
    AtomicBoolean needed = new AtomicBoolean(uri.getHost() == null);
    headers.forEach(
        (name, values) -> {
          if (values.stream()
              .anyMatch(
                  value ->
                      value != null
                          && (RESTRICTED.contains(Text.lower(name)) || !canSend(value)))) {
            needed.set(true);
          }
        });
    return needed.get();
  }

  static boolean canSend(String value) {
    return Text.isSurelyPrintable(value)
        || value.chars().allMatch(c -> c == '\t' || (c >= ' ' && c <= '~'));
  }

  static boolean mayWrite(HttpMethod method) {
    return !Request.builder("/").method(method.name()).build().isSafe();
  }

  /** The cache has not seen the write. It repeats an invalidation that fails by itself. */
  void invalidate(URI uri) {
    Io.closeQuietly(() -> weir.plugin(HttpCache.PLUGIN).invalidate(uri.toString()));
  }
}
