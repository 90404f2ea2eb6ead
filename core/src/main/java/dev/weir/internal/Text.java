package dev.weir.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Character classes and escapes. */
public final class Text {
  private static final byte[] HEX = "0123456789abcdef".getBytes(ISO_8859_1);

  private static final boolean[] TOKEN = alphanumericAnd("-!#$%&'*+.^_`|~");

  private static final long ONES = 0x0101010101010101L;

  private Text() {}

  /** For each ASCII character, whether it is a letter, a digit or one of these. */
  static boolean[] alphanumericAnd(String punctuation) {
    boolean[] table = new boolean[128];
    for (int c = 0; c < table.length; c++) {
      table[c] = isAlphanumeric(c) || punctuation.indexOf(c) >= 0;
    }
    return table;
  }

  /** Whether the text is a token of RFC 9110, section 5.6.2. */
  public static boolean isToken(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c >= 128 || !TOKEN[c]) {
        return false;
      }
    }
    return !text.isEmpty();
  }

  public static boolean isAlphanumeric(int c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
  }

  /**
   * Whether the text is plainly printable ASCII. It says no in doubt, so a caller then looks
   * closer. A token is long and on every call, so this takes eight characters at a time.
   */
  public static boolean isSurelyPrintable(String text) {
    int length = text.length();
    if (length < 32) {
      int outside = 0;
      for (int i = 0; i < length; i++) {
        outside |= (text.charAt(i) - ' ') | ('~' - text.charAt(i));
      }
      return outside >= 0;
    }
    ByteBuffer bytes = ByteBuffer.wrap(text.getBytes(ISO_8859_1)).order(ByteOrder.nativeOrder());
    long outside = doubts(bytes.getLong(length - 8));
    for (int i = 0; i < length - 8; i += 8) {
      outside |= doubts(bytes.getLong(i));
    }
    return (outside & (ONES << 7)) == 0;
  }

  /**
   * Some byte of the result has its top bit set if one is above a tilde, below a space, or the
   * question mark that stands for a wider character.
   */
  private static long doubts(long eight) {
    return eight | (eight + ONES) | (eight - ' ' * ONES) | ((eight ^ ('?' * ONES)) - ONES);
  }

  public static boolean isAscii(String text) {
    if (isSurelyPrintable(text)) {
      return true;
    }
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 0x7e) {
        return false;
      }
    }
    return true;
  }

  public static String lower(String text) {
    return text.toLowerCase(Locale.ROOT);
  }

  /** The value of a run of ASCII digits, at most {@code cap}, or -1 for any other text. */
  public static long digits(String text, long cap) {
    long value = 0;
    for (int i = 0; i < text.length(); i++) {
      int digit = text.charAt(i) - '0';
      if (digit < 0 || digit > 9) {
        return -1;
      }
      value = value > (cap - digit) / 10 ? cap : value * 10 + digit;
    }
    return text.isEmpty() ? -1 : value;
  }

  /** Splits at separators outside quoted strings, trims each part and drops the empty ones. */
  public static List<String> split(String text, char separator) {
    List<String> parts = new ArrayList<>();
    boolean quoted = false;
    int start = 0;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (quoted && c == '\\') {
        i++;
      } else if (c == '"') {
        // A quote that never closes must not hide the members after it.
        quoted = !quoted && text.indexOf('"', i + 1) >= 0;
      } else if (c == separator && !quoted) {
        parts.add(text.substring(start, i).trim());
        start = i + 1;
      }
    }
    parts.add(text.substring(start).trim());
    parts.removeIf(String::isEmpty);
    return parts;
  }

  /** The content of a quoted string, or the text itself if it is not one. */
  public static String unquote(String text) {
    return text.length() >= 2 && text.startsWith("\"") && text.endsWith("\"")
        ? text.substring(1, text.length() - 1).replaceAll("\\\\(.)", "$1")
        : text;
  }

  /**
   * Escapes what could break a log line or steer a terminal, in a form that is also valid in JSON.
   */
  public static String printable(String text) {
    StringBuilder out = new StringBuilder(text.length());
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      // Both halves of a surrogate pair go by the character that they make.
      boolean second = i > 0 && Character.isSurrogatePair(text.charAt(i - 1), c);
      int type = Character.getType(text.codePointAt(second ? i - 1 : i));
      if (type == Character.CONTROL
          || type == Character.FORMAT
          || type == Character.LINE_SEPARATOR
          || type == Character.PARAGRAPH_SEPARATOR) {
        out.append(String.format(Locale.ROOT, "\\u%04x", (int) c));
      } else {
        out.append(c);
      }
    }
    return out.toString();
  }

  /** The first {@code length} bytes in lower-case hexadecimal. */
  public static String hex(byte[] bytes, int length) {
    byte[] out = new byte[length * 2];
    for (int i = 0; i < length; i++) {
      out[2 * i] = HEX[(bytes[i] >> 4) & 15];
      out[2 * i + 1] = HEX[bytes[i] & 15];
    }
    return new String(out, ISO_8859_1);
  }
}
