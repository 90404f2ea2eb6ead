package dev.weir.tink;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.crypto.tink.DeterministicAead;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.cache.storage.internal.GuessingSelector;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Encrypts what a storage finds entries by: URLs, variants and the keys of leases. Equal names give
 * equal ciphertexts, so every instance arrives at the same place.
 */
record NameCipher(DeterministicAead cipher) {
  /**
   * Still a URL, for tools that list the storage. The top-level domain is reserved for such uses.
   */
  static final String PREFIX = "https://weir.invalid/";

  /** Names are padded to a multiple of this, so that their lengths say little. */
  private static final int PADDING = 64;

  String hideUrl(String url) throws IOException {
    return PREFIX + hide(url, "url");
  }

  /** Null if it was not made with this key. */
  @Nullable String revealUrl(String hidden) {
    return hidden.startsWith(PREFIX) ? reveal(hidden.substring(PREFIX.length()), "url") : null;
  }

  /** The fields are the same for every URL, since storages learn the usual lists of them. */
  Variant hideVariant(String url, Variant variant) throws IOException {
    return new Variant(
        List.of(hide(String.join(",", variant.fields()), "fields")),
        hideDigest(url, variant.digest()));
  }

  String hideDigest(String url, String digest) throws IOException {
    return hide(digest, "digest " + url);
  }

  @Nullable List<String> revealFields(List<String> hidden) {
    String joined = hidden.size() == 1 ? reveal(hidden.get(0), "fields") : null;
    return joined == null ? null : EntryFormat.fields(joined);
  }

  @Nullable Variant revealVariant(String url, Variant hidden) {
    List<String> fields = revealFields(hidden.fields());
    String digest = reveal(hidden.digest(), "digest " + url);
    return fields == null || digest == null ? null : new Variant(fields, digest);
  }

  /** The selector for the storage beneath. */
  Variant.Selector hideSelector(String url, Variant.Selector selector) {
    return new GuessingSelector() {
      @Override
      public @Nullable Variant select(List<String> hidden) {
        return hideVariant(url, hidden, selector);
      }

      @Override
      public @Nullable Variant guess(List<String> hidden) {
        return hideVariant(url, hidden, fields -> GuessingSelector.guess(selector, fields));
      }
    };
  }

  private @Nullable Variant hideVariant(
      String url, List<String> hidden, Variant.Selector selector) {
    List<String> fields = revealFields(hidden);
    Variant variant = fields == null ? null : selector.select(fields);
    try {
      return variant == null ? null : new Variant(hidden, hideDigest(url, variant.digest()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private String hide(String name, String purpose) throws IOException {
    byte[] text = name.getBytes(UTF_8);
    byte[] padded = Arrays.copyOf(text, (text.length / PADDING + 1) * PADDING);
    padded[text.length] = 1;
    try {
      return Base64.getUrlEncoder()
          .withoutPadding()
          .encodeToString(cipher.encryptDeterministically(padded, purpose.getBytes(UTF_8)));
    } catch (GeneralSecurityException e) {
      throw new IOException("The name of a cache entry could not be encrypted", e);
    }
  }

  private @Nullable String reveal(String hidden, String purpose) {
    try {
      byte[] padded =
          cipher.decryptDeterministically(
              Base64.getUrlDecoder().decode(hidden), purpose.getBytes(UTF_8));
      int end = padded.length - 1;
      while (padded[end] == 0) {
        end--;
      }
      return new String(padded, 0, end, UTF_8);
    } catch (GeneralSecurityException | IllegalArgumentException notOurs) {
      return null;
    }
  }
}
