package dev.weir.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.cache.StorageWaits.Action;
import dev.weir.cache.StorageWaits.Operation;
import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.InvalidCacheStateException;
import dev.weir.cache.storage.Variant;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.engine.Registration;
import dev.weir.engine.Scheduler;
import dev.weir.http.Body;
import dev.weir.internal.FrontTier;
import dev.weir.internal.IdentityTable;
import dev.weir.internal.Io;
import dev.weir.internal.QuerySecrets;
import dev.weir.internal.http.SharedBodies;
import dev.weir.plugin.Call;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One storage, behind a guard: its failures become events, its delays have limits, and what it
 * returns is checked.
 */
final class GuardedStorage {
  /** How many undelivered invalidations one lookup delivers beside its own. */
  private static final int BATCH = 16;

  private static final Duration REDELIVERY = Duration.ofSeconds(1);
  private static final IdentityTable<Shared> SHARED = new IdentityTable<>();

  /** What all clients of one storage must have in common. */
  private record Shared(InvalidationFence fence, PendingRemovals removals, SharedBodies bodies) {}

  final CacheStorage storage;
  final InvalidationFence fence;
  final StorageWaits waits;
  private final PendingRemovals removals;
  private final SharedBodies bodies;
  private final @Nullable FrontTier<Variant.Selector, CacheEntry> front;
  private final CacheReporter reporter;
  private final Scheduler scheduler;

  @GuardedBy("this")
  private @Nullable Registration redelivery;

  @GuardedBy("this")
  private boolean closed;

  @SuppressWarnings("unchecked") // the tiered storage is the only front tier
  GuardedStorage(
      CacheStorage storage, StorageWaits waits, CacheReporter reporter, Scheduler scheduler) {
    Shared shared =
        SHARED.getOrMake(
            storage,
            () -> new Shared(new InvalidationFence(), new PendingRemovals(), new SharedBodies()));
    this.storage = storage;
    this.waits = waits;
    this.fence = shared.fence();
    this.removals = shared.removals();
    this.bodies = shared.bodies();
    this.front =
        storage instanceof FrontTier ? (FrontTier<Variant.Selector, CacheEntry>) storage : null;
    this.reporter = reporter;
    this.scheduler = scheduler;
  }

  /** -1 if the storage fails. */
  long maxBodySize() {
    try {
      return storage.maxBodySize();
    } catch (RuntimeException | LinkageError e) {
      reporter.storageFailed(PendingRemovals.EVERYTHING, asException(e));
      return -1;
    }
  }

  private static Exception asException(Throwable failure) {
    return failure instanceof Exception e ? e : new IOException(failure);
  }

  /** As {@link StorageWaits#read}, but a failure is reported and gives null. */
  <T> @Nullable T read(
      String url,
      Operation kind,
      Phase phase,
      @Nullable Call call,
      Action<T> action,
      Consumer<T> unwanted) {
    try {
      return waits.read(kind, phase, call, action, unwanted);
    } catch (IOException | RuntimeException e) {
      IOException cancelled = call == null ? null : call.cancellation().cause();
      if (cancelled == null || cancelled instanceof DeadlineExceededException) {
        reporter.storageFailed(url, e);
      }
      return null;
    }
  }

  /** As {@link StorageWaits#change}, but a failure is reported and gives false. */
  CompletableFuture<Boolean> change(
      String url, Operation kind, @Nullable Call call, long bytes, Action<Boolean> action) {
    return waits
        .change(kind, call, bytes, action)
        .handle(
            (done, failure) -> {
              if (failure != null) {
                reporter.storageFailed(url, asException(failure));
              }
              return failure == null && done;
            });
  }

  /** The entries that the request may use; null if the storage fails or is too slow. */
  @Nullable List<CacheEntry> find(
      String url, Variant.Selector selector, Phase phase, @Nullable Call call) {
    if (!removals.isEmpty() && !catchUp(url, phase, call)) {
      return List.of();
    }
    try {
      List<CacheEntry> ready = withoutIo(url, selector);
      if (ready != null) {
        return ready;
      }
    } catch (IOException | RuntimeException e) {
      reporter.storageFailed(url, e);
      return null;
    }
    return read(
        url,
        Operation.FIND,
        phase,
        call,
        () -> checked(storage.find(url, selector), url, selector),
        late -> {});
  }

  /** Null if only {@link #find} can tell. */
  @Nullable List<CacheEntry> findInMemory(String url, Variant.Selector selector) {
    try {
      return removals.isEmpty() ? withoutIo(url, selector) : null;
    } catch (IOException | RuntimeException reportedByFind) {
      return null;
    }
  }

  private @Nullable List<CacheEntry> withoutIo(String url, Variant.Selector selector)
      throws IOException {
    if (waits.neverBlocks()) {
      return checked(storage.find(url, selector), url, selector);
    }
    List<CacheEntry> copies = front == null ? List.of() : front.findInFront(url, selector);
    return copies.isEmpty() ? null : checked(copies, url, selector);
  }

