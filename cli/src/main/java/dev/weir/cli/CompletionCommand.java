package dev.weir.cli;

import org.jspecify.annotations.Nullable;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code weir completion}. */
@Command(
    name = "completion",
    description =
        "Writes a script that completes commands and options. Load it with: source <(weir completion)")
final class CompletionCommand implements Runnable {
  /** One script serves both. */
  enum Shell {
    BASH,
    ZSH
  }

  @Parameters(arity = "0..1", paramLabel = "SHELL", description = "bash or zsh.")
  @Nullable Shell shell;

  @Override
  public void run() {
    // Without a command, the options are those of get.
    CommandLine root = Main.commandLine();
    for (CommandLine.Model.OptionSpec option : new GetCommand().options().spec.options()) {
      root.getCommandSpec()
          .addOption(option.toBuilder().scopeType(CommandLine.ScopeType.LOCAL).build());
    }
    // The script uses zsh's emulation of bash, which needs this to have run.
    System.out.println(
        "if [ -n \"$ZSH_VERSION\" ] && ! type compdef >/dev/null; then autoload -U compinit && compinit -i; fi");
    System.out.print(AutoComplete.bash("weir", root));
  }
}
