package dev.weir.internal;

import java.io.IOException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/**
 * Reads a response's body for its caller. The client gives one to each response.
 *
 * @param <R> the response, which this package does not know
 */
public interface BodyReader<R> {
  long DEFAULT_MAX_BUFFER_SIZE = 64 << 20;

  @Nullable Object read(R response, Type type) throws IOException;

  long maxBufferSize();
}
