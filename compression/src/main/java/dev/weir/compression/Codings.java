package dev.weir.compression;

import com.aayushatharva.brotli4j.Brotli4jLoader;
import com.aayushatharva.brotli4j.decoder.BrotliInputStream;
import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.util.Native;
import dev.weir.http.ContentCoding;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;

/**
 * Content codings for {@code Weir.Builder.contentCoding}. Both use native libraries, and hand on
 * bytes as they arrive.
 */
public final class Codings {
  /** 8 MiB, which RFC 9659 sets for HTTP. A frame could else claim 128 MiB. */
  private static final int MAX_ZSTD_WINDOW_LOG = 23;

  private Codings() {}

  /**
   * Brotli, named {@code br}. A body in flight takes up to 16 MiB outside the heap.
   *
   * @throws IllegalStateException if its library cannot be loaded on this platform
   */
  public static ContentCoding brotli() {
    load("Brotli", Brotli4jLoader::ensureAvailability);
    return new Named(
        "br",
        encoded -> {
          BrotliInputStream decoded = new BrotliInputStream(encoded);
          decoded.enableEagerOutput();
          return new Prompt(decoded);
        });
  }

  /**
   * Zstandard, named {@code zstd}. A body that needs a window of more than 8 MiB is refused.
   *
   * @throws IllegalStateException if its library cannot be loaded on this platform
   */
  public static ContentCoding zstd() {
    load("Zstandard", Native::load);
    return new Named(
        "zstd", encoded -> new ZstdInputStream(encoded).setLongMax(MAX_ZSTD_WINDOW_LOG));
  }

  /** Now, so that no client asks for a coding that it cannot decode. */
  private static void load(String name, Runnable loader) {
    try {
      loader.run();
    } catch (LinkageError e) {
      throw new IllegalStateException(
          "The native library for "
              + name
              + " cannot be loaded on "
              + System.getProperty("os.name")
              + " "
              + System.getProperty("os.arch"),
          e);
    }
  }

  /** Brotli4j's bulk read waits until the caller's buffer is full. */
  private static final class Prompt extends FilterInputStream {
    Prompt(InputStream decoded) {
      super(decoded);
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      int first = in.read();
      if (first < 0) {
        return -1;
      }
      into[offset] = (byte) first;
      // It also waits when it takes the last byte that is ready, so that one is read by itself.
      int more = Math.min(length, in.available()) - 1;
      return 1 + (more > 0 ? in.read(into, offset + 1, more) : 0);
    }
  }

  private interface Decoder {
    InputStream open(InputStream encoded) throws IOException;
  }

  private record Named(String name, Decoder decoder) implements ContentCoding {
    @Override
    public InputStream decode(InputStream encoded) throws IOException {
      return decoder.open(encoded);
    }
  }
}
