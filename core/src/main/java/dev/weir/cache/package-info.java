/**
 * The HTTP cache of RFC 9111. {@link dev.weir.cache.HttpCache} is the plugin.
 *
 * <p>The rules do no I/O: {@code Lookup} is a request's key, {@code Admission} says what may be
 * stored and for how long, and {@code Reuse} what may be served. {@code CacheInterceptor} carries
 * them out, with {@code Answers} for the responses, {@code Stores} for the storages and a {@code
 * Trip} for each visit to the origin.
 */
@NullMarked
package dev.weir.cache;

import org.jspecify.annotations.NullMarked;
