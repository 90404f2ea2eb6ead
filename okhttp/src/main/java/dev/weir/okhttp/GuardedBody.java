package dev.weir.okhttp;

import java.io.IOException;
import java.util.function.BooleanSupplier;
import okhttp3.RequestBody;
import okio.BufferedSink;
import org.jspecify.annotations.Nullable;

/** A body that calls itself one-shot whenever OkHttp must not send it again. */
final class GuardedBody extends RequestBody {
  private final RequestBody body;
  private final BooleanSupplier forbidden;

  GuardedBody(RequestBody body, BooleanSupplier forbidden) {
    this.body = body;
    this.forbidden = forbidden;
  }

  @Override
  public boolean isOneShot() {
    return body.isOneShot() || forbidden.getAsBoolean();
  }

  @Override
  public okhttp3.@Nullable MediaType contentType() {
    return body.contentType();
  }

  @Override
  public long contentLength() throws IOException {
    return body.contentLength();
  }

  @Override
  public void writeTo(BufferedSink sink) throws IOException {
    body.writeTo(sink);
  }
}
