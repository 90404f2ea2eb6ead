/** The JVM's providers of the platform services. Not exported, and free to change. */
@NullMarked
package dev.weir.jvm.internal;

import org.jspecify.annotations.NullMarked;
