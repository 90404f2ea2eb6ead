package dev.weir.cache;

import dev.weir.cache.storage.CacheStorage;
import dev.weir.internal.DefaultSizes;
import dev.weir.plugin.ClientConfig;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The settings that decide where entries go. */
final class StorageChoice {
  private static final Logger LOG = LoggerFactory.getLogger(HttpCache.class);

  /** A storage of the same size as maxBodySize falls short by about this, which is no mistake. */
  private static final long ENTRY_HEAD = 4 << 10;

  boolean enabled = true;
  boolean shared;
  @Nullable Function<ClientConfig, CacheStorage> storage;
  @Nullable CacheStorage publicStorage;
  @Nullable CacheStorage privateStorage;

  private boolean usesCommonStorage() {
    return publicStorage == null || (privateStorage == null && !shared);
  }

  /** These were accepted by the first release, so they cannot be refused. */
  void warnOfUnusedSettings(StorageRouter storages, long maxBodySize) {
    if (!enabled) {
      return;
    }
    if (shared
        && privateStorage != null
        && privateStorage != CacheStorage.disabled()
        && privateStorage != publicStorage) {
      LOG.warn(
          "The cache's privateStorage stays empty: shared(true) never stores a private response. Remove one of the two settings.");
    }
    if (storage != null && !usesCommonStorage()) {
      LOG.warn(
          "The cache's storage (or persistent) stays empty: {} every response that is stored. Remove the setting.",
          shared
              ? "with shared(true), publicStorage takes"
              : "publicStorage and privateStorage take");
    }
    if (maxBodySize != Long.MAX_VALUE) {
      long room = storages.all().stream().mapToLong(GuardedStorage::maxBodySize).max().orElse(-1);
      if (room >= 0 && maxBodySize - ENTRY_HEAD > room) {
        LOG.warn(
            "The cache's maxBodySize is {} bytes, but its storage takes no body over {}. Give the storage a higher limit.",
            maxBodySize,
            room);
      }
    }
  }

  StorageRouter open(ClientConfig client, Function<CacheStorage, GuardedStorage> guard) {
    CacheStorage none = CacheStorage.disabled();
    if (!enabled) {
      return new StorageRouter(none, none, guard);
    }
    CacheStorage common = none;
    if (usesCommonStorage()) {
      common = storage == null ? CacheStorage.memory(DefaultSizes.MEMORY) : storage.apply(client);
    }
    CacheStorage forPublic = Objects.requireNonNullElse(publicStorage, common);
    CacheStorage forPrivate = shared ? none : Objects.requireNonNullElse(privateStorage, common);
    if (forPublic == none
        && forPrivate == none
        && (publicStorage != null || privateStorage != null)) {
      throw new IllegalStateException(
          "This cache could never store anything: its public storage is disabled, and "
              + (shared ? "shared mode drops private responses" : "so is its private one")
              + ". To turn it off, use enabled(false).");
    }
    return new StorageRouter(forPublic, forPrivate, guard);
  }
}
