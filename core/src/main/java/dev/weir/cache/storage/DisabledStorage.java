package dev.weir.cache.storage;

import java.util.List;

/** Keeps nothing. */
enum DisabledStorage implements CacheStorage {
  INSTANCE;

  @Override
  public void store(CacheEntry entry) {}

  @Override
  public List<CacheEntry> findAll(String url) {
    return List.of();
  }

  @Override
  public void remove(String url, Variant variant) {}

  @Override
  public void remove(String url) {}

  @Override
  public List<CacheEntry> list() {
    return List.of();
  }

  @Override
  public void clear() {}

  @Override
  public long maxBodySize() {
    return -1;
  }
}
