/** Rules of HTTP that several plugins need. Not exported, and free to change. */
@NullMarked
package dev.weir.internal.http;

import org.jspecify.annotations.NullMarked;
