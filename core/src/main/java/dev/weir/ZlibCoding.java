package dev.weir;

import dev.weir.http.ContentCoding;
import dev.weir.internal.Io;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import java.util.zip.ZipException;

/** The codings that every client has. */
enum ZlibCoding implements ContentCoding {
  GZIP {
    @Override
    public InputStream decode(InputStream encoded) throws IOException {
      return new GZIPInputStream(
          new FilterInputStream(encoded) {
            @Override
            public int available() {
              return 1; // makes the gzip reader wait for a further member
            }
          },
          BUFFER);
    }
  },

  DEFLATE {
    @Override
    public InputStream decode(InputStream encoded) throws IOException {
      byte[] start = new byte[2];
      PushbackInputStream in = new PushbackInputStream(encoded, 2);
      in.unread(start, 0, Io.fill(encoded, start, 0));
      // Some servers send deflate without its zlib wrapper (RFC 9110, section 8.4.1.2).
      boolean zlib =
          (start[0] & 0x0f) == 8 && (((start[0] & 0xff) << 8) | (start[1] & 0xff)) % 31 == 0;
      return new InflaterInputStream(in, new Inflater(!zlib), BUFFER) {
        @Override
        public int read(byte[] into, int offset, int length) throws IOException {
          int n = super.read(into, offset, length);
          if (n < 0 && !inf.finished()) {
            throw new ZipException("The deflate body needs a preset dictionary");
          }
          return n;
        }

        @Override
        public void close() throws IOException {
          inf.end();
          super.close();
        }
      };
    }
  };

  private static final int BUFFER = 8 << 10;
}
