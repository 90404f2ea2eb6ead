package dev.weir.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.internal.Percent;
import dev.weir.internal.QuerySecrets;
import dev.weir.internal.Text;
import java.net.IDN;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Brings a typed URL into its normal form. */
final class UrlParser {
  /** Letters that the JDK's IDNA 2003 maps to another host than today's registries do. */
  private static final Pattern AMBIGUOUS_IN_HOST =
      Pattern.compile("[\\u00df\\u1e9e\\u03c2\\u200c\\u200d]");

  private static final Pattern REFERENCE_START = Pattern.compile("(?i)(?:(https?):)?(/*)");
  private static final Pattern SCHEME = Pattern.compile("[A-Za-z][A-Za-z0-9+.-]*:");

  private UrlParser() {}

  static Url parse(String input) {
    int pathStart = pathStartIfNormal(input);
    return pathStart > 0 ? new Url(input, pathStart, null) : normalise(input);
  }

  /**
   * Most URLs are in normal form already, which one pass shows without making a string. Returns 0
   * if in doubt.
   */
  private static int pathStartIfNormal(String url) {
    int start = url.startsWith("https://") ? 8 : url.startsWith("http://") ? 7 : url.length();
    int i = start;
    for (char previous = '.'; i < url.length(); previous = url.charAt(i++)) {
      char c = url.charAt(i);
      if (!((c >= 'a' && c <= 'z')
          || (c >= '0' && c <= '9')
          || c == '-'
          || (c == '.' && previous != '.'))) {
        break;
      }
    }
    if (i == start) {
      return 0;
    }
    if (url.startsWith(":", i) && !url.startsWith(":0", i)) {
      int port = 0;
      for (i++;
          i < url.length() && url.charAt(i) >= '0' && url.charAt(i) <= '9' && port <= 65_535;
          i++) {
        port = 10 * port + url.charAt(i) - '0';
      }
      if (port == 0 || port > 65_535 || port == 80 || port == 443) {
        return 0;
      }
    }
    return url.startsWith("/", i) && url.indexOf("/.", i) < 0 && Percent.isPlainTarget(url, i)
        ? i
        : 0;
  }

  private static Url normalise(String input) {
    String url = input.trim();
    int hash = url.indexOf('#');
    if (hash >= 0) {
      url = url.substring(0, hash);
    }
    boolean https = url.regionMatches(true, 0, "https://", 0, 8);
    if (!https && !url.regionMatches(true, 0, "http://", 0, 7)) {
      if (url.startsWith("//") || hasScheme(url)) {
        throw invalid(input, "it must start with http:// or https://");
      }
      return new Url(target(url, false), 0, null);
    }

    int start = https ? 8 : 7;
    int end = start;
    while (end < url.length() && url.charAt(end) != '/' && url.charAt(end) != '?') {
      // Parsers disagree on where a backslash leaves the host.
      if (url.charAt(end++) == '\\') {
        throw invalid(input, "its host has a backslash");
      }
    }
    int at = url.lastIndexOf('@', end - 1);
    String userInfo = at > start ? url.substring(start, at) : null;
    int hostStart = Math.max(start, at + 1);
    int colon = url.lastIndexOf(':', end - 1);
    int hostEnd = colon >= hostStart && url.charAt(end - 1) != ']' ? colon : end;

    String host = host(url.substring(hostStart, hostEnd), input);
    String port = hostEnd + 1 < end ? port(url.substring(hostEnd + 1, end), https, input) : "";
    String target = target(url.substring(end), true);
    String text = (https ? "https://" : "http://") + host + port + target;
    return new Url(text, text.length() - target.length(), userInfo);
  }

  /**
   * A reference in a spelling that {@link #parse} takes, by the WHATWG's rules for a base of this
   * scheme.
   */
  static String asBrowsersRead(String reference, String scheme) {
    String text = reference.trim().replace("\t", "").replace("\r", "").replace("\n", "");
    Matcher start = REFERENCE_START.matcher(text);
    if (!start.lookingAt()) {
      return text;
    }
    String named = start.group(1) == null ? scheme : Text.lower(start.group(1));
    String rest = text.substring(start.end());
    if (start.group(2).length() >= 2 || !named.equals(scheme)) {
      return named + "://" + rest;
    }
    String relative = start.group(2) + rest;
    boolean foreign = start.group(1) == null && SCHEME.matcher(relative).lookingAt();
    return hasScheme(relative) && !foreign ? "./" + relative : relative;
  }

  private static boolean hasScheme(String url) {
    for (int i = 0; i < url.length(); i++) {
      char c = url.charAt(i);
      if (!Text.isAlphanumeric(c) && "+-._".indexOf(c) < 0) {
        return c == ':';
      }
    }
    return false;
  }

  private static String host(String typed, String input) {
    if (typed.isEmpty()) {
      throw invalid(input, "it has no host");
    }
    if (typed.startsWith("[")) {
      try {
        return Text.lower(new URI("http://" + typed).getHost());
      } catch (URISyntaxException e) {
        throw invalid(input, "its host is not an IPv6 address");
      }
    }
    String host = typed.indexOf('%') < 0 ? typed : new String(Percent.decode(typed), UTF_8);
    if (!Text.isAscii(host)) {
      if (AMBIGUOUS_IN_HOST.matcher(host).find()) {
        throw invalid(input, "its host has two Punycode forms; give the xn-- form that you mean");
      }
      try {
        host = IDN.toASCII(host, IDN.ALLOW_UNASSIGNED);
      } catch (IllegalArgumentException e) {
        throw invalid(input, "its host is not a valid international name");
      }
    }
    for (int i = 0; i < host.length(); i++) {
      char c = host.charAt(i);
      boolean endsLabel = c == '.' && i > 0 && host.charAt(i - 1) != '.';
      if (!Text.isAlphanumeric(c) && !endsLabel && c != '-' && c != '_') {
        throw invalid(input, "its host is not a valid name");
      }
    }
    if (host.isEmpty()) {
      throw invalid(input, "it has no host");
    }
    return Text.lower(host);
  }

  private static String port(String typed, boolean https, String input) {
    long port = Text.digits(typed, 65_536);
    if (port < 1 || port > 65_535) {
      throw invalid(input, "its port must be a number from 1 to 65535");
    }
    return port == (https ? 443 : 80) ? "" : ":" + port;
  }

  private static String target(String typed, boolean absolute) {
    int question = typed.indexOf('?');
    String path = Percent.path(question < 0 ? typed : typed.substring(0, question));
    if (absolute) {
      path = path.isEmpty() ? "/" : withoutDotSegments(path);
    }
    return question < 0 ? path : path + "?" + Percent.query(typed.substring(question + 1));
  }

  /** RFC 3986, section 5.2.4, for a path that starts with a slash. */
  private static String withoutDotSegments(String path) {
    if (!path.contains("/.")) {
      return path;
    }
    Deque<String> kept = new ArrayDeque<>();
    String[] segments = path.substring(1).split("/", -1);
    for (int i = 0; i < segments.length; i++) {
      String segment = segments[i];
      if (segment.equals("..")) {
        kept.pollLast();
      }
      if (!segment.equals(".") && !segment.equals("..")) {
        kept.add(segment);
      } else if (i == segments.length - 1) {
        kept.add("");
      }
    }
    return "/" + String.join("/", kept);
  }

  private static IllegalArgumentException invalid(String input, String reason) {
    String shown =
        QuerySecrets.inUrl(Text.printable(input)).replaceFirst("^(\\s*\\w+://)?.*@", "$1...@");
    return new IllegalArgumentException("Invalid URL \"" + shown + "\": " + reason);
  }
}
