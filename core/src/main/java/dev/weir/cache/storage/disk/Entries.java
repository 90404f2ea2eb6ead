package dev.weir.cache.storage.disk;

import dev.weir.cache.storage.internal.DamagedEntryException;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.http.Body;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Reads entry files. That needs no lock, since a file never changes once it has its name. */
final class Entries {
  /** A body up to this size is kept in the entry's own file. */
  static final int MAX_INLINE = 8 << 10;

  private Entries() {}

  /** Returns null if the file is missing or of an unknown version. */
  static EntryFormat.@Nullable Stored read(Path file) throws IOException {
    byte[] record;
    try (SeekableByteChannel in = Files.newByteChannel(file)) {
      long size = in.size();
      if (size > EntryFormat.MAX_HEAD + MAX_INLINE) {
        throw new DamagedEntryException("it is larger than any entry");
      }
      record = new byte[(int) size];
      for (ByteBuffer buffer = ByteBuffer.wrap(record); buffer.hasRemaining(); ) {
        if (in.read(buffer) < 0) {
          throw new DamagedEntryException("it shrank while it was read");
        }
      }
    } catch (NoSuchFileException absent) {
      return null;
    }
    return EntryFormat.decode(record);
  }

  /** Returns null for a damaged file too. */
  static EntryFormat.@Nullable Stored readQuietly(Path file) throws IOException {
    try {
      return Files.exists(file) ? read(file) : null; // cheaper than the exception
    } catch (DamagedEntryException e) {
      return null;
    }
  }

  /** An inline body that is read only when asked for, so that a listing does not hold them all. */
  static Body lazyBody(Path file, long bodyId, long length) {
    return new Body(length, null, true) {
      @Override
      protected InputStream source() throws IOException {
        EntryFormat.Stored now = read(file);
        if (now == null || now.bodyId() != bodyId) {
          throw new NoSuchFileException(
              file.toString(), null, "the entry has been replaced or removed");
        }
        return now.entry().body().open();
      }
    };
  }
}
