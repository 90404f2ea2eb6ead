package dev.weir.plugins;

import static java.util.Objects.requireNonNull;

import dev.weir.http.AttributeKey;
import dev.weir.http.Request;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.net.CookieHandler;
import java.net.CookieManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * Keeps cookies in a {@link CookieHandler}. Only a response on the wire changes the jar, never one
 * from the cache. A request's own cookie wins over the jar's of the same name.
 */
public final class Cookies {
  /** The plugin. */
  public static final Plugin<Cookies, Cookies> PLUGIN =
      Plugin.of("Cookies", Cookies::new, Cookies::install);

  /** Set to false on a request that must neither send the jar's cookies nor change it. */
  public static final AttributeKey<Boolean> ENABLED = AttributeKey.of("Cookies.ENABLED");

  private CookieHandler jar = new CookieManager();

  private Cookies() {}

  /**
   * Sets the jar. The default is a new {@link CookieManager}, which is in memory and takes a
   * server's cookies only for itself.
   */
  public Cookies jar(CookieHandler jar) {
    this.jar = requireNonNull(jar);
    return this;
  }

  /** The jar. */
  public CookieHandler jar() {
    return jar;
  }

  private static void install(PluginScope scope, Cookies config) {
    CookieHandler jar = config.jar;
    scope.intercept(
        Stage.COOKIES,
        (request, chain) ->
            chain.proceed(
                isEnabled(request) && !isOtherServiceOnTheHost(request)
                    ? CookieField.add(request, load(jar, request.url()))
                    : request));
    scope.onResponse(
        (response, call) -> {
          // The JDK's jar would log a line that has no name and value, secret or not.
          List<String> lines =
              response.headers().values("Set-Cookie").stream()
                  .filter(line -> line.matches("[^;=]+=.*"))
                  .map(Cookies::modern)
                  .collect(Collectors.toList());
          if (!lines.isEmpty() && isEnabled(response.request())) {
            jar.put(response.url().toUri(), Map.of("Set-Cookie", lines));
          }
        });
  }

  private static boolean isEnabled(Request request) {
    return !Objects.equals(request.attribute(ENABLED), false);
  }

  /** A jar does not tell ports or schemes apart, so it would put back what the redirect dropped. */
  private static boolean isOtherServiceOnTheHost(Request request) {
    Url first = request.attribute(Redirects.LEFT_ORIGIN);
    Url url = request.url();
    if (first == null || !first.host().equals(url.host()) || first.origin().equals(url.origin())) {
      return false;
    }
    return !(first.port() == 80 && url.port() == 443 && url.isHttps());
  }

  private static List<String> load(CookieHandler jar, Url url) throws IOException {
    List<String> pairs = new ArrayList<>();
    jar.get(url.toUri(), Map.of())
        .forEach(
            (name, lines) -> {
              if ("Cookie".equalsIgnoreCase(name)) {
                lines.forEach(line -> pairs.addAll(CookieField.parse(line)));
              }
            });
    // $Version and $Path are RFC 2965, which no server reads.
    pairs.removeIf(
        pair -> pair.startsWith("$") || !Text.isAscii(pair) || !Text.printable(pair).equals(pair));
    return pairs;
  }

  /**
   * The JDK takes Max-Age without Expires for RFC 2965, and would send the value back in quotes.
   * Max-Age still wins.
   */
  private static String modern(String setCookie) {
    String lower = Text.lower(setCookie);
    return lower.matches(".*;\\s*max-age\\s*=\\s*-?\\d+\\s*(;.*)?") && !lower.contains("expires=")
        ? setCookie + "; Expires=Fri, 31 Dec 9999 23:59:59 GMT"
        : setCookie;
  }
}
