package dev.weir.http;

import java.io.IOException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/** Reads a response's body for its caller. The client gives one to each response. */
public interface BodyReader {
  /** The default for {@link #maxBufferSize}: 64 MiB. */
  long DEFAULT_MAX_BUFFER_SIZE = 64 << 20;

  /** Converts the body to this type. */
  @Nullable Object read(Response response, Type type) throws IOException;

  /** The most bytes of a body to hold in memory. */
  long maxBufferSize();
}
