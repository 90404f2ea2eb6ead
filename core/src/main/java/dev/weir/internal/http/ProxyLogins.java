package dev.weir.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.engine.Proxies;
import dev.weir.internal.ProxyWithLogin;
import java.net.Authenticator;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/** Finds the login for an HTTP proxy, in the same places for every engine. */
public final class ProxyLogins {
  private ProxyLogins() {}

  /**
   * The value for Proxy-Authorization, or null. It comes from {@link Proxies}, else from such
   * system properties as {@code https.proxyUser}, else from the default {@link Authenticator}.
   */
  public static @Nullable String basic(@Nullable ProxySelector selector, Proxy proxy, URI target) {
    if (proxy.type() != Proxy.Type.HTTP
        || !(proxy.address() instanceof InetSocketAddress address)) {
      return null;
    }
    String login =
        selector instanceof Proxies own
                && own.select(target).get(0) instanceof ProxyWithLogin chosen
            ? chosen.login
            : null;
    String prefix = target.getScheme() + ".proxy";
    if (login == null
        && address.getHostString().equalsIgnoreCase(System.getProperty(prefix + "Host"))
        && System.getProperty(prefix + "User") != null) {
      login =
          System.getProperty(prefix + "User") + ":" + System.getProperty(prefix + "Password", "");
    }
    if (login == null) {
      PasswordAuthentication asked =
          Authenticator.requestPasswordAuthentication(
              address.getHostString(),
              null,
              address.getPort(),
              "http",
              "",
              "Basic",
              null,
              Authenticator.RequestorType.PROXY);
      login = asked == null ? null : asked.getUserName() + ":" + new String(asked.getPassword());
    }
    return login == null
        ? null
        : "Basic " + Base64.getEncoder().encodeToString(login.getBytes(UTF_8));
  }
}
