package dev.weir;

import dev.weir.http.ContentCoding;
import dev.weir.http.Url;
import dev.weir.internal.BlockInputStream;
import dev.weir.internal.ClosedBodyException;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.internal.http.WireFailures;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.concurrent.locks.ReentrantLock;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/**
 * Takes one coding off a body. It starts at the first read, so that the headers do not wait for the
 * body.
 */
final class DecodedStream extends BlockInputStream {
  private final InputStream source;
  private final ContentCoding coding;
  private final Url url;

  /** A decoder may hold native memory, so it is never closed while a reader is inside it. */
  private final ReentrantLock reading = new ReentrantLock();

  private @Nullable InputStream decoder;
  private @Nullable IOException sourceFailure;
  private @Nullable IOException failure;
  private boolean ended;
  private volatile boolean closed;

  DecodedStream(InputStream source, ContentCoding coding, Url url) {
    this.source = source;
    this.coding = coding;
    this.url = url;
  }

  @Override
  protected int readBlock(byte[] into, int offset, int length) throws IOException {
    reading.lock();
    try {
      if (failure != null) {
        throw failure;
      }
      if (ended) {
        return -1;
      }
      if (closed) {
        throw new ClosedBodyException();
      }
      return decode(into, offset, length);
    } catch (IOException | RuntimeException e) {
      failure = failure != null ? failure : sourceFailure != null ? sourceFailure : describe(e);
      Io.closeQuietly(this);
      throw failure;
    } finally {
      reading.unlock();
      if (closed) {
        release();
      }
    }
  }

  private int decode(byte[] into, int offset, int length) throws IOException {
    if (decoder == null) {
      PushbackInputStream in = new PushbackInputStream(new Encoded());
      int first = in.read();
      if (first >= 0) {
        in.unread(first);
      }
      decoder = first < 0 ? in : coding.decode(in);
    }
    int n;
    do {
      n = decoder.read(into, offset, length);
    } while (n == 0);
    if (n < 0) {
      // This surfaces a failure that the decoder swallowed, and frees the connection.
      Io.fill(new Encoded(), new byte[8 << 10], 0);
      ended = true;
      close();
    }
    return n;
  }

  private IOException describe(Exception e) {
    if (e instanceof ClosedBodyException closedBody) {
      return closedBody;
    }
    if (e instanceof EOFException) {
      return WireFailures.describe(
          "Decoding",
          url,
          new EOFException("its " + Text.lower(coding.name()) + " data ends early"));
    }
    return e instanceof ZipException
        ? WireFailures.describe("Decoding", url, (IOException) e)
        : new IOException(
            "Decoding "
                + url.redacted()
                + " as "
                + coding.name()
                + " failed: "
                + Text.printable(String.valueOf(e.getMessage())),
            e);
  }

  @Override
  public void close() throws IOException {
    closed = true;
    release();
    source.close();
  }

  /** If a reader holds the lock, it comes here itself on its way out. */
  private void release() {
    if (reading.tryLock()) {
      try {
        Io.closeQuietly(decoder);
        decoder = null;
      } finally {
        reading.unlock();
      }
    }
  }

  /** Notes a timeout or a cut, which keeps its type whatever the decoder makes of it. */
  private final class Encoded extends BlockInputStream {
    @Override
    protected int readBlock(byte[] into, int offset, int length) throws IOException {
      if (sourceFailure != null) {
        throw sourceFailure;
      }
      try {
        return source.read(into, offset, length);
      } catch (IOException e) {
        sourceFailure = e;
        throw e;
      }
    }
  }
}
