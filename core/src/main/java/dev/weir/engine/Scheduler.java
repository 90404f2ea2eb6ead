package dev.weir.engine;

import java.time.Duration;

/**
 * Elapsed time and timers. A client's clock that implements this drives its timeouts and delays
 * too.
 */
public interface Scheduler {
  /** Nanoseconds from an arbitrary origin. Never goes back. */
  long nanoTime();

  /** Runs a short task, which must not block, once the delay has passed. */
  Registration schedule(Duration delay, Runnable task);
}
