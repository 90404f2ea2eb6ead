package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Registration;
import dev.weir.plugin.Event;
import dev.weir.plugin.Events;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The listeners of one client. */
final class EventBus implements Events {
  private static final Logger LOG = LoggerFactory.getLogger(Events.class);

  private final List<Subscription<?>> subscriptions = new CopyOnWriteArrayList<>();

  @Override
  public <E extends Event> Registration subscribe(Class<E> type, Consumer<? super E> listener) {
    Subscription<E> subscription =
        new Subscription<>(requireNonNull(type), requireNonNull(listener));
    subscriptions.add(subscription);
    return () -> subscriptions.remove(subscription);
  }

  @Override
  public void publish(Event event) {
    if (!subscriptions.isEmpty()) {
      for (Subscription<?> subscription : subscriptions) {
        subscription.deliver(event);
      }
    }
  }

  /** Whether any listener would get an event of this type. */
  boolean hasListenerFor(Class<? extends Event> type) {
    for (Subscription<?> subscription : subscriptions) {
      if (subscription.type.isAssignableFrom(type)) {
        return true;
      }
    }
    return false;
  }

  /** Not a record, since two subscriptions of one listener must differ. */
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
