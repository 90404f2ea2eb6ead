/** The {@code weir} command: {@code Main}, and a class for each subcommand. */
@NullMarked
package dev.weir.cli;

import org.jspecify.annotations.NullMarked;
