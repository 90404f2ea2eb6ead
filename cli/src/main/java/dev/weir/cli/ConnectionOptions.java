package dev.weir.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import dev.weir.Weir;
import dev.weir.engine.Proxies;
import dev.weir.http.Url;
import dev.weir.internal.Durations;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugins.Redirects;
import dev.weir.plugins.Timeout;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** The options that say how to reach the server, with curl's meanings. */
final class ConnectionOptions {
  private static final Duration DEFAULT_READ = Duration.ofSeconds(30);

  private boolean location;
  private @Nullable Double maxTime;
  private @Nullable Double connectTimeout;
  private @Nullable String proxy;
  private @Nullable Path trusted;

  void declare(Options options) {
    options.flag(
        "-L --location",
        on -> location = on,
        "Follows redirects of every method, and from https to http. Otherwise only a 303 and those of GET and HEAD are followed, and none from https to http.");
    options.value(
        "-m --max-time",
        "SECONDS",
        Double.class,
        given -> maxTime = given,
        "Limits the whole of each attempt; 0 for no limit. Default: only a silence of 30 seconds fails.");
    options.value(
        "--connect-timeout",
        "SECONDS",
        Double.class,
        given -> connectTimeout = given,
        "Limits the wait for a connection. Default: 10.");
    options.value(
        "-x --proxy",
        "URL",
        String.class,
        given -> proxy = given,
        "An http or socks5 proxy, or '' for none. Default: http_proxy, https_proxy and all_proxy. no_proxy applies to both.");
    options.value(
        "--cacert",
        "FILE",
        Path.class,
        given -> trusted = given,
        "Trusts only the certificates in this PEM file.");
    options.flag("--compressed", unused -> {}, "Changes nothing, since gzip is always asked for.");
  }

  /** Sets up the builder for a request to this URL. */
  void applyTo(Weir.Builder builder, Url url) throws IOException {
    Duration deadline = seconds("--max-time", maxTime, Timeout.NO_LIMIT);
    Duration connect = seconds("--connect-timeout", connectTimeout, Duration.ofSeconds(10));
    // The first silence includes connecting.
    Duration read =
        maxTime != null
            ? Timeout.NO_LIMIT
            : Durations.isEndless(connect)
                ? DEFAULT_READ
                : Collections.max(List.of(DEFAULT_READ, connect));
    builder.install(
        Timeout.PLUGIN, limits -> limits.deadline(deadline).connect(connect).read(read));
    if (location) {
      builder.install(
          Redirects.PLUGIN,
          redirects -> redirects.checkHttpMethod(false).allowHttpsDowngrade(true).maxHops(50));
    }
    Proxies proxies = proxies(builder);
    if (proxies != null) {
      builder.proxy(proxies);
    }
    if (url.host().contains("_") || (proxies != null && usesSocks(proxies))) {
      builder.engine(OkHttpEngine.create()); // the JDK's client can do neither
    }
    if (trusted != null) {
      builder.sslContext(trusting(trusted));
    }
  }

  private static Duration seconds(String option, @Nullable Double value, Duration usual) {
    if (value == null) {
      return usual;
    }
    if (value.isNaN() || value < 0) {
      throw new IllegalArgumentException(option + " must be 0 or more seconds, but is " + value);
    }
    return value == 0 ? Timeout.NO_LIMIT : Duration.ofMillis((long) Math.ceil(value * 1000));
  }

  /** Null leaves the choice to Java's system properties. */
  private @Nullable Proxies proxies(Weir.Builder builder) {
    Map<String, String> variables = new HashMap<>(System.getenv());
    Predicate<String> namesProxy = name -> name.matches("(https?|all)_proxy|(HTTPS?|ALL)_PROXY");
    if (proxy != null) {
      if (!proxy.isEmpty()) {
        var unused = Proxies.of(proxy); // for an error that names no variable
      }
      variables.keySet().removeIf(namesProxy);
      variables.put("all_proxy", proxy);
    }
    List<String> names = variables.keySet().stream().filter(namesProxy).toList();
    if (names.isEmpty()) {
      return null;
    }
    // A variable that cannot be read fails only a request that would use it.
    Map<String, IllegalArgumentException> unusable = new HashMap<>();
    for (String name : names) {
      try {
        var unused = Proxies.fromEnvironment(Map.of(name, requireNonNull(variables.get(name))));
      } catch (IllegalArgumentException e) {
        String standIn = unusable.size() + ".invalid";
        unusable.put(standIn, e);
        variables.put(name, standIn);
      }
    }
    Proxies proxies = Proxies.fromEnvironment(variables);
    if (!unusable.isEmpty()) {
      builder.install(
          "UnusableProxies",
          scope ->
              scope.onSending(
                  (request, call) -> {
                    if (proxies.select(URI.create(request.url().origin())).get(0).address()
                            instanceof InetSocketAddress chosen
                        && unusable.containsKey(chosen.getHostString())) {
                      throw requireNonNull(unusable.get(chosen.getHostString()));
                    }
                    return request;
                  }));
    }
    return proxies;
  }

  /** For any host, since a redirect may lead there. */
  private static boolean usesSocks(Proxies proxies) {
    return Stream.of("http", "https")
        .anyMatch(
            scheme ->
                proxies.select(URI.create(scheme + "://any.invalid")).get(0).type()
                    == java.net.Proxy.Type.SOCKS);
  }

  private static SSLContext trusting(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
      store.load(null, null);
      // Only the certificates, since such a file may also hold a key.
      Matcher pem =
          Pattern.compile("-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----")
              .matcher(new String(in.readNBytes(16 << 20), ISO_8859_1));
      while (pem.find()) {
        Certificate certificate =
            CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(pem.group().getBytes(ISO_8859_1)));
        store.setCertificateEntry(Integer.toString(store.size()), certificate);
      }
      if (store.size() == 0) {
        throw new IllegalArgumentException(file + " has no PEM certificate");
      }
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(store);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IllegalArgumentException(file + " has a broken certificate: " + e.getMessage(), e);
    }
  }
}
