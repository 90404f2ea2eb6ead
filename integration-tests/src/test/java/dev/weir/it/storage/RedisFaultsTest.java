package dev.weir.it.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.Forwarder;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Logs;
import dev.weir.it.support.Origin;
import dev.weir.it.support.RedisServer;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.redis.RedisStorage;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.ConnectionPoolConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol.Command;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.UnifiedJedis;
import redis.clients.jedis.util.PrefixedKeyArgumentPreProcessor;

/** What Redis answers in production, beyond the data. */
@Thorough
class RedisFaultsTest extends RedisFixture {
  @TempDir Path directory;
  @AutoClose final Logs.Capture logs = Logs.capture();

  private RedisStorage keep(RedisStorage.Builder builder) {
    storages.add(builder.build());
    return storages.get(storages.size() - 1);
  }

  private RedisStorage as(String... rules) {
    redis.ask(jedis -> jedis.aclSetUser("app", rules));
    return keep(RedisStorage.builder(URI.create("redis://app:p%40w@127.0.0.1:" + redis.port)));
  }

  private String text(Weir client) {
    return Threads.join(client.sendAsync(get())).text();
  }

  private List<String> ownWarnings() {
    return logs.warnings().stream().filter(line -> line.startsWith("WARN Redis")).toList();
  }

