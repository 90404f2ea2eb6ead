/** {@link dev.weir.micrometer.Meters} reports a client's calls to Micrometer. */
@NullMarked
package dev.weir.micrometer;

import org.jspecify.annotations.NullMarked;
