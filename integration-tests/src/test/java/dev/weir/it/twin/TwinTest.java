package dev.weir.it.twin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.Jvm;
import dev.weir.it.support.RedisServer;
import dev.weir.it.support.Thorough;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/**
 * Weir is never worse than the bare engine. {@code -Dtwin.first=SEED -Dtwin.seeds=1} replays a
 * seed, and prints each of its calls.
 */
class TwinTest {
  private static final long FIRST = Long.getLong("twin.first", 0);
  private static final int SEEDS =
      Integer.getInteger("twin.seeds", Boolean.getBoolean("thorough") ? 100 : 5);

  @TempDir Path directory;

  private static String play(String classPath, Object storage, long first, int seeds)
      throws Exception {
    ProcessBuilder command = Jvm.commandOn(classPath, "512m", Twin.class, storage, first, seeds);
    command.command().add(1, "--add-opens=java.base/java.util.concurrent.locks=ALL-UNNAMED");
    return Jvm.output(command.start());
  }

  private static void assertNoFindings(Object storage) throws Exception {
    String output = play(Jvm.CLASS_PATH, storage, FIRST, SEEDS);
    assertThat(output).matches("[1-9]\\d* requests for " + SEEDS * 60);
  }

  @Test
  void inMemory() throws Exception {
    assertNoFindings("memory");
  }

  @Test
  @Thorough
  void onDisk() throws Exception {
    assertNoFindings(directory);
  }

  @Test
  @Thorough
  void inRedis() throws Exception {
    try (RedisServer redis = new RedisServer(directory)) {
      assertNoFindings(redis.uri());
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "release.jars", matches = ".+")
  void itCatchesTheFaultsOfTheFirstRelease() throws Exception {
    // This seed shows all three. On some others, a task of 0.1.0 never starts and stalls the play.
    assertThat(play(Jvm.releaseClassPath(), "memory", 39, 1))
        .contains(": HANG", ": FAILED", ": LATE");
  }
}