  /** Each instance probes once a second. */
  private void awaitProbes(int count) {
    long before = redis.calls("unlink");
    Threads.await("probes", () -> redis.calls("unlink") >= before + count);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void warmConnectionsLeaveADemotedNode(boolean itFollows) throws IOException {
    try (RedisServer next = new RedisServer(directory);
        Forwarder endpoint = new Forwarder(redis.port);
        RedisServer elsewhere = new RedisServer(directory)) {
      next.ask(jedis -> jedis.replicaof("127.0.0.1", redis.port));
      URI uri = URI.create("redis://127.0.0.1:" + endpoint.port());
      Weir writer = instance(keep(RedisStorage.builder(uri)));
      Weir reader =
          instance(CacheStorage.tiered(CacheStorage.unlimited(), keep(RedisStorage.builder(uri))));
      assertThat(List.of(text(writer), text(reader))).containsOnly("v1");
      Threads.await("the replica", () -> !next.ask(jedis -> jedis.keys("*:entry:*")).isEmpty());

      next.ask(Jedis::replicaofNoOne);
      endpoint.moveTo(next.port);
      elsewhere.close();
      redis.ask(jedis -> jedis.replicaof("127.0.0.1", itFollows ? next.port : elsewhere.port));
      writer.put(url, Body.empty());

      assertThat(text(writer)).isNotEqualTo("v1");
      Threads.await("the other instance", () -> !text(reader).equals("v1"));
      awaitHit(writer);
      assertThat(text(writer)).isNotEqualTo("v1");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void whatASnapshotBringsBackIsRemovedAgainAndTheRestStays(boolean byClearing) throws IOException {
    Weir client = instance(storage());
    text(client);
    redis.ask(Jedis::save);
    if (byClearing) {
      client.plugin(HttpCache.PLUGIN).clear();
    } else {
      client.put(url, Body.empty());
    }
    redis.close();
    redis.start();
    Threads.await("the removal", () -> keys("*:entry:*").isEmpty());
    awaitHit(client);
    String current = text(client);
    assertThat(current).isNotEqualTo("v1");

    redis.send(Command.CLIENT, "KILL", "TYPE", "normal");
    redis.send(Command.CLIENT, "KILL", "TYPE", "pubsub");
    awaitProbes(2);
    assertThat(text(client)).isEqualTo(current);
  }

  @Test
  void anInstanceNeverServesWhatItHasInvalidatedEvenIfNoConnectionBroke() throws IOException {
    Weir client = instance(storage());
    text(client);
    Map<String, byte[]> dumps =
        keys("*").stream()
            .collect(Collectors.toMap(key -> key, key -> redis.ask(jedis -> jedis.dump(key))));
    client.put(url, Body.empty());
    dumps.forEach((key, dump) -> redis.ask(jedis -> jedis.restore(key, 60_000L, dump)));
    assertThat(text(client)).isEqualTo("v3");
  }

  @Test
  void aPauseDuringInvalidateIfCostsOnlyTheEntriesThatMatch() throws Exception {
    Weir client = instance(storage(builder -> builder.timeout(ofMillis(500))));
    for (int i = 0; i < 50; i++) {
      client.get(url + i);
    }
    redis.signal("STOP");
    assertThatIOException()
        .isThrownBy(
            () -> client.plugin(HttpCache.PLUGIN).invalidateIf(each -> each.path().equals("/7")));
    assertThat(client.get(url + 7).source()).isEqualTo(Source.NETWORK);
    redis.signal("CONT");
    Threads.await(
        "the removal",
        () -> {
          clock.advance(ofSeconds(1));
          return keys("*:entry:*").size() == 49;
        });
    Threads.await(
        "a hit",
        () -> Threads.join(client.sendAsync(Request.get(url + 8))).source() == Source.CACHE);
    assertThat(client.get(url + 7).text()).isNotEqualTo("v8");
    assertThat(keys("*:entry:*").size()).isGreaterThanOrEqualTo(49);
  }

  @Test
  void aUserWithoutChannelsGetsOneWarningAndACacheThatWorks() throws IOException {
    CacheStorage memory = CacheStorage.unlimited();
    Weir client =
        instance(
            CacheStorage.tiered(memory, as("on", ">p@w", "~weir:*", "resetchannels", "+@all")));
    text(client);
    client.put(url, Body.empty());
    redis.send(Command.CLIENT, "KILL", "USER", "app");
    awaitHit(client);
    long scripts = redis.calls("evalsha");
    awaitProbes(2);
    assertThat(redis.calls("evalsha")).isEqualTo(scripts);
    assertThat(memory.list()).isEmpty();
    assertThat(logs.warnings()).singleElement().asString().contains("&weir:changes*");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theAclOfTheDocsIsEnough(boolean onlyTheCommonChannel) throws IOException {
    String documented =
        Files.readString(Path.of("../docs/redis.md"))
            .replaceAll("(?s).*ACL SETUSER app on >secret (.*?)```.*", "$1");
    String[] rules =
        ("on >p@w resetchannels "
                + (onlyTheCommonChannel
                    ? documented.replace("&weir:*", "&weir:changes")
                    : documented))
            .strip()
            .split("\\s+", -1);
    CacheStorage memory = CacheStorage.unlimited();
    Weir client = instance(CacheStorage.tiered(memory, as(rules)));
    Weir other = instance(as(rules));
    origin.on(
        e ->
            e.reply(
                e.headers.contains("If-None-Match") ? 304 : 200,
                "x",
                "Cache-Control: max-age=1",
                "ETag: \"1\""));
    text(client);
    assertThat(memory.list()).hasSize(1);
    clock.advance(ofSeconds(2));
    assertThat(other.get(url).source()).isEqualTo(Source.REVALIDATED);
    awaitEmpty(memory);
    other.plugin(HttpCache.PLUGIN).invalidateIf(each -> true);
    text(other);
    other.plugin(HttpCache.PLUGIN).clear();
    assertThat(keys("*")).isEmpty();
    assertThat(logs.warnings()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"maxmemory, 1, 0, Raise maxmemory", "min-replicas-to-write, 1, 0, takes no writes"})
  void aRefusalIsReportedOnceWithItsCureAndEndsByItself(
      String setting, String bad, String good, String cure) throws IOException {
    Weir client = instance(storage());
    redis.ask(jedis -> jedis.configSet(setting, bad));
    long connections = Long.parseLong(redis.info("total_connections_received"));
    for (int i = 0; i < 100; i++) {
      assertThat(client.get(url).source()).isEqualTo(Source.NETWORK);
    }
    assertThat(Long.parseLong(redis.info("total_connections_received")) - connections)
        .isLessThan(10);
    assertThat(ownWarnings()).singleElement().asString().contains(cure);
    redis.ask(jedis -> jedis.configSet(setting, good));
    awaitHit(client);
  }

  @Test
  void aWrongPasswordOpensNoConnectionForEachCall() throws IOException {
    Weir client = instance(as("on", ">other", "~*", "&*", "+@all"));
    for (int i = 0; i < 200; i++) {
      client.get(url);
    }
    assertThat(Long.parseLong(redis.info("total_connections_received"))).isLessThan(40);
    assertThat(ownWarnings())
        .singleElement()
        .asString()
        .contains("WRONGPASS", "Check the user")
        .doesNotContain("p@w");
    redis.ask(jedis -> jedis.aclSetUser("app", ">p@w"));
    awaitHit(client);
  }

  @Test
  void aFlushOfTheScriptsAndClosedConnectionsCostNoHit() throws IOException {
    Weir client = instance(storage());
    text(client);
    awaitIdle(client);
    redis.ask(Jedis::scriptFlush);
    redis.send(Command.CLIENT, "KILL", "TYPE", "normal");
    assertThat(client.get(url).source()).isEqualTo(Source.CACHE);
  }

  @Test
  void oneUsers401LeavesTheOthersAnswersAlone() throws IOException {
    origin.on(
        e -> {
          if (e.header("Authorization").equals("bad")) {
            e.reply(401, "");
            return;
          }
          release.await();
          e.ok("x", "Cache-Control: private, max-age=600");
        });
    Weir client = instance(storage());
    List<CompletableFuture<Response>> calls =
        IntStream.range(0, 10)
            .mapToObj(i -> client.sendAsync(get("Authorization", "" + i)))
            .toList();
    origin.awaitRequests(10);
    instance(storage()).send(get("Authorization", "bad"));
    release.countDown();
    Threads.join(calls);
    assertThat(keys("*:entry:*")).hasSize(10);
  }

  @Test
  void clearingLeavesNothingEvenOfAnEvictedIndex() throws IOException {
    Weir client = instance(storage());
    for (int i = 0; i < 20; i++) {
      client.get(url + i);
    }
    awaitIdle(client);
    keys("*:index").stream().limit(10).forEach(index -> redis.ask(jedis -> jedis.del(index)));
    client.plugin(HttpCache.PLUGIN).clear();
    assertThat(keys("*")).isEmpty();
  }

  @Test
  void aUrlThatIsKnownNotToBeStoredCostsOneScriptAndIsStoredOnceItMayBe() throws IOException {
    origin.on(e -> e.ok("x", "Cache-Control: no-store"));
    Weir client = instance(storage());
    text(client);
    awaitIdle(client);
    long before = redis.calls("evalsha");
    text(client);
    awaitIdle(client);
    assertThat(redis.calls("evalsha") - before).isOne();
    origin.on(e -> e.ok("x", "Cache-Control: max-age=60"));
    text(client);
    assertThat(client.get(url).source()).isEqualTo(Source.CACHE);
  }

  @Test
  void aResp3ClientWithOneConnectionAndAKeyPrefixKeepsItsSubscription() throws IOException {
    ConnectionPoolConfig pool = new ConnectionPoolConfig();
    pool.setMaxTotal(1);
    try (RedisClient own =
            RedisClient.builder()
                .hostAndPort("127.0.0.1", redis.port)
                .poolConfig(pool)
                .clientConfig(
                    DefaultJedisClientConfig.builder()
                        .resp3()
                        .commandKeyArgumentPreProcessor(
                            new PrefixedKeyArgumentPreProcessor("team:"))
                        .build())
                .build();
        RedisStorage storage = RedisStorage.builder((UnifiedJedis) own).build()) {
      CacheStorage memory = CacheStorage.unlimited();
      text(instance(CacheStorage.tiered(memory, storage)));
      awaitProbes(3);
      assertThat(redis.calls("subscribe")).isOne();
      assertThat(memory.list()).hasSize(1);
      assertThat(keys("*")).isNotEmpty().allMatch(key -> key.startsWith("team:weir:{"));
    }
  }

  @Test
  void scriptsTouchOnlyTheKeysThatTheyDeclare() throws IOException {
    try (Socket monitor = new Socket(InetAddress.getLoopbackAddress(), redis.port)) {
      monitor.getOutputStream().write("MONITOR\r\n".getBytes(UTF_8));
      BufferedReader lines =
          new BufferedReader(new InputStreamReader(monitor.getInputStream(), UTF_8));
      lines.readLine();
      origin.inTurn(
          e -> e.ok("x", "Cache-Control: no-cache", "ETag: \"1\""),
          e -> e.head(304, "ETag: \"1\"", "Vary: Accept"),
          e -> e.reply(404, ""));
      Weir client = instance(storage());
      for (int i = 0; i < 3; i++) {
        text(client);
      }
      client.delete(url);
      client.plugin(HttpCache.PLUGIN).clear();
      redis.ask(jedis -> jedis.echo("the end"));
      List<String> declared = List.of();
      Set<String> commands = new HashSet<>();
      for (String line = lines.readLine(); !line.contains("the end"); line = lines.readLine()) {
        List<String> words =
            List.of(line.substring(line.indexOf('"') + 1, line.length() - 1).split("\" \"", -1));
        if (words.get(0).startsWith("EVAL")) {
          declared = words.subList(3, 3 + Integer.parseInt(words.get(2)));
        } else if (line.contains(" lua] ")) {
          commands.add(words.get(0));
          assertThat(declared)
              .as(line)
              .containsAll(words.stream().filter(word -> word.startsWith("weir:{")).toList());
        }
      }
      assertThat(commands).contains("RENAME", "UNLINK", "HMGET", "HSET", "ZRANGE");
    }
  }

  /** Prints the source of a second call, through the Redis of this URI. */
  static final class TwoCalls {
    public static void main(String[] args) throws IOException {
      try (RedisStorage storage =
              RedisStorage.builder(URI.create(args[0])).timeout(ofSeconds(30)).build();
          Weir client =
              Weir.recommended()
                  .install(HttpCache.PLUGIN, cache -> cache.storage(storage))
                  .build()) {
        client.get(args[1]);
        System.out.println(client.get(args[1]).source());
      }
    }
  }

  @Test
  void aHostMayHaveAnUnderscore() throws Exception {
    ProcessBuilder command =
        Jvm.command("64m", TwoCalls.class, "redis://my_redis:" + redis.port + "/2", url);
    command
        .command()
        .add(
            1,
            "-Djdk.net.hosts.file="
                + Files.writeString(directory.resolve("hosts"), "127.0.0.1 my_redis\n"));
    assertThat(Jvm.output(command.start())).isEqualTo("CACHE");
    assertThat(redis.info("db2")).startsWith("keys=");
  }

  @Test
  void aMessageThatRedisRefusedIsMadeUpFor() throws IOException {
    CacheStorage memory = CacheStorage.unlimited();
    text(instance(CacheStorage.tiered(memory, storage())));
    instance(as("on", ">p@w", "~*", "resetchannels", "+@all")).put(url, Body.empty());
    assertThat(memory.list()).hasSize(1);
    redis.ask(jedis -> jedis.aclSetUser("app", "&*"));
    awaitEmpty(memory);
  }

  @Test
  void aDatabaseThatDoesNotExistOpensNoConnectionForEachCall() throws IOException {
    Weir client = instance(keep(RedisStorage.builder(URI.create(redis.uri() + "/99/"))));
    for (int i = 0; i < 100; i++) {
      client.get(url);
    }
    assertThat(Long.parseLong(redis.info("total_connections_received"))).isLessThan(40);
    assertThat(ownWarnings()).singleElement().asString().contains("Choose a database");
  }

  @Test
  void aPoolThatDoesNotBlockIsWaitedFor() throws IOException {
    ConnectionPoolConfig pool = new ConnectionPoolConfig();
    pool.setMaxTotal(1);
    pool.setBlockWhenExhausted(false);
    try (RedisClient own =
            RedisClient.builder().hostAndPort("127.0.0.1", redis.port).poolConfig(pool).build();
        RedisStorage storage = RedisStorage.builder(own).timeout(ofSeconds(30)).build()) {
      Weir client = instance(storage);
      text(client);
      Threads.join(Threads.fork(200, () -> client.get(url)));
      assertThat(client.plugin(HttpCache.PLUGIN).stats().storageErrors()).isZero();
    }
  }

  @Test
  void aCancelledCallGivesItsLeaseBack() {
    origin.on(Origin.Exchange::stall);
    Weir client = instance(storage(builder -> builder.leaseTime(ofDays(1))));
    CompletableFuture<Response> call = client.sendAsync(get());
    origin.awaitRequests(1);
    call.cancel(true);
    Threads.await("the release", () -> keys("*:holders:*").isEmpty());
  }
}
