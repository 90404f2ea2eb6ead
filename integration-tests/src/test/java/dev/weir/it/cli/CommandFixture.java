package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.cli.Main;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Jvm;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

/** Runs the command in a process of its own, with a cache in a temporary directory. */
abstract class CommandFixture extends Fixture {
  @TempDir Path directory;

  ProcessBuilder command(Object... args) {
    ProcessBuilder command = Jvm.commandOn(QuickStart.CLASS_PATH, "256m", Main.class, args);
    command.command().addAll(1, QuickStart.OPTIONS);
    command.environment().keySet().removeIf(name -> name.matches("(?i).*_proxy"));
    command.environment().put("XDG_CACHE_HOME", directory.resolve("xdg").toString());
    return command;
  }

  Jvm.Result weir(Object... args) throws Exception {
    return Jvm.run(command(args));
  }

  static void assertOneLine(Jvm.Result result, int status, String text) {
    assertThat(result.err()).startsWith("weir: ").contains(text).hasLineCount(1);
    assertThat(result.status()).isEqualTo(status);
    assertThat(result.out()).isEmpty();
  }
}
