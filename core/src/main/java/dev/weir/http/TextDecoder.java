package dev.weir.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.internal.Text;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds the charset of a body, and decodes it. */
final class TextDecoder {
  private static final Pattern XML_DECLARATION =
      Pattern.compile("<\\?xml[^>]*\\sencoding\\s*=\\s*[\"']([\\w.:-]+)");

  private TextDecoder() {}

  /**
   * Goes by the byte-order mark, else the stated charset, else an XML declaration, else the
   * fallback.
   */
  static String decode(byte[] bytes, @Nullable MediaType type, Charset fallback) {
    if (startsWith(bytes, 0xef, 0xbb, 0xbf)) {
      return new String(bytes, 3, bytes.length - 3, UTF_8);
    }
    if (startsWith(bytes, 0xff, 0xfe, 0, 0) || startsWith(bytes, 0, 0, 0xfe, 0xff)) {
      return new String(bytes, Charset.forName("UTF-32"));
    }
    if (startsWith(bytes, 0xff, 0xfe) || startsWith(bytes, 0xfe, 0xff)) {
      return new String(bytes, StandardCharsets.UTF_16);
    }
    Charset charset = type == null ? null : type.charset();
    if (charset == null && type != null) {
      charset = implied(bytes, type.essence());
    }
    return new String(bytes, charset == null ? fallback : charset);
  }

  static @Nullable Charset charset(String name) {
    try {
      return Charset.forName(name.replace("'", "").trim());
    } catch (IllegalArgumentException unknown) {
      return null;
    }
  }

  private static @Nullable Charset implied(byte[] bytes, String essence) {
    boolean xml = essence.endsWith("/xml") || essence.endsWith("+xml");
    if (!xml && !essence.endsWith("/json") && !essence.endsWith("+json")) {
      return null;
    }
    // Both formats start with an ASCII character, which gives UTF-16 away.
    if (bytes.length >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
      return bytes[0] == 0 ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE;
    }
    if (!xml) {
      return UTF_8;
    }
    Matcher declared =
        XML_DECLARATION.matcher(new String(bytes, 0, Math.min(bytes.length, 200), ISO_8859_1));
    if (!declared.lookingAt()) {
      return null;
    }
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return Text.lower(declared.group(1)).startsWith("utf-") ? UTF_8 : charset(declared.group(1));
  }

  private static boolean startsWith(byte[] bytes, int... mark) {
    for (int i = 0; i < mark.length; i++) {
      if (i >= bytes.length || bytes[i] != (byte) mark[i]) {
        return false;
      }
    }
    return true;
  }
}
