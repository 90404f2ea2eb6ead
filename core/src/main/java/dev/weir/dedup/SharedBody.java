package dev.weir.dedup;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.engine.Cancellation;
import dev.weir.engine.Registration;
import dev.weir.http.Body;
import dev.weir.http.BodyTooLargeException;
import dev.weir.internal.BlockInputStream;
import dev.weir.internal.CheckedLength;
import dev.weir.internal.ClosedBodyException;
import dev.weir.internal.Durations;
import dev.weir.internal.Io;
import dev.weir.internal.http.Recording;
import dev.weir.plugin.Call;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * One body, read by many. The exchange's thread feeds it, a little ahead of the fastest reader, and
 * the {@link Backlog} keeps what slower ones still need.
 */
final class SharedBody {
  private static final long READ_AHEAD = 256 << 10;
  private static final long MIN_MEMORY = 1 << 20;

  /** A body that is silent for this long may have stalled, or been left unread. */
  private static final long MAX_SILENCE = TimeUnit.SECONDS.toNanos(1);

  private final long length;
  private final SharedExchange.Rules rules;
  private final Runnable onClosedToJoiners;
  private final Runnable onDeserted;
  private final long headersAt;
  private final Backlog backlog;

  @GuardedBy("lock")
  private final JoinBudget budget = new JoinBudget();

  private volatile long heardAt;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition demand = lock.newCondition();
  private final Condition arrived = lock.newCondition();

  /** Wakes those who want the whole body, so that a crowd of them sleeps through each chunk. */
  private final Condition settled = lock.newCondition();

  @GuardedBy("lock")
  private final Set<Reader> readers = new LinkedHashSet<>();

  @GuardedBy("lock")
  private boolean joinable;

  @GuardedBy("lock")
  private boolean feeding;

  @GuardedBy("lock")
  private boolean ended;

  @GuardedBy("lock")
  private @Nullable Throwable failure;

  @GuardedBy("lock")
  private byte @Nullable [] whole;

  SharedBody(
      long length,
      SharedExchange.Rules rules,
      boolean joinable,
      Runnable onClosedToJoiners,
      Runnable onDeserted) {
    this.length = length;
    this.rules = rules;
    this.joinable = joinable;
    this.onClosedToJoiners = onClosedToJoiners;
    this.onDeserted = onDeserted;
    this.headersAt = rules.scheduler().nanoTime();
    this.heardAt = headersAt;
    this.backlog = new Backlog(length, rules.maxSpillSize(), rules.spillDirectory());
  }

  boolean isJoinable() {
    lock.lock();
    try {

      if (backlog.end() > rules.maxJoinSize()
          || rules.scheduler().nanoTime() - heardAt >= MAX_SILENCE
          || rules.scheduler().nanoTime() - headersAt >= Durations.nanos(rules.maxJoinTime())) {
        closeToJoiners();
      }
      return joinable;
    } finally {
      lock.unlock();
    }
  }

  @GuardedBy("lock")
  private void closeToJoiners() {
    if (joinable) {
      joinable = false;
      budget.hold(0);
      onClosedToJoiners.run();
    }
  }

  /** A reader from the first byte that ends with the call, or null if it is too late for one. */
  @Nullable Body newReader(Call call) {
    Cancellation cancellation = call.cancellation();
    Reader reader = new Reader(!call.isStreaming());
    lock.lock();
    try {
      if (feeding && !joinable) {
        return null;
      }
      readers.add(reader);
    } finally {
      lock.unlock();
    }
    reader.registration =
        cancellation.onCancel(() -> reader.leave(requireNonNull(cancellation.cause())));
    return reader;
  }

