/**
 * What plugins are made of. A {@link dev.weir.plugin.Plugin} gets a {@link
 * dev.weir.plugin.PluginScope} and registers hooks on it. {@link dev.weir.plugin.Stage} lists the
 * places where an {@link dev.weir.plugin.Interceptor} can stand, and {@link dev.weir.plugin.Events}
 * carries what happened to whoever listens.
 *
 * <p>Only Weir implements {@code Call}, {@code Chain}, {@code Client}, {@code ClientConfig}, {@code
 * Events} and {@code PluginScope}. A release may add methods to them, and constants to the enums.
 */
@NullMarked
package dev.weir.plugin;

import org.jspecify.annotations.NullMarked;
