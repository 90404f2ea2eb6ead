package dev.weir.engine;

import java.net.ProxySelector;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** The service that makes the platform's default engine. */
public interface EngineProvider {
  /** Makes an engine. A null argument stands for the platform's default. */
  Engine create(@Nullable ProxySelector proxy, @Nullable SSLContext sslContext);
}
