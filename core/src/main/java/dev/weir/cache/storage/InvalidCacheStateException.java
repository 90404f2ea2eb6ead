package dev.weir.cache.storage;

/**
 * A storage broke its contract, such as by returning another URL's entry. It reaches the cache's
 * {@code StorageFailed} event, never a caller: the call goes to the network.
 */
public final class InvalidCacheStateException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  /** Names the storage and what it did. */
  public InvalidCacheStateException(CacheStorage storage, String fault) {
    super("The storage " + storage.getClass().getName() + " " + fault);
  }
}
