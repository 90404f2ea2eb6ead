package dev.weir.cache.storage.disk;

import dev.weir.cache.storage.Lease;
import dev.weir.engine.Cancellation;
import dev.weir.internal.Durations;
import dev.weir.internal.http.Waits;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Leases as locked files, which the operating system frees when their holder dies.
 *
 * <p>A holder that ends well deletes the file and then writes one byte to it. Waiters have it open,
 * so they all see that byte. One that gets the lock on an empty file has outlived the holder, and
 * takes over.
 */
final class Leases {
  private static final long POLL = TimeUnit.MILLISECONDS.toNanos(5);
  private static final long FUTILE_FOR = TimeUnit.SECONDS.toNanos(5);
  private static final int MAX_FUTILE = 1_024;

  private final Directory directory;
  private final long maxWait;

  /** When each key last gave no entry. Such URLs do not queue for a while. */
  private final Map<String, Long> futile = new LinkedHashMap<>();

  Leases(Directory directory, Duration maxWait) {
    this.directory = directory;
    this.maxWait = Durations.nanos(maxWait);
  }

  @Nullable Lease take(String url, String key, Cancellation cancellation) throws IOException {
    String name = Layout.hash(url + "\n" + key);
    if (maxWait == 0 || isFutile(name)) {
      return null;
    }
    long end = System.nanoTime() + maxWait;
    Claim claim = new Claim(directory.scratch().resolve(name + ".lease"));
    Claim other = claim.stake();
    if (other != null) {
      boolean released = false;
      try {
        released = Waits.until(other.closed, end, cancellation);
        return Lease.NOT_HELD;
      } finally {
        if (!released) {
          note(name, false);
        }
      }
    }
    boolean held = false;
    boolean answered = false;
    try {
      FileChannel file = claim.open(directory.layout);
      while (true) {
        boolean locked = claim.tryLock();
        ByteBuffer outcome = ByteBuffer.allocate(1);
        if (file.read(outcome, 0) > 0) {
          answered = outcome.get(0) == 1;
          return Lease.NOT_HELD;
        }
        if (locked) {
          held = true;
          return stored -> release(claim, file, name, stored);
        }
        if (System.nanoTime() - end >= 0) {
          return Lease.NOT_HELD;
        }
        Waits.pause(POLL, cancellation);
      }
    } finally {
      if (!held) {
        note(name, answered);
        claim.close();
      }
    }
  }

  private void release(Claim claim, FileChannel file, String name, boolean stored)
      throws IOException {
    note(name, stored);
    try (claim) {
      Files.deleteIfExists(claim.path);
      // A holder that was interrupted cannot write, so a waiter takes over, as it should.
      Layout.write(file, ByteBuffer.wrap(new byte[] {(byte) (stored ? 1 : 0)}), 0);
    }
  }

  private synchronized boolean isFutile(String name) {
    Long since = futile.get(name);
    return since != null && System.nanoTime() - since < FUTILE_FOR;
  }

  private synchronized void note(String name, boolean stored) {
    futile.remove(name);
    if (!stored) {
      futile.put(name, System.nanoTime());
    }
    if (futile.size() > MAX_FUTILE) {
      futile.remove(futile.keySet().iterator().next());
    }
  }
}
