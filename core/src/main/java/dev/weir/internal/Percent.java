package dev.weir.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;

/** Percent-encoding in UTF-8 (RFC 3986, section 2). */
public final class Percent {
  private static final String UNRESERVED = "-._~";
  private static final boolean[] COMPONENT = Text.alphanumericAnd(UNRESERVED);
  private static final boolean[] PATH = Text.alphanumericAnd(UNRESERVED + "!$&'()*+,;=:@/");
  private static final boolean[] QUERY = Text.alphanumericAnd(UNRESERVED + "!$&'()*+,;=:@/?[]");

  private Percent() {}

  /** Escapes all but the unreserved characters, so the result is data wherever it stands. */
  public static String component(String text) {
    return encode(text, COMPONENT, false);
  }

  /** Escapes what a path cannot hold, and keeps existing escapes. */
  public static String path(String text) {
    return encode(text, PATH, true);
  }

  /** Escapes what a query cannot hold, and keeps existing escapes. */
  public static String query(String text) {
    return encode(text, QUERY, true);
  }

  /** Whether the text from here on is a path and query that need no escaping. */
  public static boolean isPlainTarget(String text, int start) {
    for (int i = start; i < text.length(); i++) {
      char c = text.charAt(i);
      if (!(c < 128 && PATH[c]) && c != '?' && !isEscape(text, i)) {
        return false;
      }
    }
    return true;
  }

  /** The bytes that the text stands for. A stray percent sign stays. */
  public static byte[] decode(String text) {
    String octets = new String(text.getBytes(UTF_8), ISO_8859_1);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (int i = 0; i < octets.length(); i++) {
      if (isEscape(octets, i)) {
        out.write(Integer.parseInt(octets.substring(i + 1, i + 3), 16));
        i += 2;
      } else {
        out.write(octets.charAt(i));
      }
    }
    return out.toByteArray();
  }

  /** The decoded name of a query's {@code name=value} pair. */
  public static String nameOf(String pair) {
    int equals = pair.indexOf('=');
    String name = equals < 0 ? pair : pair.substring(0, equals);
    return new String(decode(name.replace('+', ' ')), UTF_8);
  }

  private static String encode(String text, boolean[] allowed, boolean keepEscapes) {
    StringBuilder out = null;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if ((c < 128 && allowed[c]) || (keepEscapes && isEscape(text, i))) {
        if (out != null) {
          out.append(c);
        }
        continue;
      }
      if (out == null) {
        out = new StringBuilder().append(text, 0, i);
      }
      int width = Character.charCount(text.codePointAt(i));
      for (byte b : text.substring(i, i + width).getBytes(UTF_8)) {
        out.append('%')
            .append("0123456789ABCDEF".charAt((b >> 4) & 15))
            .append("0123456789ABCDEF".charAt(b & 15));
      }
      i += width - 1;
    }
    return out == null ? text : out.toString();
  }

  private static boolean isEscape(String text, int i) {
    return text.charAt(i) == '%'
        && i + 2 < text.length()
        && isHex(text.charAt(i + 1))
        && isHex(text.charAt(i + 2));
  }

  private static boolean isHex(char c) {
    return c < 128 && Character.digit(c, 16) >= 0;
  }
}
