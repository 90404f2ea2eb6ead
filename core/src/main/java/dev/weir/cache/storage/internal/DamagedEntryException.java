package dev.weir.cache.storage.internal;

import java.io.IOException;

/** Stored bytes are not what was written. */
public final class DamagedEntryException extends IOException {
  private static final long serialVersionUID = 1;

  public DamagedEntryException(String reason) {
    super("A cache entry is damaged: " + reason);
  }
}
