package dev.weir.plugins;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.internal.PluginRecipe;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.internal.Quick;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;

/** Sets the User-Agent of requests that have none. Without this plugin the engine sends its own. */
public final class UserAgent {
  /** The plugin. */
  public static final Plugin<Config, UserAgent> PLUGIN =
      Plugin.withInstance("UserAgent", PluginRecipe.onePerClient(Config::new), UserAgent::new);

  /** {@code weir/} and the library's version. */
  public static final String DEFAULT = "weir/" + version();

  private UserAgent(PluginScope scope, Config config) {
    String agent = config.agent;
    scope.onRequest(
        (Quick.Hook)
            (request, call) ->
                request.headers().contains("User-Agent")
                    ? request
                    : request.newBuilder().addHeader("User-Agent", agent).build());
  }

  private static String version() {
    try (InputStream in = UserAgent.class.getResourceAsStream("/dev/weir/plugins/version.txt")) {
      return in == null
          ? "unknown"
          : new BufferedReader(new InputStreamReader(in, UTF_8)).readLine();
    } catch (IOException e) {
      return "unknown";
    }
  }

  /** The settings. */
  public static final class Config {
    private String agent = DEFAULT;

    private Config() {}

    /**
     * Sets the value, {@link #DEFAULT} by default.
     *
     * @throws IllegalArgumentException unless it is printable ASCII
     */
    public Config agent(String agent) {
      this.agent = Fields.checked("User-Agent", agent);
      return this;
    }
  }
}
