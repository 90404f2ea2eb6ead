package dev.weir.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheWriter;
import dev.weir.cache.storage.Lease;
import dev.weir.http.Body;
import dev.weir.http.CacheReason;
import dev.weir.http.CacheReason.Kind;
import dev.weir.internal.Io;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.CallHooks;
import dev.weir.internal.http.ContentRange;
import dev.weir.internal.http.Reasons;
import dev.weir.plugin.Call;
import dev.weir.plugin.internal.Audience;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The storage's side of one request to the origin. It begins before the request is sent, and is
 * closed once the answer is stored or given up.
 *
 * <h2>The fence, the writer and the lease</h2>
 *
 * <p>An answer takes time to arrive, and its URL may be invalidated meanwhile. Storing it then
 * would bring back what the invalidation removed. Two parts prevent that, and a third saves
 * requests:
 *
 * <ul>
 *   <li>The {@link InvalidationFence} guards <em>this process</em>, for every storage, even one
 *       with only the six basic methods. This object holds a ticket from it. An invalidation first
 *       revokes the tickets of its URL, and the URL then misses until {@link PendingRemovals} has
 *       removed the entries, after any commit that was under way. So a commit either ends before
 *       the removal or does not happen. The fence also stops an answer once that of a later request
 *       has been stored.
 *   <li>The storage's {@link CacheWriter} gives the same two guarantees <em>between processes</em>.
 *       It notes the URL's state when it is made (a mark in the disk's ledger, a ticket in Redis),
 *       and compares that in the same atomic step as its commit. It also keeps the body invisible
 *       until then.
 *   <li>The {@link Lease} lets one process ask the origin while the others wait. It guarantees
 *       nothing about content: it may lapse, be refused or be held twice, and the only cost is an
 *       extra request.
 * </ul>
 *
 * <p>The order is: lease, look up again, ticket, writer, request, body, commit, release. The lease
 * comes first because waiting for it takes long, and the holder may have stored the answer. Ticket
 * and writer come before the request, because an invalidation that ended earlier is already
 * reflected in the origin's answer, and one that ends later must be seen. The lease goes last, so
 * that its waiters find the entry.
 *
 * <p>Each step goes through {@link StorageWaits}, and may end after the call has. This object's
 * lock is taken before the fence's and the storage's own.
 */
final class PendingWrite implements AutoCloseable {
  private final CacheContext cache;
  private final CacheRequest lookup;
  private final String url;
  private final Lease lease;
  private final @Nullable Call call;
  private final Map<GuardedStorage, GuardedWriter> writers = new LinkedHashMap<>();

  /** A reader and whoever closes its stream may be different threads. */
  private final ReentrantLock lock = new ReentrantLock();

  @GuardedBy("lock")
  private boolean closed;

  private volatile CompletableFuture<Boolean> stored = CompletableFuture.completedFuture(false);
  private final AtomicReference<@Nullable CacheReason> refusal = new AtomicReference<>();
  private volatile boolean recording;
  private volatile List<CacheEntry> needless = List.of();

  PendingWrite(CacheContext cache, CacheRequest lookup, Lease lease, @Nullable Call call) {
    this.cache = cache;
    this.lookup = lookup;
    this.url = lookup.url;
    this.lease = lease;
    this.call = call;
    if (call == null || call.cancellation().cause() == null) {
      for (GuardedStorage store : cache.storages().all()) {
        GuardedWriter writer = GuardedWriter.open(store, url, call);
        if (writer != null) {
          writers.put(store, writer);
        }
      }
    }
  }

  /** Whether {@link #record} has handed out a body, whose reader will close this. */
  boolean isRecording() {
    return recording;
  }

  void closeUnlessRecording() {
    if (!recording) {
      close();
    }
  }

  /** Why the answer is not stored; null if it is, or may yet be. */
  @Nullable CacheReason refusal() {
    return refusal.get();
  }

  /** The first reason counts. */
  void refuse(CacheReason reason) {
    if (!refusal.compareAndSet(null, reason)) {
      return;
    }
    if (recording && call != null) {
      call.set(Reasons.LATE, new Reasons.Refusal(lookup.request.url(), reason));
      cache.misses().noteLateRefusal(url, reason);
    }
    cache.reporter().publish(new HttpCache.NotStored(lookup.request, reason));
  }

