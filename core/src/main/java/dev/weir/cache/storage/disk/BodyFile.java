package dev.weir.cache.storage.disk;

import dev.weir.cache.storage.internal.DamagedEntryException;
import dev.weir.http.Body;
import dev.weir.internal.BlockInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.zip.CRC32;

/**
 * A body in a file of its own: blocks of 64 KiB, each with a checksum that is verified before any
 * of its bytes leave.
 */
final class BodyFile extends Body {
  static final int BLOCK = 64 << 10;

  final Path entry;
  final long id;
  private final Runnable onDamage;

  BodyFile(Path entry, long id, long length, Runnable onDamage) {
    super(length, null, true);
    this.entry = entry;
    this.id = id;
    this.onDamage = onDamage;
  }

  static long fileSize(long length) {
    return length + 4 * ((length + BLOCK - 1) / BLOCK);
  }

  /** Covers the block's place too, so that a block from elsewhere does not pass. */
  static int checksum(long id, long index, byte[] bytes, int offset, int length) {
    CRC32 crc = new CRC32();
    crc.update(ByteBuffer.allocate(16).putLong(id).putLong(index).array());
    crc.update(bytes, offset, length);
    return (int) crc.getValue();
  }

  @Override
  protected InputStream source() throws IOException {
    return new Blocks(openFile());
  }

  /** Reads straight into the array, since none of it leaves before all is verified. */
  @Override
  protected byte[] readAll(int limit) throws IOException {
    try (FileChannel file = openFile()) {
      byte[] all = new byte[(int) length()];
      for (long index = 0; index * BLOCK < all.length; index++) {
        load(file, index, all, (int) (index * BLOCK));
      }
      return all;
    }
  }

  /** Reads the block at the channel's position, and its checksum. */
  private void load(FileChannel file, long index, byte[] into, int offset) throws IOException {
    int size = sizeOf(index);
    ByteBuffer checksum = ByteBuffer.allocate(4);
    ByteBuffer[] parts = {ByteBuffer.wrap(into, offset, size), checksum};
    for (long count = 0; count >= 0 && checksum.hasRemaining(); ) {
      count = file.read(parts);
    }
    if (checksum.hasRemaining() || checksum.getInt(0) != checksum(id, index, into, offset, size)) {
      file.close();
      throw damaged("block " + index + " of its body has the wrong checksum");
    }
  }

  private int sizeOf(long index) {
    return (int) Math.min(BLOCK, length() - index * BLOCK);
  }

  /** Each reader has its own channel, so an interrupt, which closes it, harms no other. */
  private FileChannel openFile() throws IOException {
    FileChannel file;
    try {
      file = FileChannel.open(Layout.bodyOf(entry, id));
    } catch (NoSuchFileException e) {
      onDamage.run();
      throw e;
    }
    if (file.size() != fileSize(length())) {
      file.close();
      throw damaged("its body has the wrong length");
    }
    return file;
  }

  private DamagedEntryException damaged(String reason) {
    onDamage.run();
    return new DamagedEntryException(reason);
  }

  private final class Blocks extends BlockInputStream {
    private final FileChannel file;
    private final byte[] block = new byte[sizeOf(0)];
    private long loaded = -1;
    private long position;

    Blocks(FileChannel file) {
      this.file = file;
    }

    @Override
    protected int readBlock(byte[] into, int offset, int count) throws IOException {
      if (position == length()) {
        file.close();
        return -1;
      }
      long index = position / BLOCK;
      if (index != loaded) {
        load(file.position(index * (BLOCK + 4)), index, block, 0);
        loaded = index;
      }
      int within = (int) (position % BLOCK);
      int n = Math.min(count, sizeOf(index) - within);
      System.arraycopy(block, within, into, offset, n);
      position += n;
      return n;
    }

    @Override
    public long skip(long count) {
      long skipped = Math.max(0, Math.min(count, length() - position));
      position += skipped;
      return skipped;
    }

    @Override
    public void close() throws IOException {
      file.close();
    }
  }
}
