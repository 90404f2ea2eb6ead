package dev.weir.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.http.Url;
import dev.weir.internal.Percent;
import dev.weir.internal.ProxyWithLogin;
import dev.weir.internal.Text;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.SocketAddress;
import java.net.URI;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Proxies as command-line tools name them, for {@code Weir.Builder.proxy}. A URL such as {@code
 * http://user:password@proxy:3128} carries its login, and {@code socks5://proxy:1080} is a SOCKS
 * proxy.
 */
public final class Proxies extends ProxySelector {
  private final @Nullable Proxy http;
  private final @Nullable Proxy https;
  private final List<String> exceptions;

  private Proxies(@Nullable Proxy http, @Nullable Proxy https, String exceptions) {
    this.http = http;
    this.https = https;
    this.exceptions =
        Pattern.compile("[,\\s]+")
            .splitAsStream(Text.lower(exceptions))
            .filter(each -> !each.isEmpty())
            .collect(Collectors.toList());
  }

  /**
   * One proxy for every request.
   *
   * @throws IllegalArgumentException unless it is an http or socks5 URL, or a host and a port
   */
  public static Proxies of(String url) {
    Proxy proxy = requireNonNull(parse("The proxy", url.isEmpty() ? ":" : url));
    return new Proxies(proxy, proxy, "");
  }

  /** As {@link #fromEnvironment(Map)}, for this process. */
  public static Proxies fromEnvironment() {
    return fromEnvironment(System.getenv());
  }

  /**
   * The proxies of {@code http_proxy}, {@code https_proxy} and else {@code all_proxy}, in lower or
   * upper case. {@code no_proxy} lists what is reached directly: domains with their subdomains,
   * addresses and ranges such as {@code 10.0.0.0/8}, each with an optional port, or {@code *}.
   *
   * @throws IllegalArgumentException as {@link #of} does
   */
  public static Proxies fromEnvironment(Map<String, String> variables) {
    Proxy all = parse("all_proxy", variable(variables, "all_proxy"));
    Proxy http = parse("http_proxy", variable(variables, "http_proxy"));
    Proxy https = parse("https_proxy", variable(variables, "https_proxy"));
    return new Proxies(
        http == null ? all : http, https == null ? all : https, variable(variables, "no_proxy"));
  }

  private static String variable(Map<String, String> variables, String name) {
    // Under CGI, a request's Proxy field becomes HTTP_PROXY.
    boolean unsafe = name.equals("http_proxy") && variables.containsKey("REQUEST_METHOD");
    return variables
        .getOrDefault(name, unsafe ? "" : variables.getOrDefault(name.toUpperCase(Locale.ROOT), ""))
        .trim();
  }

  private static @Nullable Proxy parse(String name, String url) {
    if (url.isEmpty()) {
      return null;
    }
    Matcher parts = URL.matcher(url);
    if (!parts.matches() || (parts.group(4) != null && Integer.parseInt(parts.group(4)) > 65_535)) {
      // It is not shown, since it may hold a password.
      throw new IllegalArgumentException(
          name + " must look like http://user:password@host:port or socks5://host:port");
    }
    boolean socks = parts.group(1) != null && !parts.group(1).equalsIgnoreCase("http");
    String login = parts.group(2);
    if (socks && login != null) {
      throw new IllegalArgumentException(
          name
              + " has a login for SOCKS. Java takes that from java.net.socks.username and java.net.socks.password.");
    }
    int port = parts.group(4) == null ? (socks ? 1080 : 80) : Integer.parseInt(parts.group(4));
    SocketAddress address =
        InetSocketAddress.createUnresolved(parts.group(3).replaceAll("[\\[\\]]", ""), port);
    return login == null
        ? new Proxy(socks ? Proxy.Type.SOCKS : Proxy.Type.HTTP, address)
        : new ProxyWithLogin(
            address, new String(Percent.decode(login.contains(":") ? login : login + ":"), UTF_8));
  }

  private static final Pattern URL =
      Pattern.compile(
          "(?i)(?:(http|socks|socks5h?)://)?(?:([^/]*)@)?(\\[[^\\]]+]|[\\w.-]+)(?::(\\d{1,5}))?/?");
  private static final Pattern IPV4_RANGE =
      Pattern.compile("(\\d{1,3}(?:\\.\\d{1,3}){3})/(3[0-2]|[12]?\\d)");

  @Override
  public List<Proxy> select(URI uri) {
    return List.of(Objects.requireNonNullElse(proxyFor(uri), Proxy.NO_PROXY));
  }

  private @Nullable Proxy proxyFor(URI uri) {
    boolean secure = "https".equalsIgnoreCase(uri.getScheme());
    Url url = Url.parse((secure ? "https://" : "http://") + uri.getRawAuthority());
    return exceptions.stream().anyMatch(each -> excepts(each, url)) ? null : secure ? https : http;
  }

  private static boolean excepts(String pattern, Url url) {
    Matcher range = IPV4_RANGE.matcher(pattern);
    if (range.matches()) {
      return IPV4_RANGE.matcher(url.host() + "/0").matches()
          && (bits(url.host()) ^ bits(range.group(1))) >> (32 - Integer.parseInt(range.group(2)))
              == 0;
    }
    String domain = pattern.replaceFirst("^\\*?\\.", "");
    return pattern.equals("*")
        || Stream.of(
                url.host(), url.host() + ":" + url.port(), url.host().replaceAll("[\\[\\]]", ""))
            .anyMatch(name -> name.equals(domain) || name.endsWith("." + domain));
  }

  private static long bits(String address) {
    return Arrays.stream(address.split("\\.", -1))
        .mapToLong(Long::parseLong)
        .reduce(0, (high, low) -> (high << 8) + low);
  }

  @Override
  public void connectFailed(URI uri, SocketAddress address, IOException failure) {}
}
