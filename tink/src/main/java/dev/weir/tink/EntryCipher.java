package dev.weir.tink;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.crypto.tink.StreamingAead;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.internal.Io;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.GeneralSecurityException;
import java.util.Base64;
import java.util.Objects;

/**
 * Encrypts what an entry contains, as docs/formats.md describes it. The head is bound to the URL
 * and variant, and names its body's id. The body is bound to the URL and that id. So no part can be
 * moved to another entry, while a 304 can replace the head alone.
 */
record EntryCipher(StreamingAead cipher, NameCipher names) {
  private static final String HEAD = "Weir-Encrypted-1";

  /**
   * The entry for the storage beneath, without its body. It needs the times to expire and order
   * entries.
   */
  CacheEntry seal(CacheEntry entry, long bodyId, long bodyLength) throws IOException {
    String url = names.hideUrl(entry.url());
    Variant variant = names.hideVariant(entry.url(), entry.variant());
    ByteArrayOutputStream head = new ByteArrayOutputStream();
    try (OutputStream out = encrypt(head, headContext(url, variant))) {
      out.write(
          EntryFormat.encode(
              new EntryFormat.Stored(
                  entry.newBuilder().body(Body.empty()).build(), 0, bodyId, bodyLength)));
    }
    return withTimesOf(entry, CacheEntry.builder(url, variant))
        // So that Redis can list parts without their bodies.
        .status(entry.status() == 206 ? 206 : 200)
        .headers(Headers.of(HEAD, Base64.getEncoder().encodeToString(head.toByteArray())))
        .build();
  }

  static CacheEntry.Builder withTimesOf(CacheEntry entry, CacheEntry.Builder other) {
    return other
        .times(entry.requestTime(), entry.responseTime())
        .freshness(entry.generated(), entry.expires(), entry.staleUntil());
  }

  /** Decrypts the head. */
  EntryFormat.Stored open(CacheEntry sealed) throws IOException {
    String head = Objects.requireNonNullElse(sealed.headers().get(HEAD), "");
    ByteArrayOutputStream record = new ByteArrayOutputStream();
    try (InputStream in =
        decrypt(
            new ByteArrayInputStream(Base64.getDecoder().decode(head)),
            headContext(sealed.url(), sealed.variant()))) {
      Io.copy(in, record::write);
    } catch (IOException | IllegalArgumentException e) {
      throw undecryptable(e);
    }
    EntryFormat.Stored stored = EntryFormat.decode(record.toByteArray());
    if (stored == null) {
      throw new IOException("An encrypted cache entry is of a later version than this one");
    }
    return stored;
  }

  static IOException undecryptable(Exception cause) {
    return new IOException(
        "A cache entry cannot be decrypted: it was changed or moved, or the keyset lacks the key that wrote it",
        cause);
  }

  OutputStream encryptBody(OutputStream out, String url, long bodyId) throws IOException {
    return encrypt(out, bodyContext(url, bodyId));
  }

  InputStream decryptBody(InputStream in, String url, long bodyId) throws IOException {
    return decrypt(in, bodyContext(url, bodyId));
  }

  private static String headContext(String url, Variant variant) {
    return "head " + url + " " + String.join(",", variant.fields()) + " " + variant.digest();
  }

  private static String bodyContext(String url, long bodyId) {
    return "body " + bodyId + " " + url;
  }

  private OutputStream encrypt(OutputStream out, String context) throws IOException {
    try {
      return cipher.newEncryptingStream(out, context.getBytes(UTF_8));
    } catch (GeneralSecurityException e) {
      throw new IOException("A cache entry could not be encrypted", e);
    }
  }

  private InputStream decrypt(InputStream in, String context) throws IOException {
    try {
      return cipher.newDecryptingStream(in, context.getBytes(UTF_8));
    } catch (GeneralSecurityException e) {
      throw undecryptable(e);
    }
  }
}
