package dev.weir.http;

import java.io.IOException;
import java.io.InputStream;

/**
 * A content coding that a client can take off responses, for {@code Weir.Builder.contentCoding}.
 * {@code weir-compression} has Brotli and Zstandard. It must be thread-safe.
 */
public interface ContentCoding {
  /** Its name in Accept-Encoding and Content-Encoding, in any case. */
  String name();

  /**
   * Returns the decoded bytes of a body that is not empty. It is called at the body's first read,
   * and may block. The client closes the result, and never while it is being read. What either
   * throws reaches the caller as an {@link IOException} that names the URL.
   */
  InputStream decode(InputStream encoded) throws IOException;
}
