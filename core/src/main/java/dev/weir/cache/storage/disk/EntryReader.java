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
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Reads entry files. That needs no lock, since a file never changes once it has its name. */
final class EntryReader {
  /** A body up to this size is kept in the entry's own file. */
  static final int MAX_INLINE = 8 << 10;

  private static final int FIRST_READ = 4 << 10;

  /** A buffer for the first read. Clearing a new one would take a twentieth of a hit. */
  private static final AtomicReference<byte @Nullable []> SPARE = new AtomicReference<>();

  private EntryReader() {}

  /** Returns null if the file is missing or of an unknown version. */
  static EntryFormat.@Nullable Stored read(Path file) throws IOException {
    byte[] spare = SPARE.getAndSet(null);
    byte[] first = spare == null ? new byte[FIRST_READ] : spare;
    try (SeekableByteChannel in = Files.newByteChannel(file)) {
      // One read gets most entries whole, which their checksum confirms without asking for the
      // size.
      ByteBuffer buffer = ByteBuffer.wrap(first);
      int count = Math.max(0, in.read(buffer));
      if (count < FIRST_READ) {
        try {
          return EntryFormat.decode(buffer.array(), count);
        } catch (DamagedEntryException perhapsAShortRead) {
          // The full read below decides.
        }
      }
      long size = in.size();
      if (size > EntryFormat.MAX_HEAD + MAX_INLINE || size < count) {
        throw new DamagedEntryException("it has an impossible size");
      }
      ByteBuffer whole = ByteBuffer.allocate((int) size).put(buffer.array(), 0, count);
      while (whole.hasRemaining()) {
        if (in.read(whole) < 0) {
          throw new DamagedEntryException("it shrank while it was read");
        }
      }
      return EntryFormat.decode(whole.array());
    } catch (NoSuchFileException absent) {
      return null;
    } finally {
      SPARE.lazySet(first);
    }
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
