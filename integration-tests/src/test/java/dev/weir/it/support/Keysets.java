package dev.weir.it.support;

import com.google.crypto.tink.KeysetHandle;
import com.google.crypto.tink.daead.DeterministicAeadConfig;
import com.google.crypto.tink.daead.PredefinedDeterministicAeadParameters;
import com.google.crypto.tink.streamingaead.PredefinedStreamingAeadParameters;
import com.google.crypto.tink.streamingaead.StreamingAeadConfig;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.tink.EncryptedStorage;
import java.security.GeneralSecurityException;

/** The two keysets of an encrypted storage. */
public record Keysets(KeysetHandle contents, KeysetHandle names) {
  @SuppressWarnings("InlineMeInliner") // the oldest Tink has only this form
  public static Keysets generate() {
    try {
      StreamingAeadConfig.register();
      DeterministicAeadConfig.register();
      return new Keysets(
          KeysetHandle.generateNew(PredefinedStreamingAeadParameters.AES256_GCM_HKDF_4KB),
          KeysetHandle.generateNew(PredefinedDeterministicAeadParameters.AES256_SIV));
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  /** With a new primary key for contents. */
  public Keysets rotated() throws GeneralSecurityException {
    return new Keysets(
        KeysetHandle.newBuilder(contents)
            .addEntry(
                KeysetHandle.generateEntryFromParameters(
                        PredefinedStreamingAeadParameters.AES256_GCM_HKDF_4KB)
                    .withRandomId()
                    .makePrimary())
            .build(),
        names);
  }

  public CacheStorage wrap(CacheStorage storage) {
    return EncryptedStorage.of(storage, contents, names);
  }
}