  boolean hasStored() {
    return stored.getNow(false);
  }

  /**
   * Returns the body, which is stored once it has been read to a clean end. That also closes this.
   *
   * @param replaced the entry that the new one outdates, or null
   */
  Body record(CacheEntry head, Body body, @Nullable CacheEntry replaced, boolean streaming)
      throws IOException {
    GuardedWriter writer = writers.get(cache.storages().homeOf(head));
    long limit = writer == null ? -1 : Math.min(cache.limits().maxBodySize(), writer.maxBodySize);
    if (writer == null || body.length() > limit) {
      refuse(
          Reasons.of(
              writer != null
                  ? Kind.TOO_LARGE
                  : cache.storages().homeOf(head) == null ? Kind.DECLINED : Kind.STORAGE_FAILED));
      forget(replaced);
      close();
      return body;
    }
    Target target = new Target(writer, head, replaced, limit);
    if (body.isInMemory()) {
      target.commit(body.length(), body.buffered(Long.MAX_VALUE));
      return body;
    }
    if (streaming) {
      writer.ticket.markPacedByReader();
    }
    recording = true;
    return new RecordedBody(body, target);
  }

  /** Gives a stored entry the headers and times of {@code head}. */
  void update(CacheEntry entry, CacheEntry head) {
    GuardedWriter writer = writers.get(cache.storages().homeOf(head));
    boolean moves = cache.storages().homeOf(entry) != cache.storages().homeOf(head);
    if (writer != null) {
      CacheEntry updated = head.newBuilder().body(entry.body()).build();
      publish(writer, updated, to -> moves ? to.store(updated) : to.update(entry, updated));
    }
    var unused = stored.thenRun(() -> removeIfElsewhere(entry, head));
  }

  /** Removes an entry that the origin's answer has outdated. */
  void forget(@Nullable CacheEntry entry) {
    if (entry != null) {
      cache.storages().remove(entry, call);
    }
  }

  /** Names parts that the answer contains. They stay if it does not arrive whole. */
  void forgetOnceStored(List<CacheEntry> parts) {
    needless = parts;
  }

  /**
   * The origin gave an answer that cannot be stored, and that outdates all that the request could
   * use.
   */
  void supersede(CacheRequest lookup, boolean anyStored) {
    for (GuardedStorage store : cache.storages().all()) {
      GuardedWriter writer = writers.get(store);
      CompletableFuture<?> begun =
          writer == null
              ? CompletableFuture.completedFuture(true)
              : writer.ticket.overtake(lookup::matches);
      if (anyStored || !begun.isDone()) {
        store.removeFor(lookup, begun, call);
      }
    }
  }

  /** Whether nobody has invalidated the URL since this began. */
  boolean isUndisturbed() {
    return writers.values().stream()
        .allMatch(
            writer ->
                writer.ticket.revocations() == 0
                    && Objects.equals(true, writer.isCurrent(Phase.AFTER_ORIGIN, call)));
  }

  /** Whether this process has invalidated the URL just once since this began. */
  boolean wasInvalidatedOnce() {
    return writers.size() == cache.storages().all().size()
        && writers.values().stream().allMatch(writer -> writer.ticket.revocations() == 1);
  }

  /** Keeps calls from joining the shared exchange once any client has invalidated the URL. */
  void guard(Audience audience) {
    List<InvalidationFence.Watch> watches = new ArrayList<>();
    cache.storages().all().forEach(store -> watches.add(store.fence.watch(url)));
    audience.requireOfJoiners(
        new Audience.Currency() {
          @Override
          public boolean holdsFor(Call joiner) {
            return watches.stream().allMatch(watch -> watch.revocations() == 0)
                && writers.values().stream()
                    .noneMatch(
                        writer ->
                            Objects.equals(false, writer.isCurrent(Phase.BEFORE_ORIGIN, joiner)));
          }

          @Override
          public void close() {
            watches.forEach(InvalidationFence.Watch::close);
          }
        });
  }

