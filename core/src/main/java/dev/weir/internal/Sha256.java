package dev.weir.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import org.jspecify.annotations.Nullable;

/** SHA-256 digests as hexadecimal text. */
public final class Sha256 {
  /** Copying this is faster than asking the providers. */
  private static final MessageDigest UNUSED = lookUp();

  private Sha256() {}

  public static String of(String text) {
    return Text.hex(digest(text), 32);
  }

  /** Takes a text in pieces, and copies a long one no more than it must. */
  public static final class Pieces {
    private static final int LONG = 128;

    private final StringBuilder pending = new StringBuilder(LONG);
    private @Nullable MessageDigest digest;

    public Pieces add(String text) {
      if (text.length() < LONG) {
        pending.append(text);
      } else {
        flush().update(text.getBytes(UTF_8));
      }
      return this;
    }

    private MessageDigest flush() {
      if (digest == null) {
        digest = create();
      }
      digest.update(pending.toString().getBytes(UTF_8));
      pending.setLength(0);
      return digest;
    }

    public String hex() {
      return Text.hex(flush().digest(), 32);
    }
  }

  /** Reads and closes the stream. */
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
      return (MessageDigest) UNUSED.clone();
    } catch (CloneNotSupportedException e) {
      return lookUp();
    }
  }

  private static MessageDigest lookUp() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every Java platform has SHA-256", e);
    }
  }
}
