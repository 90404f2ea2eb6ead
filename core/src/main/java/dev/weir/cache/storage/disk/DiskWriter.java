package dev.weir.cache.storage.disk;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheWriter;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.http.Body;
import dev.weir.internal.BodyArrays;
import java.io.IOException;
import java.time.Instant;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Takes a body, and then moves the entry into place unless it has been outdated meanwhile. */
final class DiskWriter implements CacheWriter {
  private final Directory directory;
  private final DiskLimits limits;
  private final Layout.Place place;
  private final long mark;
  private final BodyWriter content;
  private long length;

  DiskWriter(Directory directory, DiskLimits limits, Layout.Place at) throws IOException {
    this.directory = directory;
    this.limits = limits;
    this.content = new BodyWriter(directory);

    OptionalLong known = Ledger.peekMark(directory.layout, at.stripe());
    this.place = at;
    this.mark =
        known.isPresent()
            ? known.getAsLong()
            : directory.transact(transaction -> transaction.ledger.mark(at.stripe()));
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    length += count;
    if (length <= limits.maxSize()) {
      content.write(bytes, offset, count);
    }
  }

  /** Spares a body in memory the copy through a buffer. */
  @Override
  public boolean store(CacheEntry entry) throws IOException {
    if (!entry.body().isInMemory()) {
      return CacheWriter.super.store(entry);
    }
    byte[] bytes = BodyArrays.of(entry.body().buffered(Long.MAX_VALUE));
    write(bytes, 0, bytes.length);
    return commit(entry);
  }

  @Override
  public boolean commit(CacheEntry head) throws IOException {
    if (length > limits.maxSize()) {
      return false;
    }
    boolean inline = length <= EntryReader.MAX_INLINE;
    if (!inline) {
      content.finish();
    }
    byte[] record = encode(head, inline ? content.inline() : Body.empty(), content.id, length);
    long bodySize = inline ? 0 : BodyFile.fileSize(length);
    return record.length + bodySize <= limits.maxSize()
        && transact(
            record.length + content.held(),
            transaction -> {
              Transaction.Slot slot = transaction.slotFor(place, head.variant());
              if (transaction.ledger.mark(place.stripe()) != mark
                  || isOvertaken(head, slot.stored())) {
                return false;
              }
              if (inline) {
                transaction.prepare(record);
              } else {
                content.install(transaction, place.shard(), slot.file(), record);
              }
              publish(transaction, slot, record, content.id);
              return true;
            });
  }

  private boolean transact(long bytes, Directory.Work<Boolean> work) throws IOException {
    return FullDisk.withRoom(directory, bytes, () -> directory.transact(work));
  }

  @Override
  public boolean update(CacheEntry stored, CacheEntry updated) throws IOException {
    if (!(stored.body() instanceof BodyFile body)) {
      boolean committed = store(updated);
      if (committed && !stored.variant().equals(updated.variant())) {
        directory.transact(transaction -> transaction.deleteVariant(place, stored.variant()));
      }
      return committed;
    }
    byte[] record = encode(updated, Body.empty(), body.id, body.length());
    return transact(
        record.length,
        transaction -> {
          EntryFormat.Stored current = EntryReader.readQuietly(body.entry);
          if (transaction.ledger.mark(place.stripe()) != mark
              || current == null
              || current.bodyId() != body.id) {
            return false;
          }
          Transaction.Slot slot =
              body.entry.equals(place.sole())
                  ? Transaction.Slot.at(body.entry)
                  : transaction.slotFor(place, updated.variant());
          transaction.prepare(record);
          if (!slot.file().equals(body.entry)) {
            transaction.passOnBody(place.shard(), body.entry, body.id, slot.file());
          }
          publish(transaction, slot, record, body.id);
          return true;
        });
  }

  /** Whether another process asked while this answer was on its way, and has stored what it got. */
  private boolean isOvertaken(CacheEntry head, EntryFormat.@Nullable Stored other) {
    Instant asked = other == null ? Instant.MIN : other.entry().requestTime();
    // A time that is still to come is from a wrong clock, and must not block writes until then.
    return asked.isAfter(head.requestTime())
        && asked.toEpochMilli()
            <= Math.max(head.responseTime().toEpochMilli(), limits.clock().millis());
  }

  @Override
  public boolean isCurrent() throws IOException {
    return Ledger.peekMark(directory.layout, place.stripe()).equals(OptionalLong.of(mark));
  }

  private byte[] encode(CacheEntry head, Body inline, long bodyId, long bodyLength)
      throws IOException {
    return EntryFormat.encode(
        new EntryFormat.Stored(
            head.newBuilder().body(inline).build(), limits.clock().millis(), bodyId, bodyLength));
  }

  private void publish(Transaction transaction, Transaction.Slot slot, byte[] record, long bodyId)
      throws IOException {
    transaction.publish(place.shard(), slot, record.length, bodyId);
    directory.eviction.shrinkTo(transaction, limits.maxSize());
    if (limits.maxSize() < Long.MAX_VALUE) {
      directory.eviction.shrinkFootprintTo(transaction, limits.maxFootprint());
    }
    directory.eviction.dropUnused(transaction, limits.ttl(), limits::isExpired);
  }

  @Override
  public void close() throws IOException {
    content.close();
  }
}
