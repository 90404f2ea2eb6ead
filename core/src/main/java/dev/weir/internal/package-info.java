/** Helpers that know nothing of HTTP. Not exported, and free to change. */
@NullMarked
package dev.weir.internal;

import org.jspecify.annotations.NullMarked;
