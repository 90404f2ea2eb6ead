package dev.weir.http;

/** How a response was served. */
public enum Source {
  /** The origin sent it. */
  NETWORK,
  /** The cache answered by itself: with a fresh entry, or with a 504 when it had none to give. */
  CACHE,
  /** The cache served an entry that the origin had just confirmed. */
  REVALIDATED,
  /** The cache served an entry past its lifetime, as a directive or a setting allowed. */
  STALE
}
