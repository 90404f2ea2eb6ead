package dev.weir.cache.storage;

import dev.weir.engine.Cancellation;
import dev.weir.internal.Checks;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Keeps entries by URL and variant. It must be thread-safe, and may drop an entry at any time. To
 * the cache, whatever it throws is a miss or a skipped write.
 *
 * <p>A simple storage implements the six abstract methods, and sees only bodies that are in memory.
 * The default methods are for storages that can do better: find without a scan, stream bodies, or
 * work with other processes. {@code CacheStorageContract} in {@code weir-testing} tests one.
 */
public interface CacheStorage {
  /**
   * Keeps entries in memory up to this many bytes, headers included, and evicts those least likely
   * to be used.
   */
  static CacheStorage memory(long maxBytes) {
    return MemoryStorage.bounded(Checks.positive(maxBytes, "maxBytes"));
  }

  /** Keeps every entry in memory. For tests and short programs. */
  static CacheStorage unlimited() {
    return MemoryStorage.unbounded();
  }

  /** Keeps nothing. */
  static CacheStorage disabled() {
    return DisabledStorage.INSTANCE;
  }

  /**
   * Writes to both storages, and copies a hit of up to 8 MiB from the back to the front. The
   * front's copy is trusted for one second, which bounds how long it can hide what another process
   * did; or for a minute, if the back {@linkplain #watch reports changes}.
   */
  static CacheStorage tiered(CacheStorage front, CacheStorage back) {
    return TieredStorage.of(front, back, null, Clock.systemUTC());
  }

  /**
   * As {@link #tiered(CacheStorage, CacheStorage)}, with the front's copy trusted for {@code
   * maxLag} by this clock.
   */
  static CacheStorage tiered(CacheStorage front, CacheStorage back, Duration maxLag, Clock clock) {
    return TieredStorage.of(front, back, Checks.notNegative(maxLag, "maxLag"), clock);
  }

  /** Stores an entry, in place of any with its URL and variant. */
  void store(CacheEntry entry) throws IOException;

  /** Every variant of the URL. */
  List<CacheEntry> findAll(String url) throws IOException;

  /** Removes one variant, if it is there. */
  void remove(String url, Variant variant) throws IOException;

  /** Removes every variant of the URL. */
  void remove(String url) throws IOException;

  /** Every entry, in any order. */
  List<CacheEntry> list() throws IOException;

  /** Removes every entry. */
  void clear() throws IOException;

  /**
   * The URL's entries that the selector matches: usually one or none. This default reads every
   * variant. To avoid that, keep the distinct {@link Variant#fields} of each URL, and look up the
   * variant that the selector gives for each.
   */
  default List<CacheEntry> find(String url, Variant.Selector selector) throws IOException {
    List<CacheEntry> found = new ArrayList<>(findAll(url));
    found.removeIf(entry -> !selector.matches(entry.variant()));
    return found;
  }

  /** The largest body worth offering, 64 MiB by default. */
  default long maxBodySize() {
    return 64 << 20;
  }

  /**
   * Prepares to write one entry of this URL. The cache calls this before it asks the origin. This
   * default collects the body in memory and calls {@link #store}.
   */
  default CacheWriter writer(String url) throws IOException {
    return new BufferingWriter(this, new AtomicLong(maxBodySize()));
  }

  /**
   * Asks to be told of every change, by any process. {@link #tiered} uses this to drop its copies.
   * The storage holds the watcher weakly, and starts by calling {@link Watcher#reset}.
   *
   * @return false if the storage cannot tell, which is the default
   */
  default boolean watch(Watcher watcher) {
    return false;
  }

  /** Hears of changes to a storage. Its methods must be quick. */
  interface Watcher {
    /** One variant of the URL has changed, or all if it is null. */
    void changed(String url, @Nullable Variant variant);

    /**
     * Anything may have changed.
     *
     * @param live whether changes are reported from now on
     */
    void reset(boolean live);
  }

  /**
   * Lets one of several processes ask the origin while the others wait. If another holds the lease
   * on this URL and key, this waits a bounded time for its release and returns {@link
   * Lease#NOT_HELD}; if that holder dies, one waiter takes over. The cache then looks again.
   *
   * @param key tells apart requests that cannot share an answer: the digest of the stale entry's
   *     variant, if there is one
   * @param cancellation ends the wait
   * @return null if the storage offers no lease now, which is the default
   */
  default @Nullable Lease lease(String url, String key, Cancellation cancellation)
      throws IOException {
    return null;
  }
}
