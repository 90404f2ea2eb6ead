package dev.weir.jackson;

import dev.weir.http.MediaType;
import dev.weir.http.Response;
import dev.weir.plugins.Codec;
import java.io.IOException;
import java.lang.reflect.Type;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.ObjectMapper;

/** One format on one mapper. */
class JacksonCodec implements Codec {
  private final ObjectMapper mapper;
  private final MediaType mediaType;

  JacksonCodec(ObjectMapper mapper, String format, MediaType mediaType) {
    String actual = mapper.tokenStreamFactory().getFormatName();
    if (!format.equals(actual)) {
      throw new IllegalArgumentException(
          "A "
              + format
              + " codec needs a mapper for "
              + format
              + ", but this one is for "
              + actual);
    }
    this.mapper = mapper;
    this.mediaType = mediaType;
  }

  @Override
  public final MediaType mediaType() {
    return mediaType;
  }

  @Override
  public final byte[] encode(Object value) {
    try {
      return mapper.writeValueAsBytes(value);
    } catch (JacksonException e) {
      throw new IllegalArgumentException(
          "Cannot write "
              + value.getClass().getName()
              + " as "
              + mediaType
              + ": "
              + e.getOriginalMessage(),
          e);
    }
  }

  @Override
  public final @Nullable Object decode(Response response, Type type) throws IOException {
    try {
      return read(response, mapper.constructType(type));
    } catch (JacksonException e) {
      throw new IOException(e.getOriginalMessage(), e);
    }
  }

  /** From bytes, Jackson finds the Unicode encoding by itself, and refuses what is none of them. */
  @Nullable Object read(Response response, JavaType type) throws IOException {
    Charset stated = statedCharset(response);
    boolean legacy =
        stated != null
            && !stated.name().startsWith("UTF-")
            && !mapper.tokenStreamFactory().canHandleBinaryNatively();
    return legacy
        ? mapper.readValue(response.text(), type)
        : mapper.readValue(response.inputStream(), type);
  }

  static @Nullable Charset statedCharset(Response response) {
    MediaType type = response.contentType();
    return type == null ? null : type.charset();
  }
}
