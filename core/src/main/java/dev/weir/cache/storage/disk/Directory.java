package dev.weir.cache.storage.disk;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.http.Body;
import dev.weir.internal.Io;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One cache directory, and the lock that its writers take in turn. */
final class Directory {
  private static final long MAX_LOCK_WAIT = TimeUnit.SECONDS.toNanos(2);

  /** The wait while the last one has failed, so that a stopped process does not slow every call. */
  private static final long SHORT_LOCK_WAIT = TimeUnit.MILLISECONDS.toNanos(5);

  private static final long SWEEP_INTERVAL = TimeUnit.MINUTES.toNanos(1);
  private static final Pattern SCRATCH_NAME = Pattern.compile("[0-9a-f]{1,32}\\.part");

  /** Threads queue here, so that only one for each process waits on the file. */
  @GuardedBy("MUTEXES")
  private static final Map<Path, WeakReference<ReentrantLock>> MUTEXES = new HashMap<>();

  final Layout layout;
  final Eviction eviction = new Eviction();
  private volatile @Nullable Home home;
  private volatile long lockWait = MAX_LOCK_WAIT;
  private long sweptAt = System.nanoTime() - SWEEP_INTERVAL; // guarded by the mutex

  Directory(Layout layout) {
    this.layout = layout;
  }

  private record Home(Path lock, Path scratch, ReentrantLock mutex) {}

  interface Work<T> {
    T run(Transaction transaction) throws IOException;
  }

  Path leases() throws IOException {
    return home().lock().resolveSibling("leases");
  }

  /** Where bodies on their way in live. A real path, as {@link FileLockClaim} needs. */
  Path scratch() throws IOException {
    return home().scratch();
  }

  /** True once for each time that the directory vanishes after this object has written to it. */
  boolean wasDeleted() {
    boolean deleted = home != null && !Files.isDirectory(layout.root);
    if (deleted) {
      home = null;
    }
    return deleted;
  }

  private Home home() throws IOException {
    Home known = home;
    if (known == null) {
      layout.createDirectories(layout.root);
      Path real = layout.root.toRealPath();
      synchronized (MUTEXES) {
        MUTEXES.values().removeIf(reference -> reference.get() == null);
        WeakReference<ReentrantLock> shared = MUTEXES.get(real);
        ReentrantLock mutex =
            Objects.requireNonNullElse(
                shared == null ? null : shared.get(), new ReentrantLock(true));
        MUTEXES.put(real, new WeakReference<>(mutex));
        known = new Home(real.resolve("lock"), real.resolve("scratch"), mutex);
      }
      home = known;
    }
    return known;
  }

  /**
   * Runs work under the lock. If it fails, the shards that it touched are counted anew by the next.
   */
  <T> T transact(Work<T> work) throws IOException {
    Home at = home();
    AccessTimes.flush();
    long end = System.nanoTime() + lockWait;
    try {
      if (!at.mutex().tryLock(lockWait, TimeUnit.NANOSECONDS)) {
        throw busy();
      }
      try (FileLockClaim lock = new FileLockClaim(at.lock())) {
        lock.open(layout);
        for (long pause = 20_000; !lock.tryLock(); pause = Math.min(2 * pause, 1_000_000)) {
          if (System.nanoTime() - end > 0) {
            throw busy();
          }
          LockSupport.parkNanos(pause);
          if (Thread.currentThread().isInterrupted()) {
            throw Io.interrupted();
          }
        }
        lockWait = MAX_LOCK_WAIT;
        return locked(work);
      } finally {
        at.mutex().unlock();
      }
    } catch (InterruptedException e) {
      throw Io.interrupted();
    }
  }

  private <T> T locked(Work<T> work) throws IOException {
    if (System.nanoTime() - sweptAt >= SWEEP_INTERVAL) {
      sweep();
    }
    try (Ledger ledger = new Ledger(layout);
        Transaction transaction = new Transaction(this, ledger)) {
      for (int shard = 0; shard < Layout.SHARDS; shard++) {
        if (!ledger.isKnown(shard)) {
          eviction.survey(transaction, shard);
        }
      }
      T result = work.run(transaction);
      transaction.save();
      return result;
    }
  }

  /** Deletes what dead processes left in the scratch directory. Only under the lock. */
  void sweep() throws IOException {
    sweptAt = System.nanoTime();
    Files.deleteIfExists(scratch().resolve(Transaction.NEXT));
    for (Path file : Layout.children(scratch())) {
      if (SCRATCH_NAME.matcher(Layout.name(file)).matches()) {
        FileLockClaim.deleteIfAbandoned(file, layout);
      } else if (Trash.is(file)) {
        Trash.deleteInBackground(file);
      }
    }
  }

  /**
   * The entry with a body that is read when asked for, and that removes the entry if it is damaged.
   */
  CacheEntry withBodyOnDisk(int shard, Path file, EntryFormat.Stored stored) {
    long id = stored.bodyId();
    Body body =
        stored.isInline()
            ? EntryReader.lazyBody(file, id, stored.bodyLength())
            : new BodyFile(
                file,
                id,
                stored.bodyLength(),
                () -> discardIf(shard, file, now -> now != null && now.bodyId() == id));
    return stored.entry().newBuilder().body(body).build();
  }

  /**
   * Deletes an entry if it is still bad under the lock. If that fails, the next reader tries again.
   */
  void discardIf(int shard, Path file, Predicate<EntryFormat.@Nullable Stored> bad) {
    Io.closeQuietly(
        () ->
            transact(
                transaction ->
                    bad.test(EntryReader.readQuietly(file))
                        && transaction.deleteEntry(shard, file)));
  }

  private IOException busy() {
    lockWait = SHORT_LOCK_WAIT;
    return new IOException("Another writer has held the lock on " + layout.root + " for too long");
  }
}
