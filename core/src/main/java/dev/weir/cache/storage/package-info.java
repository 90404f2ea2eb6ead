/**
 * Where a cache keeps its entries. {@link dev.weir.cache.storage.CacheStorage} is the interface,
 * with the built-in storages as its factories. A storage knows nothing of HTTP's rules.
 */
@NullMarked
package dev.weir.cache.storage;

import org.jspecify.annotations.NullMarked;
