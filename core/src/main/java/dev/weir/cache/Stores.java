package dev.weir.cache;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.internal.Io;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The public and the private storage, which may be one. */
final class Stores {
  private final @Nullable Store forPublic;
  private final @Nullable Store forPrivate;
  private final List<Store> all = new ArrayList<>();

  Stores(CacheStorage publicStorage, CacheStorage privateStorage, Monitor monitor) {
    forPublic = open(publicStorage, monitor);
    forPrivate = privateStorage == publicStorage ? forPublic : open(privateStorage, monitor);
  }

  private @Nullable Store open(CacheStorage storage, Monitor monitor) {
    if (storage == CacheStorage.disabled()) {
      return null;
    }
    Store store = new Store(storage, monitor);
    all.add(store);
    return store;
  }

  /** Those that can hold anything, the public one first. */
  List<Store> all() {
    return all;
  }

  /** Where an entry belongs; null if that storage is disabled. */
  @Nullable Store homeOf(CacheEntry entry) {
    return forPublic != forPrivate && CacheControl.ofResponse(entry.headers()).isPrivate
        ? forPrivate
        : forPublic;
  }

  /** The most recently generated entry that the request may use (RFC 9111, section 4), or null. */
  @Nullable CacheEntry find(Lookup lookup) {
    CacheEntry best = null;
    for (int i = 0; i < all.size(); i++) {
      List<CacheEntry> found = all.get(i).find(lookup);
      for (int j = 0; j < found.size(); j++) {
        best =
            best == null || found.get(j).generated().isAfter(best.generated())
                ? found.get(j)
                : best;
      }
    }
    return best;
  }

  void remove(CacheEntry entry) {
    all.forEach(store -> store.remove(entry));
  }

  /** Runs the operation on every store, and then throws the first failure. */
  void forEach(Io.Action<Store> operation) throws IOException {
    Io.forEach(all, operation);
  }
}
