package dev.weir.okhttp;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** OkHttp parses a type with regular expressions, and the same few come again and again. */
final class MediaTypes {
  private static final int MAX_KNOWN = 64;
  private static final int MAX_LENGTH = 128;
  private static final Map<String, okhttp3.MediaType> KNOWN = new ConcurrentHashMap<>();

  private MediaTypes() {}

  /** Null if it is malformed. */
  static okhttp3.@Nullable MediaType parse(String text) {
    okhttp3.MediaType type = KNOWN.get(text);
    if (type == null) {
      type = okhttp3.MediaType.parse(text);
      if (KNOWN.size() >= MAX_KNOWN) {
        KNOWN.clear();
      }
      if (type != null && text.length() <= MAX_LENGTH) {
        KNOWN.put(text, type);
      }
    }
    return type;
  }
}
