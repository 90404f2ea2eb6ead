package dev.weir.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;

/** SHA-256 digests as hexadecimal text. */
public final class Sha256 {
  /** Copying this is faster than asking the providers. */
  private static final MessageDigest UNUSED = lookUp();

  private Sha256() {}

  public static String of(String text) {
    return Text.hex(digest(text), 32);
  }

  /** Takes a text in pieces, and copies each just once. */
  public static final class Pieces {
    private static final int ROOM = 256;

    private byte[] bytes = new byte[ROOM];
    private int size;

    /** The text must be ASCII, as a URL and a request's fields are. */
    @SuppressWarnings("deprecation") // it is exact for ASCII, and makes no array
    public Pieces addAscii(String text) {
      text.getBytes(0, text.length(), roomFor(text.length()), size);
      size += text.length();
      return this;
    }

    public Pieces addAscii(char c) {
      roomFor(1)[size] = (byte) c;
      size++;
      return this;
    }

    private byte[] roomFor(int more) {
      if (more > bytes.length - size) {
        bytes = Arrays.copyOf(bytes, size + more + ROOM / 2);
      }
      return bytes;
    }

    public String hex() {
      MessageDigest digest = create();
      digest.update(bytes, 0, size);
      return Text.hex(digest.digest(), 32);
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