  /**
   * Feeds the readers until the source ends or all have left.
   *
   * @param keptWhole whether a reader is likely to want all of it in one array, which the cache can
   *     then share
   */
  void pump(Body source, boolean keptWhole) {
    Throwable cause = null;
    Recording recording = keptWhole && source instanceof Recording it ? it : null;
    if (recording != null) {
      recording.defer();
    }
    try (InputStream in = new CheckedLength(source.open(), length, "response")) {
      while (awaitDemand()) {
        if (!makeRoom(recording != null) && recording != null) {
          backlog.copyTo(recording.resume());
          recording = null;
          continue;
        }
        // Only this thread changes the backlog's memory, so it reads without the lock.
        int n = backlog.readFrom(in);
        heardAt = rules.scheduler().nanoTime();
        if (recording != null && (n < 0 || backlog.end() + n == length)) {
          recording.finish(keepWhole(Math.max(0, n)));
        }
        if (n < 0 || append(n)) {
          break;
        }
      }
    } catch (Throwable e) {
      cause = e;
    }
    lock.lock();
    try {
      closeToJoiners();
      ended = true;
      failure = cause;
      arrived.signalAll();
      settled.signalAll();
      if (readers.isEmpty()) {
        backlog.close();
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean awaitDemand() throws IOException {
    lock.lock();
    try {
      feeding = true;
      while (!readers.isEmpty() && readers.stream().noneMatch(Reader::wantsMore)) {
        demand.await();
      }
      if (readers.isEmpty()) {
        closeToJoiners();
        return false;
      }
      return true;
    } catch (InterruptedException e) {
      throw Io.interrupted();
    } finally {
      lock.unlock();
    }
  }

  /** Returns whether these were the last bytes. */
  private boolean append(int count) {
    lock.lock();
    try {
      backlog.advance(count);
      boolean last = backlog.end() == length;
      if (last) {
        closeToJoiners();
      }
      arrived.signalAll();
      if (readers.stream()
          .anyMatch(reader -> reader.wholeLimit >= 0 && backlog.end() > reader.wholeLimit)) {
        settled.signalAll();
      }
      return last;
    } finally {
      lock.unlock();
    }
  }

  private byte[] keepWhole(int pending) throws IOException {
    lock.lock();
    try {
      whole = backlog.toArray(pending);
      return whole;
    } finally {
      lock.unlock();
    }
  }

  /**
   * Forgets what all have read, spills what does not fit in memory, and drops readers beyond the
   * spill. Returns false instead if any of that is due while all must be kept.
   */
  private boolean makeRoom(boolean keepAll) {
    lock.lock();
    try {
      long slowest = backlog.end();
      long memory = Math.max(MIN_MEMORY, rules.maxJoinSize());
      for (Reader reader : readers) {
        slowest = Math.min(slowest, reader.position);
        memory = Math.max(memory, reader.wholeLimit); // it will hold all this anyway
      }
      if (joinable && !budget.hold(slowest)) {
        closeToJoiners();
      }
      if (!isJoinable()) {
        if (keepAll && (slowest > 0 || backlog.end() > memory)) {
          return false;
        }
        backlog.forgetBefore(slowest);
        IOException spillFailure = backlog.shrinkMemoryTo(memory);
        if (backlog.start() > slowest) {
          dropLaggards(spillFailure);
        }
      }
      backlog.reserve();
      return true;
    } finally {
      lock.unlock();
    }
  }

  @GuardedBy("lock")
  private void dropLaggards(@Nullable IOException spillFailure) {
    String reason =
        spillFailure == null
            ? "maxSpillSize is " + rules.maxSpillSize() + " bytes"
            : "the temporary file failed";
    for (Reader reader : new ArrayList<>(readers)) {
      if (reader.position < backlog.start()) {
        detach(
            reader,
            new IOException(
                "This reader fell too far behind the others of a shared response: "
                    + reason
                    + ". Read faster, or turn deduplication off for the request.",
                spillFailure));
      }
    }
  }

  @GuardedBy("lock")
  private boolean detach(Reader reader, IOException cause) {
    if (!readers.remove(reader)) {
      return false;
    }
    reader.detached = cause;
    // A caller that has seen this response and asks again wants a new one.
    closeToJoiners();
    if (!ended) {
      arrived.signalAll();
      settled.signalAll();
      demand.signal();
    } else if (readers.isEmpty()) {
      backlog.close();
    }
    return true;
  }

  /** One caller's view. */
  private final class Reader extends Body {
    private long position;
    private long wholeLimit = -1; // set while it waits for the whole body
    private @Nullable IOException detached;
    private volatile @Nullable Registration registration;

    /** It will want the whole body, so others need not wait while a listener holds it up. */
    private final boolean buffers;

    private Reader(boolean buffers) {
      super(SharedBody.this.length, null, false);
      this.buffers = buffers;
    }

    private boolean wantsMore() {
      return backlog.end() - position < READ_AHEAD
          || backlog.end() <= wholeLimit
          || (buffers && backlog.end() < rules.maxJoinSize());
    }

    @Override
    protected InputStream source() {
      return new BlockInputStream() {
        private boolean finished;

        @Override
        protected int readBlock(byte[] into, int offset, int count) throws IOException {
          int n = -1;
          try {
            n = finished ? -1 : take(into, offset, count);
            finished = n < 0;
            return n;
          } finally {
            if (n < 0) {
              close();
            }
          }
        }

        @Override
        public void close() {
          Reader.this.close();
        }
      };
    }

    private int take(byte[] into, int offset, int count) throws IOException {
      lock.lock();
      try {
        while (detached == null && position == backlog.end() && !ended) {
          arrived.await();
        }
        if (detached != null || position == backlog.end()) {
          checkHealthy();
          return -1;
        }
        int n = backlog.read(position, into, offset, count);
        position += n;
        if (backlog.end() - position < READ_AHEAD / 2) {
          demand.signal();
        }
        return n;
      } catch (InterruptedException e) {
        throw Io.interrupted();
      } finally {
        lock.unlock();
      }
    }

    /** All who want the whole body get the same array. */
    @Override
    protected byte[] readAll(int limit) throws IOException {
      lock.lock();
      try {
        wholeLimit = limit;
        demand.signal();
        while (detached == null && !ended && backlog.end() <= limit) {
          settled.await();
        }
        if (detached == null && backlog.end() > limit) {
          throw new BodyTooLargeException(limit);
        }
        checkHealthy();
        if (whole == null) {
          whole = backlog.toArray(0);
        }
        return whole;
      } catch (InterruptedException e) {
        throw Io.interrupted();
      } finally {
        lock.unlock();
        close();
      }
    }

    @GuardedBy("lock")
    private void checkHealthy() throws IOException {
      if (detached != null) {
        throw detached;
      }
      if (failure != null) {
        throw Io.rethrow(failure);
      }
    }

    @Override
    protected void release() {
      leave(new ClosedBodyException());
    }

    private void leave(IOException cause) {
      boolean deserted;
      lock.lock();
      try {
        deserted = detach(this, cause) && readers.isEmpty() && feeding && !ended;
      } finally {
        lock.unlock();
      }
      Io.closeQuietly(registration);
      if (deserted) {
        onDeserted.run();
      }
    }
  }
}
