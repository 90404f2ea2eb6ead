package dev.weir.cli;

import dev.weir.cache.storage.disk.DiskStorage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --cache-dir} option. */
final class CacheDirectory {
  private static final String DESCRIPTION =
      "The cache's directory. Default: weir under the user's cache root.";

  @Option(
      names = "--cache-dir",
      paramLabel = "DIR",
      scope = picocli.CommandLine.ScopeType.INHERIT,
      description = DESCRIPTION)
  private @Nullable Path directory;

  void declare(Options options) {
    options.value("--cache-dir", "DIR", Path.class, given -> directory = given, DESCRIPTION);
  }

  /**
   * With no ttl: HTTP's rules alone decide, and a listing hides nothing of another program's cache.
   */
  DiskStorage.Builder storage() {
    if (directory != null && Files.exists(directory) && !Files.isDirectory(directory)) {
      throw new IllegalArgumentException(directory + " is not a directory");
    }
    return (directory == null ? DiskStorage.named("weir") : DiskStorage.builder(directory)).noTtl();
  }

  /** For commands that look at a cache, where a mistyped path must not pass for an empty one. */
  DiskStorage existing() throws IOException {
    if (directory != null && !Files.exists(directory)) {
      throw new NoSuchFileException(directory.toString());
    }
    return storage().build();
  }
}
