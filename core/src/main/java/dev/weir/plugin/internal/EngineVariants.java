package dev.weir.plugin.internal;

import dev.weir.engine.Engine;
import dev.weir.engine.EngineProvider;
import dev.weir.internal.IdentityTable;
import java.util.Optional;

/** Weir's own engines that can be made again with a client's proxies and TLS context. */
public final class EngineVariants {
  private static final IdentityTable<Optional<EngineProvider>> PROVIDERS = new IdentityTable<>();

  private EngineVariants() {}

  /** The provider must not refer to the engine, which could then never be collected. */
  public static void declare(Engine engine, EngineProvider variants) {
    PROVIDERS.getOrMake(engine, () -> Optional.of(variants));
  }

  public static Optional<EngineProvider> of(Engine engine) {
    return PROVIDERS.getOrMake(engine, Optional::empty);
  }
}
