package dev.weir.plugins;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;

/** Sets the User-Agent of requests that have none. Without this plugin the engine sends its own. */
public final class UserAgent {
  /** The plugin. */
  public static final Plugin<UserAgent, UserAgent> PLUGIN =
      Plugin.of("UserAgent", UserAgent::new, UserAgent::install);

  /** {@code weir/} and the library's version. */
  public static final String DEFAULT = "weir/" + version();

  private String agent = DEFAULT;

  private UserAgent() {}

  /**
   * Sets the value, {@link #DEFAULT} by default.
   *
   * @throws IllegalArgumentException unless it is printable ASCII
   */
  public UserAgent agent(String agent) {
    this.agent = Fields.checked("User-Agent", agent);
    return this;
  }

  private static void install(PluginScope scope, UserAgent config) {
    String agent = config.agent;
    scope.onRequest(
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
}
