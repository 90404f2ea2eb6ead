/** For testing code that uses Weir, and storages written for it. */
@NullMarked
package dev.weir.testing;

import org.jspecify.annotations.NullMarked;
