package dev.weir.internal.http;

import dev.weir.http.Headers;
import dev.weir.internal.Text;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;

/** The syntax of Cache-Control (RFC 9111, section 5.2). */
public final class Directives {
  private Directives() {}

  /** Gives each name in lower case, with its argument unquoted, or empty if it has none. */
  public static void forEach(Headers headers, BiConsumer<String, String> action) {
    for (String member : headers.members("Cache-Control")) {
      // A server that writes "no-cache; no-store" means both.
      for (String directive : Text.split(member, ';')) {
        int equals = directive.indexOf('=');
        action.accept(
            Text.lower(equals < 0 ? directive : directive.substring(0, equals).trim()),
            equals < 0 ? "" : Text.unquote(directive.substring(equals + 1).trim()));
      }
    }
  }

  /** The first argument for each name. */
  public static Map<String, String> of(Headers headers) {
    Map<String, String> arguments = new HashMap<>();
    forEach(headers, arguments::putIfAbsent);
    return arguments;
  }
}
