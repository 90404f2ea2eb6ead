package dev.weir.engine;

/** A listener or timer that can be withdrawn. */
public interface Registration extends AutoCloseable {
  /** Withdraws it. A second call does nothing. */
  @Override
  void close();
}
