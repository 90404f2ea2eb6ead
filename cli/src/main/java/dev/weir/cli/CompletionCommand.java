package dev.weir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Parameters;

/** {@code weir completion}. */
@Command(
    name = "completion",
    description =
        "Writes a script that completes commands and options. Load it with: source <(weir completion)")
final class CompletionCommand implements Callable<Integer> {
  /** One script serves both. */
  enum Shell {
    BASH,
    ZSH
  }

  @Parameters(arity = "0..1", paramLabel = "SHELL", description = "bash or zsh.")
  @Nullable Shell shell;

  @Override
  public Integer call() throws IOException {
    CommandSpec root = Main.commandLine().getCommandSpec();
    List<String> cases = new ArrayList<>();
    // Without a command, the options are those of get.
    cases.add(
        describe(
            "weir",
            root.subcommands().keySet(),
            requireNonNull(root.subcommands().get("get")).getCommandSpec()));
    addSubcommands(root, cases);
    try (InputStream in = requireNonNull(getClass().getResourceAsStream("completion.sh"))) {
      System.out.print(
          new String(in.readAllBytes(), UTF_8).replace("@COMMANDS@", String.join("\n", cases)));
    }
    return 0;
  }

  private static void addSubcommands(CommandSpec parent, List<String> cases) {
    for (CommandLine each : parent.subcommands().values()) {
      CommandSpec command = each.getCommandSpec();
      Collection<String> names =
          switch (command.name()) {
            case "help" -> parent.subcommands().keySet();
            case "completion" -> List.of("bash", "zsh");
            default -> command.subcommands().keySet();
          };
      cases.add(describe(command.qualifiedName(), names, command));
      addSubcommands(command, cases);
    }
  }

  private static String describe(String path, Collection<String> names, CommandSpec command) {
    StringBuilder line =
        new StringBuilder("    '" + path + "') names='" + String.join(" ", names) + "'");
    for (String kind : List.of("flags", "plain", "files", "data")) {
      line.append(
          command.options().stream()
              .filter(option -> kindOf(option).equals(kind))
              .flatMap(option -> Stream.of(option.names()))
              .collect(Collectors.joining(" ", " " + kind + "='", "'")));
    }
    return line + " ;;";
  }

  private static String kindOf(OptionSpec option) {
    if (option.arity().max() == 0) {
      return "flags";
    }
    return switch (option.paramLabel()) {
      case "FILE", "DIR" -> "files";
      case "DATA", "'Name: value'" -> "data";
      default -> "plain";
    };
  }
}
