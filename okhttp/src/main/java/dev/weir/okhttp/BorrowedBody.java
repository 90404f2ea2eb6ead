package dev.weir.okhttp;

import dev.weir.http.Body;
import dev.weir.http.BodyTooLargeException;
import java.io.IOException;
import java.io.InputStream;
import okhttp3.RequestBody;
import okio.BufferedSink;
import okio.ForwardingSink;
import okio.Okio;

/**
 * An OkHttp body on its way through Weir. It is sent as it is, and copied only if a plugin reads
 * it.
 */
final class BorrowedBody extends Body {
  final RequestBody original;
  private final long limit;

  BorrowedBody(RequestBody original, long limit) throws IOException {
    super(original.contentLength(), null, !original.isOneShot());
    this.original = original;
    this.limit = limit;
  }

  @Override
  protected InputStream source() throws IOException {
    okio.Buffer copy = new okio.Buffer();
    try (BufferedSink sink =
        Okio.buffer(
            new ForwardingSink(copy) {
              @Override
              public void write(okio.Buffer source, long count) throws IOException {
                if (copy.size() + count > limit) {
                  throw new BodyTooLargeException(limit);
                }
                super.write(source, count);
              }
            })) {
      original.writeTo(sink);
    }
    return copy.inputStream();
  }
}
