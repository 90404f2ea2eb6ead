package dev.weir.internal;

import java.util.Map;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;

/** The service that gives the memory storage the platform's bounded map. */
public interface BoundedMapProvider {
  /**
   * Makes a thread-safe map that evicts entries to keep the sum of their weights within a bound.
   *
   * @param onEviction told each evicted key once it is gone, by a thread that holds no lock which
   *     {@code containsKey} needs
   */
  <K, V> Map<K, V> create(long maxWeight, ToIntFunction<V> weigher, Consumer<K> onEviction);
}
