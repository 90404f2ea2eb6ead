package dev.weir.it.cli;

import dev.weir.cli.Main;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Origin;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Starts the command as bin/weir does, from the bundled jar and an archive of its classes. */
final class QuickStart {
  /** The tests' own, if this build has not got as far as the jar. */
  static final String CLASS_PATH = classPath();

  static final List<String> OPTIONS = options();

  private QuickStart() {}

  private static String classPath() {
    Path module =
        Path.of(
            URI.create(Main.class.getProtectionDomain().getCodeSource().getLocation().toString()));
    Path bundle = module.resolveSibling("weir.jar");
    return Files.isRegularFile(module) && Files.exists(bundle) ? bundle.toString() : Jvm.CLASS_PATH;
  }

  private static List<String> options() {
    if (CLASS_PATH.equals(Jvm.CLASS_PATH)) {
      return List.of();
    }
    try (Origin origin = new Origin()) {
      Path scratch = Files.createTempDirectory(Path.of("target").toAbsolutePath(), "startup");
      Path archive = scratch.resolve("classes.jsa");
      ProcessBuilder rehearsal =
          Jvm.commandOn(
              CLASS_PATH,
              "256m",
              Main.class,
              origin.url("/"),
              "-x",
              "",
              "--cache-dir",
              scratch.resolve("cache"));
      rehearsal
          .command()
          .addAll(1, List.of("-XX:+UseSerialGC", "-XX:ArchiveClassesAtExit=" + archive));
      Jvm.output(rehearsal.start());
      return List.of("-XX:+UseSerialGC", "-XX:SharedArchiveFile=" + archive, "-Xlog:cds*=off");
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }
}
