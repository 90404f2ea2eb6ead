/**
 * The built-in plugins, each with a {@code PLUGIN} constant to install and attribute keys for one
 * request. They use the same hooks as anyone's.
 */
@NullMarked
package dev.weir.plugins;

import org.jspecify.annotations.NullMarked;
