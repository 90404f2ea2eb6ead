package dev.weir.dedup;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.http.Url;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The exchanges that can be joined, grouped by URL so that a write finds its own without a scan.
 */
final class InFlight {
  private static final int MAX_NEIGHBOURS = 8;

  @GuardedBy("this")
  private final Map<Url, Map<ExchangeKey, SharedExchange>> byUrl = new HashMap<>();

  /** Returns the exchange that already has the key, or null if this one took it. */
  synchronized @Nullable SharedExchange putIfAbsent(ExchangeKey key, SharedExchange exchange) {
    return byUrl
        .computeIfAbsent(key.url(), unused -> new LinkedHashMap<>())
        .putIfAbsent(key, exchange);
  }

  /** A few of the other keys for the same URL. */
  synchronized List<ExchangeKey> neighboursOf(ExchangeKey key) {
    Map<ExchangeKey, SharedExchange> all = byUrl.getOrDefault(key.url(), Map.of());
    return all.size() < 2
        ? List.of()
        : all.keySet().stream()
            .limit(MAX_NEIGHBOURS)
            .filter(other -> !other.equals(key))
            .collect(Collectors.toList());
  }

  /** Frees the key, unless a newer exchange has it. */
  synchronized void remove(ExchangeKey key, SharedExchange exchange) {
    change(key.url(), exchanges -> exchanges.remove(key, exchange));
  }

  synchronized void remove(Url url, Predicate<ExchangeKey> which) {
    change(url, exchanges -> exchanges.keySet().removeIf(which));
  }

  void removeIf(Predicate<Url> which) {
    for (Url url : urls()) {
      if (which.test(url)) {
        remove(url, key -> true);
      }
    }
  }

  private synchronized List<Url> urls() {
    return new ArrayList<>(byUrl.keySet());
  }

  @GuardedBy("this")
  private void change(Url url, Consumer<Map<ExchangeKey, SharedExchange>> change) {
    byUrl.computeIfPresent(
        url,
        (unused, exchanges) -> {
          change.accept(exchanges);
          return exchanges.isEmpty() ? null : exchanges;
        });
  }
}
