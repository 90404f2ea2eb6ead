package dev.weir.spring.internal;

import dev.weir.cache.storage.CacheStorage;
import dev.weir.redis.RedisStorage;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.core.convert.support.DefaultConversionService;
import org.springframework.core.env.Environment;
import redis.clients.jedis.ConnectionPoolConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.UnifiedJedis;
import redis.clients.jedis.providers.ClusterConnectionProvider;
import redis.clients.jedis.providers.ConnectionProvider;
import redis.clients.jedis.providers.PooledConnectionProvider;
import redis.clients.jedis.providers.SentineledConnectionProvider;

/**
 * Connects to the Redis of {@code spring.data.redis.*}. It reads the properties itself, since their
 * class moved in Boot 4 and needs Spring Data.
 */
final class BootRedis {
  private static final String PREFIX = "spring.data.redis.";
  private static final Duration TIMEOUT = Duration.ofSeconds(2);

  /** The storage runs up to 64 commands on a node, and subscribes. */
  private static final int CONNECTIONS = 65;

  private final Binder binder;
  private final Supplier<SslBundles> bundles;

  private final @Nullable RedisDetails details;

  BootRedis(Environment environment, Supplier<SslBundles> bundles, @Nullable RedisDetails details) {
    this.details = details;
    this.binder = Binder.get(environment);
    this.bundles = bundles;
  }

  CacheStorage open(String prefix, Consumer<Runnable> onClose) {
    Duration timeout = get("timeout", Duration.class).orElse(TIMEOUT);
    UnifiedJedis client = new UnifiedJedis(connections(timeout), 1, timeout);
    RedisStorage.Builder builder = RedisStorage.builder(client);
    Property.ifSet("weir.cache.redis.prefix", prefix, builder::prefix);
    Property.ifSet(PREFIX + "timeout", timeout, builder::timeout);
    RedisStorage storage = builder.build();
    onClose.accept(storage::close);
    onClose.accept(client::close);
    return storage;
  }

  private ConnectionProvider connections(Duration timeout) {
    Optional<URI> url = get("url", String.class).map(BootRedis::parse);
    boolean tls = url.filter(uri -> uri.getScheme().equalsIgnoreCase("rediss")).isPresent();
    DefaultJedisClientConfig.Builder config = config(timeout, tls);
    if (url.isPresent()) {
      String[] login = url.get().getAuthority().replaceFirst("@?[^@]*$", "").split(":", 2);
      config
          .user(login.length == 2 ? orNull(login[0]) : null)
          .password(orNull(login[login.length - 1]));
      String path = url.get().getPath();
      config.database(path.length() > 1 ? Integer.parseInt(path.substring(1)) : 0);
    } else {
      logIn(config, "").database(get("database", Integer.class).orElse(0));
    }
    ConnectionPoolConfig pool = new ConnectionPoolConfig();
    pool.setMaxTotal(CONNECTIONS);
    pool.setMaxIdle(CONNECTIONS);
    pool.setJmxEnabled(false);

    Optional<String> master = get("sentinel.master", String.class);
    if (master.isPresent()) {
      return discover(
          "sentinel.nodes",
          nodes ->
              new SentineledConnectionProvider(
                  master.get(),
                  config.build(),
                  pool,
                  nodes,
                  logIn(config(timeout, tls), "sentinel.").build()));
    }
    if (get("cluster.nodes", String[].class).isPresent()) {
      return discover(
          "cluster.nodes",
          nodes -> new ClusterConnectionProvider(nodes, config.database(0).build(), pool));
    }
    HostAndPort address =
        url.map(BootRedis::addressOf)
            .orElseGet(
                () ->
                    new HostAndPort(
                        get("host", String.class).orElse("localhost"),
                        get("port", Integer.class).orElse(6379)));
    return new PooledConnectionProvider(address, config.build(), pool);
  }

  /**
   * Jedis asks the nodes at once. Without an answer the instance would miss the fleet's
   * invalidations for good.
   */
  private ConnectionProvider discover(
      String name, Function<Set<HostAndPort>, ConnectionProvider> connect) {
    List<String> nodes = List.of(get(name, String[].class).orElse(new String[0]));
    try {
      return connect.apply(nodes.stream().map(HostAndPort::from).collect(Collectors.toSet()));
    } catch (RuntimeException e) {
      throw Property.invalid(
          PREFIX + name, nodes, "No host:port of these gave an answer: " + e.getMessage());
    }
  }

  /** {@link URI#getHost} is null for a name with an underscore, as containers have. */
  private static HostAndPort addressOf(URI url) {
    String address = url.getRawAuthority().replaceFirst(".*@", "");
    return HostAndPort.from(address.matches(".*:[^]]*") ? address : address + ":6379");
  }

  private static URI parse(String url) {
    try {
      URI uri = URI.create(url);
      if (String.valueOf(uri.getScheme()).matches("(?i)rediss?")
          && uri.getRawAuthority() != null
          && addressOf(uri).getPort() > 0
          && uri.getPath().matches("/?|/\\d{1,9}")) {
        return uri;
      }
    } catch (IllegalArgumentException e) {
      // Its message would show the password.
    }
    throw Property.invalid(
        PREFIX + "url", "(hidden)", "It must look like redis://user:password@host:port/0.");
  }

  @SuppressWarnings("deprecation") // what replaces these setters is not in every Jedis
  private DefaultJedisClientConfig.Builder config(Duration timeout, boolean tls) {
    DefaultJedisClientConfig.Builder config =
        DefaultJedisClientConfig.builder()
            .socketTimeoutMillis((int) timeout.toMillis())
            .connectionTimeoutMillis(
                (int) get("connect-timeout", Duration.class).orElse(timeout).toMillis());
    get("client-name", String.class).ifPresent(config::clientName);
    SslBundle detailed = details == null ? null : details.bundle();
    Optional<String> bundleName = get("ssl.bundle", String.class);
    if (tls
        || detailed != null
        || get("ssl.enabled", Boolean.class).orElse(bundleName.isPresent())) {
      SSLParameters parameters = new SSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      SslBundle bundle =
          detailed != null
              ? detailed
              : bundleName.map(name -> bundles.get().getBundle(name)).orElse(null);
      if (bundle != null) {
        parameters.setCipherSuites(bundle.getOptions().getCiphers());
        parameters.setProtocols(bundle.getOptions().getEnabledProtocols());
        config.sslSocketFactory(bundle.createSslContext().getSocketFactory());
      }
      config.ssl(true).sslParameters(parameters);
    }
    return config;
  }

  private DefaultJedisClientConfig.Builder logIn(
      DefaultJedisClientConfig.Builder config, String group) {
    return config
        .user(get(group + "username", String.class).map(BootRedis::orNull).orElse(null))
        .password(get(group + "password", String.class).map(BootRedis::orNull).orElse(null));
  }

  private static @Nullable String orNull(String text) {
    return text.isEmpty() ? null : text;
  }

  private <T> Optional<T> get(String name, Class<T> type) {
    // The details replace all that says where Redis is, whether it has TLS, and who logs in.
    if (details != null && !name.matches("timeout|connect-timeout|client-name")) {
      return Optional.ofNullable(
          DefaultConversionService.getSharedInstance().convert(details.values().get(name), type));
    }
    return Optional.ofNullable(binder.bind(PREFIX + name, type).orElse(null));
  }
}
