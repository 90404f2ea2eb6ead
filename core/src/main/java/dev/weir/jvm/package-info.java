/**
 * What only a JVM has: {@link dev.weir.jvm.WeirHttpClient}, which puts Weir behind the JDK's own
 * client type.
 */
@NullMarked
package dev.weir.jvm;

import org.jspecify.annotations.NullMarked;
