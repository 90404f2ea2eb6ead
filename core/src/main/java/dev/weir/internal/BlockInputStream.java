package dev.weir.internal;

import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;

/** A stream that implements only the bulk read. */
public abstract class BlockInputStream extends InputStream {
  /** Reads at least one byte and at most {@code length}, which is positive, or returns -1. */
  protected abstract int readBlock(byte[] into, int offset, int length) throws IOException;

  @Override
  public final int read(byte[] into, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, into.length);
    return length == 0 ? 0 : readBlock(into, offset, length);
  }

  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return readBlock(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }
}
