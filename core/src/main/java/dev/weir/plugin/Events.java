package dev.weir.plugin;

import dev.weir.engine.Registration;
import java.util.function.Consumer;

/** A client's events, which reach listeners on the thread that publishes them. Thread-safe. */
public interface Events {
  /**
   * Calls the listener for each event of the type or a subtype, until the result is closed. What a
   * listener throws is logged, and fails no call.
   */
  <E extends Event> Registration subscribe(Class<E> type, Consumer<? super E> listener);

  /** Delivers an event. */
  void publish(Event event);
}
