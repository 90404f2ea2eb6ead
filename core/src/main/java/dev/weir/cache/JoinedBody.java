package dev.weir.cache;

import dev.weir.http.Body;
import dev.weir.internal.BlockInputStream;
import dev.weir.internal.CheckedLength;
import dev.weir.internal.Io;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/** Several bodies in a row. It opens them all at once, so that none can be evicted on the way. */
final class JoinedBody extends Body {
  private final List<Body> pieces;

  JoinedBody(List<Body> pieces) {
    super(
        pieces.stream().mapToLong(Body::length).sum(),
        null,
        pieces.stream().allMatch(Body::isReplayable));
    this.pieces = pieces;
  }

  @Override
  protected InputStream source() throws IOException {
    List<InputStream> streams = new ArrayList<>();
    try {
      for (Body piece : pieces) {
        streams.add(new CheckedLength(piece.open(), piece.length(), "partial"));
      }
    } catch (IOException | RuntimeException e) {
      streams.forEach(Io::closeQuietly);
      throw e;
    }
    // SequenceInputStream would take a close from another thread for the end.
    return new BlockInputStream() {
      private int current;

      @Override
      protected int readBlock(byte[] into, int offset, int length) throws IOException {
        for (; current < streams.size(); current++) {
          int n = streams.get(current).read(into, offset, length);
          if (n >= 0) {
            return n;
          }
          streams.get(current).close();
        }
        return -1;
      }

      @Override
      public void close() {
        streams.forEach(Io::closeQuietly);
      }
    };
  }

  @Override
  protected void release() {
    pieces.forEach(Body::close);
  }
}
