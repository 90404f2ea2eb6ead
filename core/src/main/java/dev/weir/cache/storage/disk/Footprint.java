package dev.weir.cache.storage.disk;

import dev.weir.internal.Io;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The room that each shard takes on the disk, in whole blocks. Tiny entries take many times their
 * bytes.
 *
 * <p>It has a file of its own, because 0.1.0 would reset a longer ledger. Each figure is stored
 * with the shard's bytes at the time, and is void once another writer has changed those.
 */
final class Footprint implements Closeable {
  static final int BLOCK = 4_096;

  /** A file's name in its directory, which is seldom more than half full. */
  private static final int NAME = 128;

  private static final int SLOT = 16;

  private @Nullable FileChannel file;
  private final ByteBuffer slots = ByteBuffer.allocate(Layout.SHARDS * SLOT);
  private final BitSet known = new BitSet();

  /** Only under the directory's lock, and before the transaction has changed any size. */
  Footprint(Layout layout, Ledger ledger) {
    try {
      file = layout.create(layout.root.resolve("footprint"));
      Layout.read(file, slots, 0);
    } catch (IOException unusable) {
      // Every shard that has entries is unknown. A full disk must not stop an eviction.
    }
    for (int shard = 0; shard < Layout.SHARDS; shard++) {
      long bytes = ledger.bytes(shard);
      boolean valid =
          ledger.isKnown(shard) && slots.getLong(shard * SLOT) == bytes && room(shard) >= bytes;
      known.set(shard, valid || bytes == 0);
      slots.putLong(shard * SLOT + 8, valid && bytes > 0 ? room(shard) : bytes);
    }
  }

  @Override
  public void close() {
    Io.closeQuietly(file);
  }

  /** The room for a file of this size; none for -1, which is no file. */
  static long of(long size) {
    return size < 0 ? 0 : (size + BLOCK - 1) / BLOCK * BLOCK + NAME;
  }

  private long room(int shard) {
    return slots.getLong(shard * SLOT + 8);
  }

  /** An unknown shard counts with its bytes. */
  long total() {
    long total = 0;
    for (int shard = 0; shard < Layout.SHARDS; shard++) {
      total += room(shard);
    }
    return total;
  }

  /** -1 if all are known. */
  int firstUnknown() {
    int shard = known.nextClearBit(0);
    return shard < Layout.SHARDS ? shard : -1;
  }

  void add(int shard, long growth) {
    slots.putLong(shard * SLOT + 8, Math.max(0, room(shard) + growth));
  }

  void set(int shard, long room) {
    slots.putLong(shard * SLOT + 8, room);
    known.set(shard);
  }

  void save(Ledger ledger) throws IOException {
    for (int shard = 0; shard < Layout.SHARDS; shard++) {
      slots.putLong(shard * SLOT, known.get(shard) ? ledger.bytes(shard) : -1);
    }
    if (file != null) {
      Layout.write(file, ByteBuffer.wrap(slots.array()), 0);
    }
  }
}
