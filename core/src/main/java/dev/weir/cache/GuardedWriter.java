package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.StorageWaits.Operation;
import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheWriter;
import dev.weir.internal.Io;
import dev.weir.plugin.Call;
import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A storage's writer with its ticket. A step may outlast the call, and the writer is closed after
 * it.
 */
final class GuardedWriter {
  final InvalidationFence.Ticket ticket;
  final long maxBodySize;
  private final GuardedStorage store;
  private final String url;
  private final @Nullable Call call;
  private final CacheWriter writer;
  private volatile CompletableFuture<Boolean> last = CompletableFuture.completedFuture(true);

  private volatile boolean declined;

  interface Publication {
    boolean run(CacheWriter writer) throws IOException;
  }

  private GuardedWriter(
      GuardedStorage store, String url, @Nullable Call call, InvalidationFence.Ticket ticket)
      throws IOException {
    this.store = store;
    this.url = url;
    this.call = call;
    this.ticket = ticket;
    this.maxBodySize = store.storage.maxBodySize();
    this.writer = requireNonNull(store.storage.writer(url), "The storage returned no writer");
  }

  /** Null if the storage fails or is too slow. */
  static @Nullable GuardedWriter open(GuardedStorage store, String url, @Nullable Call call) {
    InvalidationFence.Ticket ticket = store.fence.enter(url);
    GuardedWriter opened =
        store.read(
            url,
            Operation.PREPARE,
            Phase.BEFORE_ORIGIN,
            call,
            () -> new GuardedWriter(store, url, call, ticket),
            late -> Io.closeQuietly(late.writer));
    if (opened == null) {
      ticket.close();
    }
    return opened;
  }

  /** Returns whether the storage took the bytes in time. If not, only {@link #close} may follow. */
  boolean append(byte[] bytes, int offset, int count) {
    // The reader fills its buffer again, perhaps while a slow storage still has it.
    boolean lent = store.waits.neverBlocks();
    byte[] own = lent ? bytes : Arrays.copyOfRange(bytes, offset, offset + count);
    last =
        store.change(
            url,
            Operation.APPEND,
            call,
            count,
            () -> {
              writer.write(own, lent ? offset : 0, count);
              return true;
            });
    return last.getNow(false);
  }

  /** Completes with whether the entry was stored. */
  CompletableFuture<Boolean> publish(CacheEntry entry, Publication how) {
    long held = entry.body().isInMemory() ? entry.body().length() : 0;
    last =
        store.change(
            url,
            Operation.COMMIT,
            call,
            held,
            () -> {
              declined = !ticket.write(entry.variant(), () -> how.run(writer));
              return !declined;
            });
    return last;
  }

  /** Whether the entry was turned away, without any failure. */
  boolean hasDeclined() {
    return declined;
  }

  /** Null if the storage cannot tell. */
  @Nullable Boolean isCurrent(Phase phase, @Nullable Call asking) {
    return store.read(url, Operation.CHECK, phase, asking, writer::isCurrent, late -> {});
  }

  void close() {
    var unused = last.thenRun(this::closeNow);
  }

  private void closeNow() {
    ticket.close();
    var unused =
        store.waits.change(
            Operation.RELEASE,
            call,
            0,
            () -> {
              writer.close();
              return true;
            });
  }
}
