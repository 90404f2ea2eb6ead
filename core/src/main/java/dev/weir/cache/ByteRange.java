package dev.weir.cache;

import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.internal.BlockInputStream;
import dev.weir.internal.Text;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One range of bytes (RFC 9110, section 14.1.2).
 *
 * @param first the first position, or -1 for a suffix
 * @param last the last position, or the length of a suffix
 */
record ByteRange(long first, long last) {
  /** Returns null unless the request asks for exactly one valid range of bytes. */
  static @Nullable ByteRange parse(Headers request) {
    List<String> ranges = request.members("Range");
    if (ranges.size() != 1 || !Text.lower(ranges.get(0)).startsWith("bytes=")) {
      return null;
    }
    String[] ends = ranges.get(0).substring(6).trim().split("-", -1);
    if (ends.length != 2) {
      return null;
    }
    long first = Text.digits(ends[0], Long.MAX_VALUE);
    long last =
        first >= 0 && ends[1].isEmpty() ? Long.MAX_VALUE : Text.digits(ends[1], Long.MAX_VALUE);
    return last >= 0 && (ends[0].isEmpty() || (first >= 0 && first <= last))
        ? new ByteRange(first, last)
        : null;
  }

  /** The positions that it covers in a body of this length, or null if there are none. */
  @Nullable ByteRange within(long length) {
    long start = first < 0 ? Math.max(0, length - last) : first;
    return start >= length
        ? null
        : new ByteRange(start, first < 0 ? length - 1 : Math.min(last, length - 1));
  }

  /** That part of the body, for a range from {@link #within}. */
  Body slice(Body whole) {
    long size = last - first + 1;
    return new Body(size, null, true) {
      @Override
      protected InputStream source() throws IOException {
        InputStream in = whole.open();
        return new BlockInputStream() {
          private long toSkip = first;
          private long left = size;

          @Override
          protected int readBlock(byte[] into, int offset, int length) throws IOException {
            while (toSkip > 0) {
              long skipped = in.skip(toSkip);
              if (skipped <= 0 && in.read() < 0) {
                return -1;
              }
              toSkip -= Math.max(1, skipped);
            }
            int n = left == 0 ? -1 : in.read(into, offset, (int) Math.min(length, left));
            left -= Math.max(0, n);
            return n;
          }

          @Override
          public void close() throws IOException {
            in.close();
          }
        };
      }
    };
  }
}
