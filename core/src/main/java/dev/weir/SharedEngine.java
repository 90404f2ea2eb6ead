package dev.weir;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.engine.Engine;
import dev.weir.engine.EngineProvider;
import dev.weir.internal.Io;
import dev.weir.internal.Services;
import dev.weir.plugin.internal.EngineVariants;
import java.net.ProxySelector;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * The choice of engine. The platform's is made on first use, and closed with the last client that
 * uses it.
 */
final class SharedEngine {
  private final @Nullable Engine supplied;
  private final @Nullable ProxySelector proxy;
  private final @Nullable SSLContext sslContext;

  @GuardedBy("this")
  private @Nullable Engine made;

  @GuardedBy("this")
  private int users;

  private SharedEngine(
      @Nullable Engine supplied, @Nullable ProxySelector proxy, @Nullable SSLContext sslContext) {
    this.supplied = supplied;
    this.proxy = proxy;
    this.sslContext = sslContext;
  }

  static SharedEngine platform() {
    return new SharedEngine(null, null, null);
  }

  Optional<ProxySelector> proxy() {
    return Optional.ofNullable(proxy);
  }

  Optional<SSLContext> sslContext() {
    return Optional.ofNullable(sslContext);
  }

  SharedEngine withEngine(Engine engine) {
    return new SharedEngine(engine, proxy, sslContext);
  }

  SharedEngine withProxy(ProxySelector proxy) {
    return new SharedEngine(supplied, proxy, sslContext);
  }

  SharedEngine withSslContext(SSLContext sslContext) {
    return new SharedEngine(supplied, proxy, sslContext);
  }

  synchronized Use use() {
    if (supplied != null && proxy == null && sslContext == null) {
      return new Use(supplied, () -> {});
    }
    if (made == null) {
      made = provider().create(proxy, sslContext);
    }
    users++;
    return new Use(made, () -> Io.closeQuietly(release()));
  }

  private EngineProvider provider() {
    return supplied == null
        ? Services.load(EngineProvider.class)
        : EngineVariants.of(supplied)
            .orElseThrow(
                () ->
                    new IllegalStateException(
                        "proxy and sslContext apply to the platform's engine. Set them on your own engine instead."));
  }

  /** Returns the engine if it is now unused. */
  private synchronized @Nullable Engine release() {
    Engine unused = --users == 0 ? made : null;
    if (unused != null) {
      made = null;
    }
    return unused;
  }

  /** One client's hold on the engine. */
  record Use(Engine engine, Runnable release) {
    void close() {
      release.run();
    }
  }
}
