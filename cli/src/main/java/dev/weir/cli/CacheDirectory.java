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
  @Option(
      names = "--cache-dir",
      paramLabel = "DIR",
      scope = picocli.CommandLine.ScopeType.INHERIT,
      description = "The cache's directory. Default: weir under the user's cache root.")
  private @Nullable Path directory;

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
