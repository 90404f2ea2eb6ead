/** What only a JVM has, and Android lacks. */
@NullMarked
package dev.weir.jvm;

import org.jspecify.annotations.NullMarked;
