package dev.weir.cache.storage.disk;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/**
 * This process's use of a file whose lock tells other processes that its holder is alive.
 *
 * <p>On POSIX, closing any handle of a file drops every lock that the process has on it. So such a
 * file is opened only under a claim, of which a process has one for each real path.
 */
final class Claim implements Closeable {
  private static final ConcurrentMap<Path, Claim> CLAIMS = new ConcurrentHashMap<>();

  final Path path;
  final CompletableFuture<Boolean> closed = new CompletableFuture<>();
  private @Nullable FileChannel channel;

  /** Kept so that the JVM's own table of locks does not forget it. */
  private @Nullable FileLock lock;

  Claim(Path path) {
    this.path = path;
  }

  /** Returns the claim that is in the way, or null if this one now stands. */
  @Nullable Claim stake() {
    return CLAIMS.putIfAbsent(path, this);
  }

  FileChannel open(Layout layout) throws IOException {
    channel = layout.create(path);
    return channel;
  }

  boolean tryLock() throws IOException {
    try {
      // The range is past any content, since on Windows a lock also keeps readers out.
      lock = requireNonNull(channel).tryLock(Long.MAX_VALUE - 1, 1, false);
      return lock != null;
    } catch (OverlappingFileLockException heldByAnotherClassLoader) {
      return false;
    } catch (UnsupportedOperationException noLocks) {
      return true; // such a file system belongs to this process alone
    }
  }

  /** Deletes the file unless a living process holds it. */
  static void deleteIfAbandoned(Path file, Layout layout) throws IOException {
    try (Claim claim = new Claim(file)) {
      if (claim.stake() == null) {
        claim.open(layout);
        if (claim.tryLock()) {
          Files.deleteIfExists(file);
        }
      }
    }
  }

  /** Lets go of the file, and keeps the claim. */
  void closeFile() throws IOException {
    if (channel != null) {
      channel.close();
    }
  }

  @Override
  public void close() throws IOException {
    try {
      closeFile();
    } finally {
      CLAIMS.remove(path, this);
      closed.complete(true);
    }
  }
}
