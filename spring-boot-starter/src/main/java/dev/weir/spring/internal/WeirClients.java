package dev.weir.spring.internal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.internal.TaskWrapping;
import dev.weir.jvm.WeirHttpClient;
import dev.weir.plugins.Retry;
import dev.weir.spring.WeirCustomizer;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.DisposableBean;

/** The application's Weir clients, which share one storage. */
final class WeirClients implements DisposableBean {
  /**
   * Code that builds a Spring client for each call, with ever new settings, must not fill the heap.
   */
  private static final int MAX_CLIENTS = 64;

  private static final Logger LOG = LoggerFactory.getLogger(WeirClients.class);

  private final List<WeirCustomizer> customizers;
  private final Duration shutdownTimeout;
  private final boolean customizersRetry;
  private final OpenEventStreams eventStreams = new OpenEventStreams();

  @GuardedBy("this")
  private final Map<ClientSettings.Connections, WeirHttpClient> clients = new LinkedHashMap<>();

  @GuardedBy("this")
  private final Set<String> reported = new HashSet<>();

  WeirClients(List<WeirCustomizer> customizers, Duration shutdownTimeout) {
    this.customizers = customizers;
    this.shutdownTimeout = shutdownTimeout;
    // Now, so that a bad setting stops the start.
    WeirHttpClient usual = create(ClientSettings.Connections.USUAL);
    clients.put(ClientSettings.Connections.USUAL, usual);
    customizersRetry = usual.weir().findPlugin(Retry.PLUGIN).isPresent();
  }

  /** Null if Boot's own client must do the work. */
  synchronized @Nullable WeirHttpClient get(ClientSettings settings) {
    String obstacle = settings.unsupported();
    if (clients.size() >= MAX_CLIENTS && !clients.containsKey(settings.connections())) {
      obstacle = "settings unlike those of " + MAX_CLIENTS + " others";
    }
    if (obstacle == null) {
      return clients.computeIfAbsent(settings.connections(), this::create);
    }
    if (reported.add(obstacle)) {
      LOG.warn("An HTTP client does not go through Weir, since it has {}", obstacle);
    }
    return null;
  }

  private WeirHttpClient create(ClientSettings.Connections connections) {
    WeirHttpClient likeTheJdk =
        WeirHttpClient.create(
            builder -> {
              new LibrarySettings(connections, !customizersRetry).customize(builder);
              builder.install("EventStreams", eventStreams::watch);
              customizers.forEach(customizer -> customizer.customize(builder));
              builder.wrapTasks((TaskWrapping.Added) CallerContext::carry);
            });
    // An adapter on a given client asks for gzip, and offers no upgrade to HTTP/2 over http.
    return connections.library().isThirdParty() ? WeirHttpClient.of(likeTheJdk.weir()) : likeTheJdk;
  }

  synchronized List<WeirHttpClient> all() {
    return List.copyOf(clients.values());
  }

  @Override
  public void destroy() throws InterruptedException {
    List<WeirHttpClient> all = all();
    all.forEach(WeirHttpClient::shutdown);
    eventStreams.endAll();
    long began = System.nanoTime();
    try {
      for (WeirHttpClient client : all) {
        Duration left = shutdownTimeout.minusNanos(System.nanoTime() - began);
        client.awaitTermination(left.isNegative() ? Duration.ZERO : left);
      }
    } finally {
      all.forEach(WeirHttpClient::shutdownNow);
    }
  }
}
