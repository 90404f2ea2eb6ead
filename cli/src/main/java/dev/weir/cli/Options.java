package dev.weir.cli;

import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.ISetter;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/**
 * Declares the options of a command that fetches. Picocli's annotations do the same by reflection,
 * which in a new process takes longer than the hit itself.
 */
final class Options {
  final CommandSpec spec;

  Options(Callable<Integer> command, String name, String description) {
    spec = CommandSpec.wrapWithoutInspection(command).name(name);
    spec.usageMessage().description(description).sortOptions(false).abbreviateSynopsis(true);
  }

  /** The names have spaces between them, as in {@code -s --silent}. */
  void flag(String names, Consumer<Boolean> target, String description) {
    spec.addOption(option(names, Boolean.class, target, description).type(boolean.class).build());
  }

  /** The target gets a value each time that the option is given. */
  <T> void value(
      String names, String label, Class<T> type, Consumer<T> target, String description) {
    spec.addOption(option(names, type, target, description).paramLabel(label).build());
  }

  /** The one argument that is no option. */
  void argument(String label, Consumer<String> target, String description) {
    spec.addPositional(
        PositionalParamSpec.builder()
            .index("0")
            .arity("1")
            .required(true)
            .paramLabel(label)
            .type(String.class)
            .hasInitialValue(false)
            .setter(setter(String.class, target))
            .description(description)
            .build());
  }

  /** For a command that runs without its parent, from which it would inherit these. */
  void helpAndVersion() {
    spec.addOption(
        OptionSpec.builder("-h", "--help")
            .usageHelp(true)
            .description("Show this help message and exit.")
            .build());
    spec.addOption(
        OptionSpec.builder("-V", "--version")
            .versionHelp(true)
            .description("Print version information and exit.")
            .build());
  }

  private static <T> OptionSpec.Builder option(
      String names, Class<T> type, Consumer<T> target, String description) {
    return OptionSpec.builder(names.split(" ", -1))
        .type(type)
        .hasInitialValue(false)
        .setter(setter(type, target))
        .description(description);
  }

  private static <T> ISetter setter(Class<T> type, Consumer<T> target) {
    return new ISetter() {
      @Override
      public <V> @Nullable V set(V value) {
        target.accept(type.cast(value));
        return null;
      }
    };
  }
}
