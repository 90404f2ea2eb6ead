package dev.weir.plugin;

import dev.weir.engine.Cancellation;
import dev.weir.http.AttributeKey;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One {@code send}, {@code stream} or {@code sendAsync}, with all its hops and retries.
 * Thread-safe.
 */
public interface Call {
  /**
   * Set on a request to be handed its call before any hook runs, on the caller's thread. That is
   * how to cancel a {@code stream} from another thread.
   */
  AttributeKey<Consumer<Call>> ON_START = AttributeKey.perCaller("Call.ON_START");

  /**
   * An attribute that a hook of this call has set, else that of the caller's request, else null.
   */
  <T> @Nullable T get(AttributeKey<T> key);

  /** Sets an attribute for the other hooks of this call. It is no part of the deduplication key. */
  <T> void set(AttributeKey<T> key, T value);

  /** What ends the call early. A plugin that waits should wait through it. */
  Cancellation cancellation();

  /** How much longer somebody waits for the answer; empty if there is no deadline. */
  Optional<Duration> timeLeft();

  /** Whether the caller used {@code stream}, and so takes a body of any size. */
  boolean isStreaming();

  /** The client that makes the call. */
  Client client();
}
