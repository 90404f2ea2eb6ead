package dev.weir.cache.storage.disk;

import dev.weir.internal.Io;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Notes when entries are used, as their files' modification times.
 *
 * <p>Setting a time costs as much as reading the entry, so a use within a second of the last one
 * that was written waits in memory, until this process next takes a lock. The order is exact within
 * a process, and right to a second for the others and after a restart.
 */
final class Uses {
  private static final int MAX_TRACKED = 8_192;
  private static final long WRITE_INTERVAL = 1_000_000;

  /** Epoch microseconds that always rise. */
  private static final AtomicLong CLOCK = new AtomicLong();

  private static final Map<Path, Long> WRITTEN = new ConcurrentHashMap<>();
  private static final Map<Path, Long> WAITING = new ConcurrentHashMap<>();

  private Uses() {}

  static long micros(FileTime time) {
    return time.to(TimeUnit.MICROSECONDS);
  }

  static void noteRead(Path file) {
    long now = now();
    Long written = WRITTEN.get(file);
    if (written != null && now - written < WRITE_INTERVAL) {
      WAITING.put(file, now);
      return;
    }
    if (WRITTEN.size() >= MAX_TRACKED) {
      WRITTEN.clear();
      WAITING.clear();
    }
    WRITTEN.put(file, now);
    write(file, now);
  }

  static void noteWrite(Path file) {
    write(file, now());
  }

  static void flush() {
    for (Path file : WAITING.isEmpty() ? List.<Path>of() : new ArrayList<>(WAITING.keySet())) {
      Long used = WAITING.remove(file);
      Io.closeQuietly(
          () -> {
            // Another process may have used it since.
            if (used != null && used > micros(Files.getLastModifiedTime(file))) {
              write(file, used);
            }
          });
    }
  }

  private static long now() {
    return CLOCK.accumulateAndGet(
        System.currentTimeMillis() * 1000, (last, time) -> Math.max(last + 1, time));
  }

  private static void write(Path file, long micros) {
    try {
      Files.setLastModifiedTime(file, FileTime.from(micros, TimeUnit.MICROSECONDS));
    } catch (IOException | UnsupportedOperationException goneOrReadOnly) {
      // The entry is as good as it was; only its place in the order is not.
    }
  }
}
