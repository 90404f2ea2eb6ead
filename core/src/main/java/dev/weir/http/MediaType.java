package dev.weir.http;

import dev.weir.internal.Text;
import java.nio.charset.Charset;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A media type with its parameters, such as {@code text/plain; charset=utf-8}. */
public final class MediaType {
  /** {@code text/plain}. */
  public static final MediaType TEXT = of("text/plain");

  /** {@code application/json}. */
  public static final MediaType JSON = of("application/json");

  /** {@code application/octet-stream}. */
  public static final MediaType BINARY = of("application/octet-stream");

  private final String essence;
  private final Map<String, String> parameters;

  private MediaType(String essence, Map<String, String> parameters) {
    this.essence = essence;
    this.parameters = parameters;
  }

  /**
   * Parses a media type. Malformed parameters are dropped.
   *
   * @throws IllegalArgumentException unless the text starts with {@code type/subtype} and is
   *     printable ASCII
   */
  public static MediaType of(String text) {
    MediaType type = parse(text);
    if (type == null || !Text.isAscii(text) || !Text.printable(text).equals(text)) {
      throw new IllegalArgumentException("\"" + Text.printable(text) + "\" is not a media type");
    }
    return type;
  }

  static @Nullable MediaType parse(@Nullable String text) {
    List<String> parts = text == null ? List.of() : Text.split(text, ';');
    String essence = parts.isEmpty() ? "" : Text.lower(parts.get(0));
    int slash = essence.indexOf('/');
    if (slash < 0
        || !Text.isToken(essence.substring(0, slash))
        || !Text.isToken(essence.substring(slash + 1))) {
      return null;
    }
    Map<String, String> parameters = new LinkedHashMap<>();
    for (String part : parts.subList(1, parts.size())) {
      int equals = part.indexOf('=');
      String name = equals < 0 ? "" : Text.lower(part.substring(0, equals).trim());
      if (Text.isToken(name)) {
        parameters.putIfAbsent(name, Text.unquote(part.substring(equals + 1).trim()));
      }
    }
    return new MediaType(essence, parameters);
  }

  /** The type and subtype in lower case, such as {@code text/plain}. */
  public String essence() {
    return essence;
  }

  /** The parameter's value without quotes, or null. */
  public @Nullable String parameter(String name) {
    return parameters.get(Text.lower(name));
  }

  /** The charset, or null if none is stated or the platform does not know it. */
  public @Nullable Charset charset() {
    String name = parameters.get("charset");
    return name == null ? null : TextDecoder.charset(name);
  }

  /** A copy that states this charset. */
  public MediaType withCharset(Charset charset) {
    Map<String, String> copy = new LinkedHashMap<>(parameters);
    copy.put("charset", Text.lower(charset.name()));
    return new MediaType(essence, copy);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof MediaType that
        && essence.equals(that.essence)
        && parameters.equals(that.parameters);
  }

  @Override
  public int hashCode() {
    return Objects.hash(essence, parameters);
  }

  /** The form for a Content-Type field. */
  @Override
  public String toString() {
    StringBuilder out = new StringBuilder(essence);
    parameters.forEach(
        (name, value) ->
            out.append("; ")
                .append(name)
                .append('=')
                .append(
                    Text.isToken(value)
                        ? value
                        : '"' + value.replaceAll("[\"\\\\]", "\\\\$0") + '"'));
    return out.toString();
  }
}
