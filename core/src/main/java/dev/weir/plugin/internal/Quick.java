package dev.weir.plugin.internal;

import dev.weir.engine.Engine;
import dev.weir.internal.IdentityTable;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.PluginScope;

/**
 * Marks on the built-in hooks that cannot block. If a client has no others above its cache, {@code
 * sendAsync} answers a hit in memory on its caller's thread.
 */
public final class Quick {
  private static final IdentityTable<Boolean> ENGINES = new IdentityTable<>();

  private Quick() {}

  /** It runs no code of the user's for a request without a body. */
  public interface Hook extends PluginScope.RequestHook {}

  /**
   * It hands on a request that has no listener, and a 2xx hit for it, as they are. So it can be
   * left out.
   */
  public interface PassesHits extends Interceptor {}

  /**
   * Says that the engine's {@link Engine#withCredentials} cannot block once it has seen an https
   * request.
   */
  public static void declare(Engine engine) {
    ENGINES.getOrMake(engine, () -> true);
  }

  public static boolean isDeclared(Engine engine) {
    return ENGINES.getOrMake(engine, () -> false);
  }
}
