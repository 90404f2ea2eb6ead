package dev.weir.plugin;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Registration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Delivers events to listeners, on the thread that publishes them. Thread-safe. */
public final class Events {
  private static final Logger LOG = LoggerFactory.getLogger(Events.class);

  private final List<Subscription<?>> subscriptions = new CopyOnWriteArrayList<>();

  /** A bus with no listeners. Each client has its own. */
  public Events() {}

  /**
   * Calls the listener for each event of the type or a subtype, until the result is closed. What a
   * listener throws is logged, and fails no call.
   */
  public <E extends Event> Registration subscribe(Class<E> type, Consumer<? super E> listener) {
    Subscription<E> subscription =
        new Subscription<>(requireNonNull(type), requireNonNull(listener));
    subscriptions.add(subscription);
    return () -> subscriptions.removeIf(each -> each == subscription);
  }

  /** Delivers an event. */
  public void publish(Event event) {
    if (!subscriptions.isEmpty()) {
      for (Subscription<?> subscription : subscriptions) {
        subscription.deliver(event);
      }
    }
  }

  private static final class Subscription<E> {
    private final Class<E> type;
    private final Consumer<? super E> listener;

    Subscription(Class<E> type, Consumer<? super E> listener) {
      this.type = type;
      this.listener = listener;
    }

    void deliver(Event event) {
      try {
        if (type.isInstance(event)) {
          listener.accept(type.cast(event));
        }
      } catch (Throwable e) {
        LOG.warn("A listener for {} failed", type.getSimpleName(), e);
      }
    }
  }
}
