package dev.weir.cache;

import dev.weir.engine.Cancellation;
import dev.weir.engine.Registration;
import dev.weir.engine.Scheduler;
import dev.weir.http.AttributeKey;
import dev.weir.internal.Durations;
import dev.weir.internal.StoragePace;
import dev.weir.internal.http.Waits;
import dev.weir.plugin.Call;
import dev.weir.plugin.internal.Audience;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Decides how long a call waits for one storage. What may take longer than that runs on another
 * thread, and goes on behind the call. Once an operation is overdue, later ones of its kind wait
 * only for the rest of their limit, and then not at all, until one has ended.
 *
 * <p>The null call is the user's own use of {@link HttpCache}, which waits for the storage itself.
 */
final class StorageWaits {
  /** No more than this goes on behind callers. Further work is refused. */
  private static final int MAX_BEHIND = 256;

  private static final long MAX_BYTES_BEHIND = 32 << 20;

  /** Real time to read a stale entry, for a call that has no other answer left. */
  private static final long GRACE = TimeUnit.MILLISECONDS.toNanos(100);

  private static final long PROBE_INTERVAL = TimeUnit.SECONDS.toNanos(1);
  private static final AttributeKey<AtomicLong> SPENT = AttributeKey.perCaller("STORAGE_TIME");

  /** A storage may hang in one of these and not in another. */
  enum Operation {
    FIND,
    READ_BODY,
    LEASE,
    PREPARE,
    CHECK,
    APPEND,
    COMMIT,
    REMOVE,
    RELEASE
  }

  /** Whether the origin has yet to be asked, and so needs most of the time. */
  enum Phase {
    BEFORE_ORIGIN,
    AFTER_ORIGIN
  }

  interface Action<T> {
    T run() throws IOException;
  }

  private final StoragePace pace;
  private final Scheduler scheduler;
  private final Executor threads;
  private final long timeout;
  private final AtomicInteger behind = new AtomicInteger();
  private final AtomicLong bytesBehind = new AtomicLong();
  private final Map<Operation, Stall> stalls = new ConcurrentHashMap<>();

  private record Stall(long since, AtomicLong nextProbe) {}

  StorageWaits(StoragePace pace, Scheduler scheduler, Executor threads, Duration timeout) {
    this.pace = pace;
    this.scheduler = scheduler;
    this.threads = threads;
    this.timeout = pace == StoragePace.UNKNOWN ? Durations.nanos(timeout) : Long.MAX_VALUE;
  }

  boolean neverBlocks() {
    return pace == StoragePace.MEMORY;
  }

  private boolean runsInline(Optional<Duration> timeLeft) {
    return pace == StoragePace.BOUNDED && !timeLeft.isPresent();
  }

  /**
   * Runs something whose result the call needs. Before the origin, all of these together get a
   * quarter of the call's time; after it, each gets half of what is left.
   *
   * @param unwanted disposes of a result that comes too late
   */
  <T> T read(
      Operation kind, Phase phase, @Nullable Call call, Action<T> action, Consumer<T> unwanted)
      throws IOException {
    if (neverBlocks() || call == null) {
      return action.run();
    }
    try (Registration unused = Audience.usingStorage(call)) {
      Optional<Duration> timeLeft = Audience.shortestTimeLeft(call);
      if (runsInline(timeLeft)) {
        return action.run();
      }
      long left = timeLeft.map(Durations::nanos).orElse(Long.MAX_VALUE / 2);
      if (phase == Phase.AFTER_ORIGIN ? left / 2 < GRACE : left == 0) {
        return await(kind, GRACE, null, action, unwanted);
      }
      if (phase == Phase.AFTER_ORIGIN) {
        return await(kind, Math.min(timeout, left / 2), call.cancellation(), action, unwanted);
      }
      AtomicLong spent = spentBy(call);
      long limit = Math.min(timeout, (left + spent.get()) / 4) - spent.get();
      long began = scheduler.nanoTime();
      try {
        return await(kind, limit, call.cancellation(), action, unwanted);
      } finally {
        spent.addAndGet(scheduler.nanoTime() - began);
      }
    }
  }

  private static AtomicLong spentBy(Call call) {
    AtomicLong spent = call.get(SPENT);
    if (spent == null) {
      spent = new AtomicLong();
      call.set(SPENT, spent);
    }
    return spent;
  }

  /** As {@link #read}, for a lease, whose wait has a limit of its own. */
  <T> T lease(
      Optional<Duration> timeLeft,
      Duration limit,
      Cancellation wait,
      Action<T> action,
      Consumer<T> unwanted)
      throws IOException {
    return neverBlocks() || runsInline(timeLeft)
        ? action.run()
        : await(Operation.LEASE, Durations.nanos(limit), wait, action, unwanted);
  }

