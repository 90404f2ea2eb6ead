package dev.weir.android.internal;

import dev.weir.engine.Engine;
import dev.weir.engine.EngineProvider;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugin.internal.EngineVariants;
import java.net.ProxySelector;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Provides an engine on an OkHttpClient of its own. */
public final class OkHttpEngines implements EngineProvider {
  /** For the service loader. */
  public OkHttpEngines() {}

  @Override
  public Engine create(@Nullable ProxySelector proxy, @Nullable SSLContext sslContext) {
    return EngineVariants.of(OkHttpEngine.create()).get().create(proxy, sslContext);
  }
}
