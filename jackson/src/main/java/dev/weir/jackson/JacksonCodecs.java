package dev.weir.jackson;

import dev.weir.http.MediaType;
import dev.weir.plugins.Codec;
import java.util.function.Supplier;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.json.JsonMapper;

/**
 * Codecs on Jackson 3. XML needs {@code jackson-dataformat-xml} on the class path, and CBOR {@code
 * jackson-dataformat-cbor}.
 */
public final class JacksonCodecs {
  private JacksonCodecs() {}

  /** {@code application/json} and {@code +json}, with Jackson's defaults. */
  public static Codec json() {
    return explaining(() -> json(JsonMapper.shared()));
  }

  /**
   * JSON with your own mapper.
   *
   * @throws IllegalArgumentException if the mapper is for another format
   */
  public static Codec json(ObjectMapper mapper) {
    return new JacksonCodec(mapper, "JSON", MediaType.JSON);
  }

  /** {@code application/xml}, {@code text/xml} and {@code +xml}, with Jackson's defaults. */
  public static Codec xml() {
    return explaining(() -> XmlCodec.withDefaults());
  }

  /**
   * XML with your own {@code XmlMapper}. DTDs and external entities stay off, whatever its parser
   * allows.
   *
   * @throws IllegalArgumentException if the mapper is for another format
   */
  public static Codec xml(ObjectMapper mapper) {
    return XmlCodec.of(mapper);
  }

  /** {@code application/cbor} and {@code +cbor}, with Jackson's defaults. */
  public static Codec cbor() {
    return explaining(() -> cbor(Cbor.mapper()));
  }

  /**
   * CBOR with your own {@code CBORMapper}.
   *
   * @throws IllegalArgumentException if the mapper is for another format
   */
  public static Codec cbor(ObjectMapper mapper) {
    return new JacksonCodec(mapper, "CBOR", MediaType.of("application/cbor"));
  }

  /**
   * Jackson 2 and 3 share one jar of annotations, whose version a build with Jackson 2 may choose.
   */
  private static Codec explaining(Supplier<Codec> codec) {
    try {
      return codec.get();
    } catch (NoClassDefFoundError e) {
      if (!String.valueOf(e.getMessage()).contains("jackson/annotation/")) {
        throw e;
      }
      throw new LinkageError(
          "Jackson 3 needs a newer jackson-annotations than the class path has. Declare version 2.21 or later, or use weir-jackson2.",
          e);
    }
  }

  /** Apart, so that the optional library is loaded only when it is used. */
  private static final class Cbor {
    static ObjectMapper mapper() {
      return new tools.jackson.dataformat.cbor.CBORMapper();
    }
  }
}