  /** Every user's entries of the URL; none if the storage fails or is too slow. */
  List<CacheEntry> findAll(String url, Phase phase, @Nullable Call call) {
    if (!removals.isEmpty() && !catchUp(url, phase, call)) {
      return List.of();
    }
    Action<List<CacheEntry>> lookup =
        () ->
            storage.findAll(url).stream()
                .filter(entry -> entry.url().equals(url))
                .collect(Collectors.toList());
    return Objects.requireNonNullElse(
        read(url, Operation.FIND, phase, call, lookup, late -> {}), List.of());
  }

  private List<CacheEntry> checked(
      @Nullable List<CacheEntry> found, String url, Variant.Selector selector) {
    if (found == null) {
      throw new InvalidCacheStateException(storage, "returned null in place of a list");
    }
    for (int i = 0; i < found.size(); i++) {
      CacheEntry entry = found.get(i);
      if (entry == null || !entry.url().equals(url)) {
        throw new InvalidCacheStateException(
            storage, "returned " + entry + " for " + QuerySecrets.inUrl(url));
      }
      if (!selector.matches(entry.variant())) {
        throw new InvalidCacheStateException(
            storage, "returned another request's variant of " + QuerySecrets.inUrl(url));
      }
    }
    return found;
  }

  boolean hasFrontTier() {
    return front != null;
  }

  /** The entry's body in memory, in the array that other callers have for it. */
  Body buffered(String url, Body stored) throws IOException {
    return bodies.buffered(url, stored);
  }

  /** Whether the URL may be looked up, after a try at delivering what is pending. */
  private boolean catchUp(String url, Phase phase, @Nullable Call call) {
    if (removals.hidesAmongMany(url)) {
      deliverInBackground();
      return false;
    }
    PendingRemovals.Removal own = removals.of(url);
    if (own != null && !own.isUnderWay()) {
      read(
          url,
          Operation.REMOVE,
          phase,
          call,
          () -> {
            own.deliverIfIdle(storage);
            removals.deliverUrls(storage, BATCH);
            return true;
          },
          late -> {});
      redeliverLater();
    }
    return own == null || removals.of(url) == null;
  }

  /** Removes one entry. If that fails, all of its URL is removed later. */
  void remove(CacheEntry entry, @Nullable Call call) {
    removeWith(
        entry.url(),
        call,
        () -> {
          storage.remove(entry.url(), entry.variant());
          return true;
        });
  }

  /** Removes what the request could use, once these writes are over. */
  void removeFor(CacheRequest lookup, CompletableFuture<?> writes, @Nullable Call call) {
    removeWith(
        lookup.url,
        call,
        () -> {
          writes.join();
          for (CacheEntry entry : checked(storage.find(lookup.url, lookup), lookup.url, lookup)) {
            storage.remove(entry.url(), entry.variant());
          }
          return true;
        });
  }

  private void removeWith(String url, @Nullable Call call, Action<Boolean> removal) {
    var unused =
        change(url, Operation.REMOVE, call, 0, removal)
            .thenAccept(
                done -> {
                  if (!done) {
                    removals.add(url, PendingRemovals.DONE);
                    redeliverLater();
                  }
                });
  }

  /** Invalidates after a write. The URL misses from now on, however long the storage takes. */
  void invalidateFor(Call call, String url) {
    PendingRemovals.Removal removal = removals.add(url, fence.revoke(url));
    var unused =
        change(
            url,
            Operation.REMOVE,
            call,
            0,
            () -> {
              removal.deliver(storage);
              return true;
            });
    redeliverLater();
  }

  void invalidate(String url) throws IOException {
    deliver(url, fence.revoke(url));
  }

  void invalidate(Predicate<String> urls) throws IOException {
    fence.revokeIf(urls).join();
    try {
      removals.search(storage, urls);
    } catch (IOException | RuntimeException e) {
      failed(PendingRemovals.EVERYTHING, e);
      throw e;
    }
  }

  void clear() throws IOException {
    deliver(PendingRemovals.EVERYTHING, fence.revokeIf(url -> true));
  }

  private void deliver(String url, CompletableFuture<?> writes) throws IOException {
    try {
      removals.add(url, writes).deliver(storage);
    } catch (IOException | RuntimeException e) {
      failed(url, e);
      throw e;
    }
  }

  private void failed(String url, Exception cause) {
    reporter.storageFailed(url, cause);
    redeliverLater();
  }

  /** Other processes need the invalidation even if this one never looks the URL up again. */
  private synchronized void redeliverLater() {
    if (redelivery == null && !closed && !removals.isEmpty()) {
      redelivery = scheduler.schedule(REDELIVERY, this::redeliver);
    }
  }

  /** A failure is not reported again. */
  private void redeliver() {
    synchronized (this) {
      redelivery = null;
    }
    deliverInBackground();
  }

  private void deliverInBackground() {
    if (removals.hasIdle()) {
      var unused =
          waits.inBackground(
              Operation.REMOVE,
              () -> {
                removals.deliver(storage);
                return true;
              });
    }
    redeliverLater();
  }

  /** Makes a last try at what is pending. */
  void close() {
    synchronized (this) {
      closed = true;
      Io.closeQuietly(redelivery);
    }
    redeliver();
  }
}
