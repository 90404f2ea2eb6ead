/**
 * One exchange on the wire: the {@link dev.weir.engine.Engine} that makes it, the {@link
 * dev.weir.engine.Cancellation} that ends it early, and the timeouts that it may meet.
 */
@NullMarked
package dev.weir.engine;

import org.jspecify.annotations.NullMarked;
