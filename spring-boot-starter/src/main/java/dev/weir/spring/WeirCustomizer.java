package dev.weir.spring;

import dev.weir.Weir;

/**
 * A bean that changes the builder, after the properties have. It is called once for each Weir
 * client: the starter makes one for each combination of timeouts, redirects and SSL bundle.
 */
@FunctionalInterface
public interface WeirCustomizer {
  /** Changes the builder. */
  void customize(Weir.Builder builder);
}
