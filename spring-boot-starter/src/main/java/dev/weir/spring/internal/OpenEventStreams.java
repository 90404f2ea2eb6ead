package dev.weir.spring.internal;

import dev.weir.engine.Cancellation;
import dev.weir.http.Response;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;

/** A stream of events never finishes, so a shutdown ends it and does not wait. Thread-safe. */
final class OpenEventStreams {
  private final Set<Cancellation> open =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));
  private volatile boolean ended;

  void watch(PluginScope scope) {
    scope.intercept(
        Stage.WIRE,
        (request, chain) -> {
          Response response = chain.proceed(request);
          if (Semantics.isEventStream(response)) {
            open.add(chain.call().cancellation());
            if (ended) {
              endAll();
            }
          }
          return response;
        });
  }

  void endAll() {
    ended = true;
    List.copyOf(open)
        .forEach(call -> call.cancel(new IOException("The application is shutting down")));
  }
}
