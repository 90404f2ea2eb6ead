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

  @Nullable CacheEntry find(Lookup lookup) {
    CacheEntry best = null;
    for (int i = 0; i < all.size(); i++) {
      best = Store.newer(best, all.get(i).find(lookup));
    }
    return best;
  }

  void remove(CacheEntry entry) {
    all.forEach(store -> store.remove(entry));
  }

  interface Operation {
    void run(Store store) throws IOException;
  }

  /** Runs the operation on every store, and then throws the first failure. */
  void forEach(Operation operation) throws IOException {
    Exception failure = null;
    for (Store store : all) {
      try {
        operation.run(store);
      } catch (IOException | RuntimeException e) {
        failure = failure == null ? e : failure;
      }
    }
    if (failure != null) {
      throw Io.rethrow(failure);
    }
  }
}
