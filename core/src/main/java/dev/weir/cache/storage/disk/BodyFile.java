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
  static int checksum(long id, long index, byte[] block, int length) {
    CRC32 crc = new CRC32();
    crc.update(ByteBuffer.allocate(16).putLong(id).putLong(index).array());
    crc.update(block, 0, length);
    return (int) crc.getValue();
  }

  /** Each stream has its own channel, so an interrupt, which closes it, harms no other reader. */
  @Override
  protected InputStream source() throws IOException {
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
    return new Blocks(file);
  }

  private DamagedEntryException damaged(String reason) {
    onDamage.run();
    return new DamagedEntryException(reason);
  }

  private final class Blocks extends BlockInputStream {
    private final FileChannel file;
    private final byte[] block = new byte[(int) Math.min(length(), BLOCK) + 4];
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
      int size = (int) Math.min(BLOCK, length() - index * BLOCK);
      if (index != loaded) {
        ByteBuffer buffer = ByteBuffer.wrap(block, 0, size + 4);
        Layout.read(file, buffer, index * (BLOCK + 4));
        if (buffer.hasRemaining() || buffer.getInt(size) != checksum(id, index, block, size)) {
          file.close();
          throw damaged("block " + index + " of its body has the wrong checksum");
        }
        loaded = index;
      }
      int within = (int) (position % BLOCK);
      int n = Math.min(count, size - within);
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
