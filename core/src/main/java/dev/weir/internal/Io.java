package dev.weir.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stream and failure helpers that Android API 26 lacks. */
public final class Io {
  /** The largest array that every JVM can allocate. */
  public static final int MAX_ARRAY = Integer.MAX_VALUE - 8;

  private static final Logger LOG = LoggerFactory.getLogger(Io.class);

  private Io() {}

  /** Takes the bytes of a stream, piece by piece. */
  public interface Sink {
    void write(byte[] bytes, int offset, int length) throws IOException;
  }

  public static void copy(InputStream in, Sink out) throws IOException {
    byte[] buffer = new byte[16 << 10];
    for (int n; (n = in.read(buffer)) >= 0; ) {
      out.write(buffer, 0, n);
    }
  }

  /** Fills the array from {@code offset} until it is full or the stream ends; returns the end. */
  public static int fill(InputStream in, byte[] bytes, int offset) throws IOException {
    int end = offset;
    for (int n; end < bytes.length && (n = in.read(bytes, end, bytes.length - end)) >= 0; ) {
      end += n;
    }
    return end;
  }

  /** Work on one item. */
  public interface Action<T> {
    void run(T item) throws IOException;
  }

  /** Runs the action on every item, and then throws the first failure. */
  public static <T> void forEach(Iterable<T> items, Action<T> action) throws IOException {
    Exception failure = null;
    for (T item : items) {
      try {
        action.run(item);
      } catch (IOException | RuntimeException e) {
        failure = failure == null ? e : failure;
      }
    }
    if (failure != null) {
      throw rethrow(failure);
    }
  }

  /** Closes something whose failure to close changes nothing for the caller. */
  public static void closeQuietly(@Nullable AutoCloseable resource) {
    try {
      if (resource != null) {
        resource.close();
      }
    } catch (Exception e) {
      LOG.debug("Closing failed", e);
    }
  }

  /** The failure for an interrupted wait. Sets the thread's flag again. */
  public static InterruptedIOException interrupted() {
    Thread.currentThread().interrupt();
    return new InterruptedIOException("The call was interrupted");
  }

  /** Throws an unchecked failure as it is, and returns any other for the caller to throw. */
  public static IOException rethrow(Throwable failure) {
    if (failure instanceof RuntimeException e) {
      throw e;
    }
    if (failure instanceof Error e) {
      throw e;
    }
    return failure instanceof IOException e ? e : new IOException(failure);
  }
}
