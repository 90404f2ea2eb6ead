/** Brotli and Zstandard. Start at {@link dev.weir.compression.Codings}. */
@NullMarked
package dev.weir.compression;

import org.jspecify.annotations.NullMarked;
