package dev.weir.plugins;

import dev.weir.http.MediaType;
import dev.weir.http.Response;
import java.io.IOException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/**
 * Turns objects into one format and back, for {@link ContentNegotiation}. It must be thread-safe.
 */
public interface Codec {
  /** The type that it writes and asks for. */
  MediaType mediaType();

  /**
   * Whether it handles this type. By default that is its own, and those with its subtype as a
   * suffix, such as {@code +json}.
   */
  default boolean supports(MediaType type) {
    String own = mediaType().essence();
    return type.essence().equals(own)
        || type.essence().endsWith("+" + own.substring(own.indexOf('/') + 1));
  }

  /** The value's bytes. Text must be UTF-8. */
  byte[] encode(Object value) throws IOException;

  /** Reads the response's body, which is in memory and not empty, as this type. */
  @Nullable Object decode(Response response, Type type) throws IOException;
}
