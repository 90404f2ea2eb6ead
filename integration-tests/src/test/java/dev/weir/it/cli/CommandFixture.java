package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.cli.Main;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Jvm;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

/** Runs the command in a process of its own, with a cache in a temporary directory. */
abstract class CommandFixture extends Fixture {
  @TempDir Path directory;

  /** The jar that users run, if this build has made one. It also starts sooner. */
  private static String classPath() {
    Path module =
        Path.of(
            URI.create(Main.class.getProtectionDomain().getCodeSource().getLocation().toString()));
    Path bundle = module.resolveSibling("weir.jar");
    return Files.isRegularFile(module) && Files.exists(bundle) ? bundle.toString() : Jvm.CLASS_PATH;
  }

  ProcessBuilder command(Object... args) {
    ProcessBuilder command = Jvm.commandOn(classPath(), "256m", Main.class, args);
    command.command().add(1, "-XX:+UseSerialGC");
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
