/** What the disk and Redis storages have in common. Not for users, and free to change. */
@NullMarked
package dev.weir.cache.storage.internal;

import org.jspecify.annotations.NullMarked;
