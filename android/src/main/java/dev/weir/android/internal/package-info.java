/** What the service loader and the manifest name. Not for users, and free to change. */
@NullMarked
package dev.weir.android.internal;

import org.jspecify.annotations.NullMarked;