  private void removeIfElsewhere(CacheEntry old, CacheEntry head) {
    GuardedStorage home = cache.storages().homeOf(old);
    if (home != null
        && (home != cache.storages().homeOf(head) || !old.variant().equals(head.variant()))) {
      home.remove(old, call);
    }
  }

  private void publish(GuardedWriter writer, CacheEntry entry, GuardedWriter.Publication how) {
    cache.clock().noteStamp(entry);
    stored =
        writer
            .publish(entry, how)
            .thenApply(
                done -> {
                  if (done) {
                    cache.reporter().wrote();
                  }
                  return done;
                });
  }

  @Override
  public void close() {
    lock.lock();
    try {
      if (closed) {
        return;
      }
      closed = true;
      // A commit may still be going on behind the call, and the lease's waiters want its entry.
      var unused =
          stored.thenAccept(
              done -> {
                writers.values().forEach(GuardedWriter::close);
                Io.closeQuietly(() -> lease.release(done));
              });
    } finally {
      lock.unlock();
    }
  }

  /** Where one body goes. A failure of the storage ends only the copying. */
  final class Target {
    private final GuardedWriter writer;
    private final CacheEntry head;
    private final @Nullable CacheEntry replaced;
    private final long limit;
    private volatile boolean committed;

    private Target(
        GuardedWriter writer, CacheEntry head, @Nullable CacheEntry replaced, long limit) {
      this.writer = writer;
      this.head = head;
      this.replaced = replaced;
      this.limit = limit;
    }

    /** This much of the body has arrived. */
    void progress(long count) {
      whileOpen(
          () -> {
            Io.closeQuietly(lease::progress);
            giveUpIf(count > limit, Kind.TOO_LARGE);
          });
    }

    void append(byte[] bytes, int offset, int count) {
      whileOpen(() -> giveUpIf(!writer.append(bytes, offset, count), Kind.STORAGE_FAILED));
    }

    private void giveUpIf(boolean hopeless, Kind why) {
      if (hopeless) {
        refuse(Reasons.of(why));
        forget(replaced);
        close();
      }
    }

    /** Stores the whole body, or with null what was appended. */
    void commit(long length, @Nullable Body whole) {
      ContentRange part = head.status() == 206 ? ContentRange.of(head.headers()) : null;
      if (part != null && (length == 0 || length > part.length())) {
        close();
      }
      whileOpen(
          () -> {
            CacheEntry entry =
                withLength(length).body(whole == null ? Body.empty() : whole).build();
            publish(writer, entry, to -> whole == null ? to.commit(entry) : to.store(entry));
            committed = true;
            var unused = stored.thenAccept(done -> afterCommit(entry, done));
            Adapted.Observer adapter = call == null ? null : call.get(Adapted.OBSERVER);
            if (adapter != null && hasStored()) {
              adapter.stored();
            }
            close();
          });
    }

    /** See {@link CacheRequest#canUseBytesOf}. */
    private CacheEntry.Builder withLength(long length) {
      boolean asSent = call != null && call.get(CallHooks.DECODED) == null;
      return asSent && head.status() == 200 && !head.headers().contains("Content-Length")
          ? head.newBuilder()
              .headers(
                  head.headers().newBuilder().add("Content-Length", Long.toString(length)).build())
          : head.newBuilder();
    }

    private void afterCommit(CacheEntry entry, boolean done) {
      if (done) {
        needless.forEach(PendingWrite.this::forget);
        cache.misses().noteStored(entry, lookup);
      } else {
        refuse(Reasons.of(writer.hasDeclined() ? Kind.DECLINED : Kind.STORAGE_FAILED));
      }
      if (replaced != null && done) {
        removeIfElsewhere(replaced, head);
      } else if (replaced != null && !writer.ticket.isOutdated(head.variant())) {
        forget(replaced);
      }
    }

    private void whileOpen(Runnable step) {
      lock.lock();
      try {
        if (!closed) {
          step.run();
        }
      } finally {
        lock.unlock();
      }
    }

    void close() {
      if (!committed) {
        whileOpen(() -> refuse(Reasons.of(Kind.INCOMPLETE)));
      }
      PendingWrite.this.close();
    }
  }
}
