package dev.weir.internal.http;

import dev.weir.http.Headers;
import dev.weir.internal.Text;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The Vary field (RFC 9110, section 12.5.5). */
public final class Vary {
  private static final Pattern BLANKS = Pattern.compile("[ \t]+");

  private Vary() {}

  /**
   * The names in lower case, sorted; null if the field has {@code *} or is malformed, and so
   * matches nothing.
   */
  public static @Nullable SortedSet<String> names(Headers response) {
    SortedSet<String> names = new TreeSet<>();
    for (String member : response.members("Vary")) {
      // Some servers separate the names with spaces.
      for (String name : BLANKS.split(member, -1)) {
        if (name.equals("*") || !Text.isToken(name)) {
          return null;
        }
        names.add(Text.lower(name));
      }
    }
    return names;
  }
}
