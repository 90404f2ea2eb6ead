package dev.weir.plugins.internal;

import dev.weir.http.Url;
import dev.weir.internal.Text;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Reads a Set-Cookie line by RFC 6265, sections 5.2 and 5.3. */
final class SetCookie {
  /** For the name and value together (section 6.1), and for each attribute. */
  private static final int MAX_SIZE = 4_096;

  /** Three centuries, so that sums cannot overflow. */
  private static final long MAX_AGE_SECONDS = 10_000_000_000L;

  private SetCookie() {}

  /** Returns null if the line is to be ignored. */
  static @Nullable Cookie parse(String line, Url from, long now, Predicate<String> publicSuffixes) {
    String[] parts = line.split(";", -1);
    int equals = parts[0].indexOf('=');
    String name = equals < 0 ? "" : parts[0].substring(0, equals).trim();
    String value = parts[0].substring(equals + 1).trim();
    if (name.isEmpty() || name.length() + value.length() > MAX_SIZE) {
      return null;
    }
    Long byMaxAge = null;
    Long byDate = null;
    String domain = "";
    String path = "";
    boolean secure = false;
    boolean httpOnly = false;
    for (int i = 1; i < parts.length; i++) {
      String[] attribute = parts[i].split("=", 2);
      String argument = attribute.length == 2 ? attribute[1].trim() : "";
      if (argument.length() > MAX_SIZE) {
        return null;
      }
      // Of repeated attributes, the last valid one counts.
      switch (Text.lower(attribute[0].trim())) {
        case "max-age" -> byMaxAge = either(afterMaxAge(argument, now), byMaxAge);
        case "expires" -> byDate = either(CookieDate.parse(argument), byDate);
        case "domain" ->
            domain =
                argument.isEmpty()
                    ? domain
                    : Text.lower(argument.substring(argument.startsWith(".") ? 1 : 0));
        case "path" -> path = argument;
        case "secure" -> secure = true;
        case "httponly" -> httpOnly = true;
        default -> {}
      }
    }
    String host = from.host();
    // Servers rely on such a cookie being their own, and not one that a neighbour has planted.
    if (Text.lower(name).startsWith("__host-") && !domain.isEmpty()) {
      return null;
    }
    if (!domain.isEmpty() && !Cookie.covers(domain, host)) {
      return null;
    }
    boolean hostOnly =
        domain.isEmpty() || Cookie.isAddress(host) || isPublic(domain, publicSuffixes);
    if (hostOnly && !domain.isEmpty() && !domain.equals(host)) {
      return null;
    }
    return new Cookie(
        name,
        value,
        hostOnly ? host : domain,
        hostOnly,
        path.startsWith("/") ? path : defaultPath(from.path()),
        secure,
        httpOnly,
        Objects.requireNonNullElse(either(byMaxAge, byDate), Cookie.SESSION),
        0);
  }

  private static @Nullable Long either(@Nullable Long preferred, @Nullable Long other) {
    return preferred == null ? other : preferred;
  }

  private static @Nullable Long afterMaxAge(String seconds, long now) {
    boolean negative = seconds.startsWith("-");
    long age = Text.digits(seconds.substring(negative ? 1 : 0), MAX_AGE_SECONDS);
    if (age < 0) {
      return null;
    }
    return negative || age == 0 ? Long.MIN_VALUE : now + age * 1000;
  }

  /** A top-level domain is public with or without a list. */
  private static boolean isPublic(String domain, Predicate<String> publicSuffixes) {
    String name = domain.endsWith(".") ? domain.substring(0, domain.length() - 1) : domain;
    return !name.contains(".") || publicSuffixes.test(name);
  }

  /** Section 5.1.4. */
  private static String defaultPath(String asked) {
    int slash = asked.lastIndexOf('/');
    return slash <= 0 ? "/" : asked.substring(0, slash);
  }
}
