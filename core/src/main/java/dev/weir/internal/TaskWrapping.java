package dev.weir.internal;

import java.util.function.UnaryOperator;

/**
 * Lets an adapter with threads of its own honour {@code Weir.Builder.wrapTasks}. A client's config
 * implements it.
 */
public interface TaskWrapping {
  /** To be called on the caller's thread, whose context the user's wrapper may capture. */
  Runnable wrap(Runnable task);

  /** For {@code wrapTasks}: it goes around the wrapper that is set, and does not replace it. */
  interface Added extends UnaryOperator<Runnable> {}
}
