package dev.weir.internal.http;

import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.internal.Text;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The Vary field (RFC 9110, section 12.5.5). */
public final class Vary {
  private Vary() {}

  /**
   * The names in lower case, sorted; null if the field has {@code *} or is malformed, and so
   * matches nothing.
   */
  public static @Nullable SortedSet<String> names(Headers response) {
    SortedSet<String> names = new TreeSet<>();
    for (String member : response.members("Vary")) {
      // Some servers separate the names with spaces.
      for (String name : member.split("[ \t]+", -1)) {
        if (name.equals("*") || !Text.isToken(name)) {
          return null;
        }
        names.add(Text.lower(name));
      }
    }
    return names;
  }

  /**
   * Whether a request has the same values as the one that was sent, in each field that the response
   * varies on.
   */
  public static boolean agree(
      Headers response, Request request, Request sent, Predicate<String> constant) {
    Set<String> names = names(response);
    if (names == null) {
      return false;
    }
    for (String name : names) {
      List<String> values = request.headers().values(name);
      // The client asks for codings by itself, and undoes them.
      boolean decoded =
          values.isEmpty()
              && name.equals("accept-encoding")
              && !response.contains("Content-Encoding");
      if (!decoded && !constant.test(name) && !values.equals(sent.headers().values(name))) {
        return false;
      }
    }
    return true;
  }
}
