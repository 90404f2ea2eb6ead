package dev.weir.cache;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.internal.Io;
import dev.weir.plugin.Call;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The public and the private storage, which may be one. */
final class StorageRouter {
  private final @Nullable GuardedStorage forPublic;
  private final @Nullable GuardedStorage forPrivate;
  private final List<GuardedStorage> all = new ArrayList<>();

  StorageRouter(
      CacheStorage publicStorage,
      CacheStorage privateStorage,
      Function<CacheStorage, GuardedStorage> guard) {
    forPublic = open(publicStorage, guard);
    forPrivate = privateStorage == publicStorage ? forPublic : open(privateStorage, guard);
  }

  private @Nullable GuardedStorage open(
      CacheStorage storage, Function<CacheStorage, GuardedStorage> guard) {
    if (storage == CacheStorage.disabled()) {
      return null;
    }
    GuardedStorage store = guard.apply(storage);
    all.add(store);
    return store;
  }

  /** Those that can hold anything, the public one first. */
  List<GuardedStorage> all() {
    return all;
  }

  boolean neverBlock() {
    return all.stream().allMatch(store -> store.waits.neverBlocks());
  }

  /** Where an entry belongs; null if that storage is disabled. */
  @Nullable GuardedStorage homeOf(CacheEntry entry) {
    return forPublic != forPrivate && CacheControl.ofResponse(entry.headers()).isPrivate
        ? forPrivate
        : forPublic;
  }

  /** The most recently generated entry that the request may use (RFC 9111, section 4), or null. */
  @Nullable CacheEntry find(CacheRequest lookup, Phase phase, @Nullable Call call) {
    CacheEntry best = null;
    for (int i = 0; i < all.size(); i++) {
      List<CacheEntry> found = all.get(i).find(lookup.url, lookup, phase, call);
      if (found == null) {
        lookup.noteStorageFailed();
      } else {
        best = newest(best, found, lookup);
      }
    }
    return best;
  }

  /** As {@link #find}, but null too if that would have to ask anything but memory. */
  @Nullable CacheEntry findInMemory(CacheRequest lookup) {
    CacheEntry best = null;
    for (int i = 0; i < all.size(); i++) {
      List<CacheEntry> found = all.get(i).findInMemory(lookup.url, lookup);
      if (found == null) {
        return null;
      }
      best = newest(best, found, lookup);
    }
    return best;
  }

  private static @Nullable CacheEntry newest(
      @Nullable CacheEntry soFar, List<CacheEntry> found, CacheRequest lookup) {
    CacheEntry best = soFar;
    for (int i = 0; i < found.size(); i++) {
      CacheEntry entry = found.get(i);
      if (lookup.canUseBytesOf(entry)
          && (best == null || entry.generated().isAfter(best.generated()))) {
        best = entry;
      }
    }
    return best;
  }

  void remove(CacheEntry entry, @Nullable Call call) {
    all.forEach(store -> store.remove(entry, call));
  }

  /** Runs the operation on every store, and then throws the first failure. */
  void forEach(Io.Action<GuardedStorage> operation) throws IOException {
    Io.forEach(all, operation);
  }
}
