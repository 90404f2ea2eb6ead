package dev.weir.internal;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/**
 * Fails a stream that is shorter or longer than stated, so that a part never passes for the whole.
 */
public class CheckedLength extends BlockInputStream {
  private final InputStream source;
  private final long stated;
  private final String kind;
  private long count;

  /** A stated length of -1 allows any. {@code kind} names the body in messages. */
  public CheckedLength(InputStream source, long stated, String kind) {
    this.source = source;
    this.stated = stated;
    this.kind = kind;
  }

  @Override
  protected int readBlock(byte[] into, int offset, int length) throws IOException {
    int n = source.read(into, offset, length);
    count += Math.max(n, 0);
    // Looking for the end before the last bytes leave means that a reader who stops there misses
    // nothing.
    if (stated >= 0 && (count > stated || (n > 0 && count == stated && source.read() >= 0))) {
      throw new IOException("The " + kind + " body is longer than its stated " + stated + " bytes");
    }
    if (n < 0 && count < stated) {
      throw new EOFException(
          "The " + kind + " body ended after " + count + " of " + stated + " bytes");
    }
    return n;
  }

  @Override
  public void close() throws IOException {
    source.close();
  }
}