  /** Without a cancellation, the limit is in real time. */
  private <T> T await(
      Operation kind,
      long limit,
      @Nullable Cancellation cancellation,
      Action<T> action,
      Consumer<T> unwanted)
      throws IOException {
    // A storage that does not answer lookups is not worth a lease or a write.
    boolean pointless =
        (kind == Operation.LEASE || kind == Operation.PREPARE)
            && stalls.containsKey(Operation.FIND);
    long wait = limit - stalledFor(kind);
    if (pointless || behind.get() >= MAX_BEHIND || (wait <= 0 && !claimProbe(kind))) {
      throw new SocketTimeoutException("The cache's storage is not answering in time");
    }
    long began = scheduler.nanoTime();
    CompletableFuture<T> result = start(kind, action);
    if (wait > 0
        && (cancellation == null
            ? Waits.briefly(result, wait)
            : Waits.within(result, Duration.ofNanos(wait), scheduler, cancellation))) {
      return new Cancellation(scheduler).await(result);
    }
    leaveBehind(kind, began, 0, result);
    var unused = result.thenAccept(unwanted);
    throw new SocketTimeoutException(
        "The cache's storage did not answer within " + Math.max(0, limit) / 1_000_000 + " ms");
  }

  /**
   * Runs a change, and waits for it for half of the call's time at most.
   *
   * @param bytes what it keeps in memory meanwhile
   * @return fails if the action does, or if too much is behind already
   */
  <T> CompletableFuture<T> change(
      Operation kind, @Nullable Call call, long bytes, Action<T> action) {
    if (neverBlocks() || call == null) {
      return runNow(action, new CompletableFuture<>());
    }
    try (Registration unused = Audience.usingStorage(call)) {
      Optional<Duration> timeLeft = Audience.shortestTimeLeft(call);
      if (runsInline(timeLeft)) {
        return runNow(action, new CompletableFuture<>());
      }
      long began = scheduler.nanoTime();
      CompletableFuture<T> result = startUnlessFull(kind, bytes, action);
      long wait =
          Math.min(timeout, timeLeft.map(left -> Durations.nanos(left) / 2).orElse(Long.MAX_VALUE))
              - stalledFor(kind);
      if (wait <= 0
          || !Waits.within(result, Duration.ofNanos(wait), scheduler, call.cancellation())) {
        leaveBehind(kind, began, bytes, result);
      }
      return result;
    }
  }

  /** Runs a change for which nobody waits. */
  <T> CompletableFuture<T> inBackground(Operation kind, Action<T> action) {
    CompletableFuture<T> result = startUnlessFull(kind, 0, action);
    count(0, result);
    return result;
  }

  /** What releases something is never refused. Refusing to take more is what bounds it. */
  private <T> CompletableFuture<T> startUnlessFull(Operation kind, long bytes, Action<T> action) {
    long held = bytesBehind.get();
    if (kind != Operation.RELEASE
        && (behind.get() >= MAX_BEHIND
            || (bytes > 0 && held > 0 && held + bytes > MAX_BYTES_BEHIND))) {
      return failed(new IOException("The cache's storage is too far behind to take more work"));
    }
    return start(kind, action);
  }

  private <T> CompletableFuture<T> start(Operation kind, Action<T> action) {
    CompletableFuture<T> result = new CompletableFuture<>();
    try {
      threads.execute(
          () -> {
            var unused =
                runNow(
                    () -> {
                      try {
                        return action.run();
                      } finally {
                        stalls.remove(kind);
                      }
                    },
                    result);
          });
      return result;
    } catch (RuntimeException noThread) {
      return kind == Operation.RELEASE
          ? runNow(action, result)
          : failed(new IOException("No thread is free for the cache's storage", noThread));
    }
  }

  private static <T> CompletableFuture<T> runNow(Action<T> action, CompletableFuture<T> result) {
    try {
      result.complete(action.run());
    } catch (LinkageError e) {
      result.completeExceptionally(new IOException("The storage's code cannot run: " + e, e));
    } catch (Throwable e) {
      result.completeExceptionally(e);
    }
    return result;
  }

  private static <T> CompletableFuture<T> failed(IOException cause) {
    CompletableFuture<T> result = new CompletableFuture<>();
    result.completeExceptionally(cause);
    return result;
  }

  private void leaveBehind(Operation kind, long began, long bytes, CompletableFuture<?> result) {
    Stall stall = new Stall(began, new AtomicLong(began));
    stalls.putIfAbsent(kind, stall);
    count(bytes, result.whenComplete((value, failure) -> stalls.remove(kind, stall)));
  }

  private void count(long bytes, CompletableFuture<?> result) {
    behind.incrementAndGet();
    bytesBehind.addAndGet(bytes);
    var unused =
        result.whenComplete(
            (value, failure) -> {
              behind.decrementAndGet();
              bytesBehind.addAndGet(-bytes);
            });
  }

  private long stalledFor(Operation kind) {
    Stall stall = stalls.get(kind);
    return stall == null ? 0 : scheduler.nanoTime() - stall.since();
  }

  /** The operation that stalled may never end, so another is tried once a second. */
  private boolean claimProbe(Operation kind) {
    Stall stall = stalls.get(kind);
    if (stall == null) {
      return false;
    }
    long now = scheduler.nanoTime();
    long next = stall.nextProbe().get();
    return now - next >= 0 && stall.nextProbe().compareAndSet(next, now + PROBE_INTERVAL);
  }
}
