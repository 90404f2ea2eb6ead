/**
 * The client. {@link dev.weir.Weir} builds and runs it; {@code Pipeline} is the path of a call,
 * from the request phases through the stages to {@code Wire}.
 */
@NullMarked
package dev.weir;

import org.jspecify.annotations.NullMarked;
