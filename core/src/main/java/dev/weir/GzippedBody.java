package dev.weir;

import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.internal.BlockInputStream;
import dev.weir.internal.CheckedLength;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.zip.GZIPOutputStream;

/** A request's body, compressed as it is sent. */
final class GzippedBody extends Body {
  private final Body plain;

  private GzippedBody(Body plain) {
    super(-1, plain.contentType(), plain.isReplayable());
    this.plain = plain;
  }

  /** Applies {@link Request#GZIP}. */
  static Request applyTo(Request request) throws IOException {
    if (!Objects.equals(request.attribute(Request.GZIP), true) || request.body().length() == 0) {
      return request;
    }
    Body zipped = new GzippedBody(request.body());
    List<String> codings = new ArrayList<>(request.headers().members("Content-Encoding"));
    codings.add("gzip");
    return request
        .newBuilder()
        // Sending a response's request again must not compress it twice.
        .attribute(Request.GZIP, false)
        .setHeader("Content-Encoding", String.join(", ", codings))
        // Some servers insist on a Content-Length.
        .body(request.body().isInMemory() ? zipped.buffered(Long.MAX_VALUE) : zipped)
        .build();
  }

  @Override
  protected InputStream source() throws IOException {
    InputStream in = new CheckedLength(plain.open(), plain.length(), "request");
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    GZIPOutputStream zip = new GZIPOutputStream(out, 8 << 10);
    return new BlockInputStream() {
      private final byte[] block = new byte[16 << 10];
      private ByteBuffer ready = ByteBuffer.allocate(0);
      private boolean ended;

      @Override
      protected int readBlock(byte[] into, int offset, int length) throws IOException {
        while (!ready.hasRemaining()) {
          if (ended) {
            return -1;
          }
          int n = in.read(block);
          ended = n < 0;
          if (ended) {
            zip.close();
          } else {
            zip.write(block, 0, n);
          }
          ready = ByteBuffer.wrap(out.toByteArray());
          out.reset();
        }
        int n = Math.min(length, ready.remaining());
        ready.get(into, offset, n);
        return n;
      }

      /** Leaves an unfinished deflater to the collector, since another thread may be inside it. */
      @Override
      public void close() throws IOException {
        in.close();
      }
    };
  }

  @Override
  protected void release() {
    plain.close();
  }
}
