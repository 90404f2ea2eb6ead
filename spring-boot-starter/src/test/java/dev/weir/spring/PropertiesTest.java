package dev.weir.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.cache.storage.CacheStorage;
import dev.weir.plugin.CredentialHeaders;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.SpringBootVersion;
import org.springframework.web.client.RestClient;
import redis.embedded.RedisServer;

class PropertiesTest extends Application {
  @ParameterizedTest
  @CsvSource({
    "weir.enabled=false, 4",
    "weir.enabled=on, 1",
    "weir.cache.enabled=false, 4",
    "weir.clients.blocking=false, 3",
    "weir.clients.reactive=false, 3",
    "weir.deduplication.enabled=false, 1"
  })
  @EnabledIfSystemProperty(named = "thorough", matches = "true")
  void eachPartTurnsOff(String property, int expected) {
    var context = start(property);
    for (int i = 0; i < 2; i++) {
      get(rest(context), "/");
      getReactively(context, "/");
    }
    assertThat(requests).hasSize(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "weir.enabled=maybe | weir.enabled",
        "weir.cache.storage=tape | weir.cache.storage",
        "weir.cache.storage=disk,memory | weir.cache.storage",
        "weir.cache.storage=disk | weir.cache.disk.directory",
        "weir.cache.storage=disk;weir.cache.disk.directory=pom.xml | weir.cache.disk.directory",
        "weir.cache.memory.max-size=-1 | weir.cache.memory.max-size",
        "weir.cache.stale-if-error=-1s | weir.cache.stale-if-error",
        "weir.cache.stale-if-slow=soon | weir.cache.stale-if-slow",
        "weir.cache.stale-if-eror=1s | weir.cache.stale-if-eror",
        "weir.cache=false | weir.cache",
        "weir.cache=;weir.cahce= | weir.cahce",
        "weir.credentials.headers=a b | weir.credentials.headers",
        "weir.deduplication.exclude-headers=authorization | weir.deduplication.exclude-headers",
        "weir.cache.storage=redis;spring.data.redis.url=http://u:secret@127.0.0.1 | spring.data.redis.url"
      })
  void aBadValueStopsTheStartWithItsName(String properties, String name) {
    assertThatThrownBy(() -> start(properties.split(";", -1)))
        .hasStackTraceContaining(name)
        .hasMessageNotContaining("secret");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "weir:",
        "weir:\n  enabled:\n  cache:\n    shared:\n    storage:\n  clients:\n    blocking:",
        "weir:\n  cache:\n    disk:\n    stale-if-error:\n  credentials:\n  clients: {}"
      })
  void aSectionOrAValueMayBeEmpty(String yaml, @TempDir Path directory) throws IOException {
    RestClient client =
        rest(
            start(
                "spring.config.location="
                    + Files.writeString(directory.resolve("own.yml"), yaml).toUri()));
    assertThat(get(client, "/") + get(client, "/")).isEqualTo("11");
  }

  @Test
  void aNamedCredentialKeepsEntriesApart() {
    RestClient client =
        rest(
            start(
                "weir.credentials.headers=X-Desk",
                "weir.credentials.harmless-headers=X-User-Theme"));
    assertThat(
            List.of(
                get(client, "/", "X-Desk", "a"),
                get(client, "/", "X-Desk", "b"),
                get(client, "/", "X-User-Theme", "a"),
                get(client, "/", "X-User-Theme", "b")))
        .containsExactly("1", "2", "3", "3");
  }

  private void twoApplicationsShare(String... properties) {
    var first = start(properties);
    assertThat(get(rest(first), "/")).isEqualTo("1");
    first.close();
    assertThat(get(rest(start(properties)), "/")).isEqualTo("1");
  }

  @Test
  void diskOutlivesTheApplication(@TempDir Path directory) {
    twoApplicationsShare(
        "weir.cache.storage=memory,disk", "weir.cache.disk.directory=" + directory);
  }

  @Test
  void theApplicationsOwnStorageIsUsed() {
    CacheStorage own = CacheStorage.memory(1 << 20);
    for (int i = 0; i < 2; i++) {
      assertThat(get(rest(start(beans -> beans.registerBean(CacheStorage.class, () -> own))), "/"))
          .isEqualTo("1");
    }
  }

  /** Low enough for a cluster's bus, which is 10,000 higher. */
  private static int freePort() throws IOException {
    while (true) {
      try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
        if (free.getLocalPort() < 55_000) {
          return free.getLocalPort();
        }
      }
    }
  }

  private int startRedis(String... settings) throws IOException {
    int port = freePort();
    var builder = RedisServer.newRedisServer().bind("127.0.0.1").port(port).setting("save \"\"");
    List.of(settings).forEach(builder::setting);
    RedisServer server = builder.build();
    server.start();
    open.add(server::stop);
    return port;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "url=redis://:p%40ss@127.0.0.1:PORT/2",
        "host=127.0.0.1;port=PORT;password=p@ss;database=2"
      })
  void redisIsThatOfSpringData(String properties) throws IOException {
    int port = startRedis("requirepass p@ss");
    twoApplicationsShare(
        ("weir.cache.storage=memory,redis;" + properties.replace("PORT", "" + port))
            .replace(";", ";spring.data.redis.")
            .split(";", -1));
    try (var jedis = new redis.clients.jedis.Jedis("127.0.0.1", port)) {
      jedis.auth("p@ss");
      jedis.select(2);
      assertThat(jedis.keys("weir:*")).isNotEmpty();
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "thorough", matches = "true")
  void redisMayBeACluster(@TempDir Path directory) throws IOException {
    int port =
        startRedis(
            "cluster-enabled yes",
            "cluster-announce-ip 127.0.0.1",
            "cluster-config-file " + directory.resolve("nodes"));
    try (var jedis = new redis.clients.jedis.Jedis("127.0.0.1", port)) {
      jedis.clusterAddSlots(IntStream.range(0, 16384).toArray());
      while (!jedis.clusterInfo().contains("cluster_state:ok") && !Thread.interrupted()) {
        Thread.onSpinWait();
      }
    }
    twoApplicationsShare(
        "weir.cache.storage=redis", "spring.data.redis.cluster.nodes=127.0.0.1:" + port);
  }

  @Test
  @EnabledIfSystemProperty(named = "thorough", matches = "true")
  void redisMayBeBehindSentinel() throws IOException {
    int primary = startRedis();
    int port = freePort();
    var sentinel =
        redis.embedded.RedisSentinel.newRedisSentinel()
            .bind("127.0.0.1")
            .port(port)
            .masterPort(primary)
            .masterName("main")
            .build();
    sentinel.start();
    open.add(sentinel::stop);
    twoApplicationsShare(
        "weir.cache.storage=redis",
        "spring.data.redis.sentinel.master=main",
        "spring.data.redis.sentinel.nodes[0]=127.0.0.1:" + port);
  }

  @Test
  void idesFindThePropertiesDescribed() throws IOException {
    assertThat(
            Files.readString(Path.of("target/classes/META-INF/spring-configuration-metadata.json")))
        .contains("weir.cache.stale-if-error", "the fastest first");
  }

  @Test
  void aCustomizerCannotDropTheCredentialsOfTheProperties() {
    WeirCustomizer strict =
        builder -> builder.credentialHeaders(CredentialHeaders.DEFAULT.strict());
    start(beans -> beans.registerBean(WeirCustomizer.class, () -> strict));
    assertThatThrownBy(
            () ->
                start(
                    beans -> beans.registerBean(WeirCustomizer.class, () -> strict),
                    "weir.credentials.headers=X-Foo"))
        .hasStackTraceContaining("A WeirCustomizer replaces these");
  }

  /** As Testcontainers and Docker Compose supply them. */
  @Test
  void connectionDetailsOutrankTheProperties() throws Exception {
    int named = startRedis();
    int detailed = startRedis("requirepass secret");
    Class<?> type =
        Class.forName(
            SpringBootVersion.getVersion().startsWith("3")
                ? "org.springframework.boot.autoconfigure.data.redis.RedisConnectionDetails"
                : "org.springframework.boot.data.redis.autoconfigure.DataRedisConnectionDetails");
    Object server =
        Class.forName(type.getName() + "$Standalone")
            .getMethod("of", String.class, int.class, int.class)
            .invoke(null, "127.0.0.1", detailed, 2);
    Map<String, Object> answers =
        Map.of("getStandalone", server, "getPassword", "secret", "hashCode", 1, "equals", false);
    Object details =
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> answers.get(method.getName()));
    get(
        rest(
            start(
                beans -> beans.getBeanFactory().registerSingleton("details", details),
                "weir.cache.storage=redis",
                "spring.data.redis.ssl.enabled=true",
                "spring.data.redis.url=redis://127.0.0.1:" + named)),
        "/");
    try (var jedis = new redis.clients.jedis.Jedis("127.0.0.1", detailed)) {
      jedis.auth("secret");
      jedis.select(2);
      assertThat(jedis.keys("weir:*")).isNotEmpty();
    }
  }
}
