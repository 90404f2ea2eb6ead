package dev.weir.cache.storage;

import java.io.IOException;

/** The right to ask the origin on behalf of every process that shares a storage. */
public interface Lease {
  /** What a waiter gets. */
  Lease NOT_HELD = stored -> {};

  /** Says that the holder is receiving its answer. Called often, so it must be cheap. */
  default void progress() {}

  /**
   * Ends the lease, and releases all its waiters together.
   *
   * @param stored whether the storage now has an answer for them
   */
  void release(boolean stored) throws IOException;
}
