package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.RangedObject;
import dev.weir.it.support.Thorough;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code -C -} on a file that Weir has not begun. */
class ContinueTest extends CommandFixture {
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "unfinished, 2020, 60000, -1, 0, --no-cache, 60000-",
    "small and so compared whole, 2020, 10000, 5000, 0, --no-cache, whole",
    "older than the object, 2090, 60000, -1, 0, --no-cache, whole",
    "another start, 2020, 60000, 7, 0, --no-cache, whole",
    "another end, 2020, 60000, 59999, 0, --no-cache, whole",
    "ends in padding, 2020, 60000, 5000, 5000, --no-cache, whole",
    "another version of the same length, 2020, 90000, 5000, 0, --no-cache, whole",
    "refreshed, 2020, 60000, 5000, 0, --refresh, whole"
  })
  @Thorough
  void itGoesOnOnlyFromThisVersion(
      String name, int modified, int size, int differsAt, int padding, String option, String asked)
      throws Exception {
    byte[] bytes = randomBytes(90_000);
    Arrays.fill(bytes, size - padding, size, (byte) 0);
    origin.on(
        new RangedObject(
            bytes, "ETag: \"1\"", "Last-Modified: Wed, 01 Jan " + modified + " 00:00:00 GMT"));
    byte[] held = Arrays.copyOf(bytes, size);
    if (differsAt >= 0) {
      held[differsAt]++;
    }
    Path file = Files.write(directory.resolve("file"), held);
    assertThat(weir(url, "-C", "-", "-o", file, option).status()).isZero();
    assertThat(file).hasBinaryContent(bytes);
    assertThat(RangedObject.asked(origin)).endsWith(asked);
  }
}
