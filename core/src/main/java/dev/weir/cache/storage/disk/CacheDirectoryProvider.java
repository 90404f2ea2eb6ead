package dev.weir.cache.storage.disk;

import java.nio.file.Path;

/**
 * Gives the directory beneath which named caches live. The platform's own is found as a service.
 */
@FunctionalInterface
public interface CacheDirectoryProvider {
  /** The root. It need not exist yet. */
  Path cacheRoot();
}
