package dev.weir.internal;

/** How many bytes a storage holds when its user does not say. */
public final class DefaultSizes {
  public static final long MEMORY = 32 << 20;
  public static final long DISK = 10 << 20;

  private DefaultSizes() {}
}
