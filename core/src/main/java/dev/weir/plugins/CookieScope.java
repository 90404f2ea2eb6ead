package dev.weir.plugins;

import dev.weir.http.Url;
import dev.weir.internal.Text;
import java.io.IOException;
import java.net.CookieHandler;
import java.net.CookieManager;
import java.net.HttpCookie;
import java.net.URI;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Holds the JDK's cookie jar to RFC 6265. Left alone, it matches domains by bare suffix, which
 * gives bank.example's cookies to evilbank.example, and it speaks RFC 2965, which no server reads.
 */
final class CookieScope {
  private CookieScope() {}

  /** A Set-Cookie line in the form that the jar gets right, or null if this host may not set it. */
  static @Nullable String admit(String line, String host) {
    List<String> parts = CookieField.parse(line);
    // The jar would log a line that has no name and value, secret or not.
    if (!line.matches("[^;=]+=.*")) {
      return null;
    }
    List<String> kept = new ArrayList<>(parts.subList(0, 1));
    boolean hasMaxAge = false;
    for (String part : parts.subList(1, parts.size())) {
      String name = Text.lower(CookieField.nameOf(part).trim());
      String value = Text.lower(part.substring(part.indexOf('=') + 1).trim());
      if (name.equals("domain")) {
        String domain = value.startsWith(".") ? value.substring(1) : value;
        boolean spans =
            domain.contains(".") && !host.matches("[\\d.]+") && covers("." + domain, host);
        if (spans) {
          kept.add("Domain=." + domain); // the dot tells it from a cookie for one host
        } else if (!domain.isEmpty() && !domain.equals(host)) {
          return null;
        }
      } else if (name.equals("max-age") && value.matches("-?\\d{1,18}")) {
        kept.add(1, "Max-Age=" + Math.max(0, Long.parseLong(value)));
        hasMaxAge = true;
      } else if (!name.equals("max-age") && !name.equals("version")) {
        kept.add(part);
      }
    }
    // Without an Expires, the jar takes Max-Age for RFC 2965 and quotes the value. Max-Age still
    // wins.
    return String.join("; ", kept) + (hasMaxAge ? "; Expires=Fri, 31 Dec 9999 23:59:59 GMT" : "");
  }

  /** The pairs that the jar offers and that may go to this URL. */
  static List<String> load(CookieHandler jar, Url url) throws IOException {
    URI uri = url.toUri();
    List<String> pairs = new ArrayList<>();
    jar.get(uri, Map.of())
        .forEach(
            (name, lines) -> {
              if ("Cookie".equalsIgnoreCase(name)) {
                lines.forEach(line -> pairs.addAll(CookieField.parse(line)));
              }
            });
    if (jar instanceof CookieManager manager) {
      Set<String> own = new HashSet<>();
      for (HttpCookie cookie : manager.getCookieStore().get(uri)) {
        if (cookie.getDomain() == null || covers(Text.lower(cookie.getDomain()), url.host())) {
          Collections.addAll(
              own,
              cookie.getName() + "=" + cookie.getValue(),
              cookie.getName() + "=\"" + cookie.getValue() + "\"");
        }
      }
      pairs.retainAll(own);
    }
    pairs.removeIf(pair -> !Text.isAscii(pair) || !Text.printable(pair).equals(pair));
    return pairs;
  }

  /** The jar names a host without dots as {@code host.local}. */
  private static boolean covers(String domain, String host) {
    return domain.startsWith(".")
        ? ("." + host).endsWith(domain)
        : domain.equals(host) || (!host.contains(".") && domain.equals(host + ".local"));
  }
}
