package dev.weir.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** SHA-256 digests as hexadecimal text. */
public final class Sha256 {
  private Sha256() {}

  public static String of(String text) {
    return Text.hex(digest(text), 32);
  }

  /** Reads the stream to its end and closes it. */
  public static String of(InputStream in) throws IOException {
    try (in) {
      MessageDigest digest = create();
      Io.copy(in, digest::update);
      return Text.hex(digest.digest(), 32);
    }
  }

  /** The first 32 digits, which name a text in the stored formats. */
  public static String shortOf(String text) {
    return Text.hex(digest(text), 16);
  }

  private static byte[] digest(String text) {
    return create().digest(text.getBytes(UTF_8));
  }

  private static MessageDigest create() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every Java platform has SHA-256", e);
    }
  }
}
