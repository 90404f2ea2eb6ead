package dev.weir.plugin;

import static java.util.Objects.requireNonNull;

import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * A name, a config and an install step. A plugin has no state: each client that installs it gets a
 * new config and a new instance.
 *
 * @param <C> the config, which users change in their {@code install} block
 * @param <I> the instance, which {@link Client#plugin} returns
 */
public final class Plugin<C, I> {
  private final String name;
  private final Supplier<C> newConfig;
  private final BiFunction<PluginScope, C, I> installer;

  private Plugin(String name, Supplier<C> newConfig, BiFunction<PluginScope, C, I> installer) {
    if (name.trim().isEmpty()) {
      throw new IllegalArgumentException("A plugin needs a name");
    }
    this.name = name;
    this.newConfig = requireNonNull(newConfig);
    this.installer = requireNonNull(installer);
  }

  /** A plugin with no config. */
  public static Plugin<None, None> of(String name, Consumer<PluginScope> install) {
    requireNonNull(install);
    return of(name, () -> None.NONE, (scope, none) -> install.accept(scope));
  }

  /** A plugin with a config, which also serves as its instance. */
  public static <C> Plugin<C, C> of(
      String name, Supplier<C> newConfig, BiConsumer<PluginScope, C> install) {
    requireNonNull(install);
    return withInstance(
        name,
        newConfig,
        (scope, config) -> {
          install.accept(scope, config);
          return config;
        });
  }

  /** A plugin whose install step yields an instance of its own. */
  public static <C, I> Plugin<C, I> withInstance(
      String name, Supplier<C> newConfig, BiFunction<PluginScope, C, I> install) {
    return new Plugin<>(name, newConfig, install);
  }

  /** The name, unique in a client. */
  public String name() {
    return name;
  }

  /**
   * Makes a config, applies the block to it and runs the install step. The client's builder calls
   * this, and so may a plugin that is made of others; {@link Client#plugin} does not find those.
   */
  public I install(PluginScope scope, Consumer<? super C> configure) {
    C config = newConfig.get();
    configure.accept(config);
    return requireNonNull(
        installer.apply(scope, config), () -> "The plugin " + name + " yielded no instance");
  }

  @Override
  public String toString() {
    return name;
  }

  /** The config and instance of a plugin that has neither. */
  public enum None {
    /** The only value. */
    NONE
  }
}
