/**
 * Android's defaults for Weir. Adding this module is enough; {@link dev.weir.android.WeirAndroid}
 * is for a persistent cache.
 */
@NullMarked
package dev.weir.android;

import org.jspecify.annotations.NullMarked;
