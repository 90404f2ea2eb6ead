package dev.weir.it.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.Fixture;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.RedisServer;
import dev.weir.it.support.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol.Command;
import redis.clients.jedis.util.JedisClusterCRC16;

/**
 * What operators do to Redis 7, under the load of two instances. {@code -Dredis.bin=DIRECTORY}
 * names its programs. With {@code -Djedis.oldest=JAR}, one instance runs on that Jedis.
 */
@EnabledIfSystemProperty(named = "redis.bin", matches = ".+")
class RedisOperationsTest extends Fixture {
  @TempDir Path directory;
  private final AtomicIntegerArray versions = new AtomicIntegerArray(VersionedLoad.URLS);
  private final List<RedisServer> servers = new ArrayList<>();
  private final List<Process> instances = new ArrayList<>();

  @AfterEach
  void stop() {
    instances.forEach(instance -> instance.destroyForcibly().onExit().join());
    servers.forEach(RedisServer::close);
  }

  private RedisServer server(String... options) throws IOException {
    List<String> all = new ArrayList<>(List.of("--repl-diskless-sync-delay", "0"));
    all.addAll(List.of(options));
    servers.add(RedisServer.installed(directory, all.toArray(String[]::new)));
    return servers.get(servers.size() - 1);
  }

  private void startLoad(String kind, RedisServer entry) throws IOException {
    origin
        .withoutRecording()
        .on(
            e -> {
              int id = Integer.parseInt(e.target.substring(1));
              e.ok(
                  "" + (e.method.equals("PUT") ? versions.incrementAndGet(id) : versions.get(id)),
                  "Cache-Control: max-age=3600");
            });

    for (boolean tiered : List.of(false, true)) {
      String path = tiered ? Jvm.CLASS_PATH : onTheOldestJedis();
      instances.add(
          Jvm.commandOn(path, "128m", VersionedLoad.class, kind, entry.port, url, tiered)
              .redirectError(directory.resolve("errors-" + tiered).toFile())
              .start());
    }
    Threads.await(
        "the load to be cached",
        () -> askAll("read").stream().allMatch(read -> hits(read) > VersionedLoad.URLS * 3 / 4));
    askAll("keep the deadline");
  }

  private static long hits(String read) {
    return Stream.of(read.split(" ", -1)).filter(each -> each.matches("\\d+")).count();
  }

  private String ask(int instance, String command) {
    try {
      instances.get(instance).outputWriter(UTF_8).append(command).append('\n').flush();
      String answer = instances.get(instance).inputReader(UTF_8).readLine();
      assertThat(answer)
          .as(Files.readString(directory.resolve("errors-" + (instance == 1))))
          .isNotNull();
      return answer;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private List<String> askAll(String command) {
    return List.of(ask(0, command), ask(1, command));
  }

  private void awaitMoreCalls() {
    int before = Integer.parseInt(ask(0, "calls"));
    Threads.await("more calls", () -> Integer.parseInt(ask(0, "calls")) > before + 100);
  }

  /** To be called as soon as Redis is well. */
  private void assertRecovery() {
    long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(5);
    askAll("stop writing");
    String current =
        IntStream.range(0, VersionedLoad.URLS)
            .mapToObj(id -> "" + versions.get(id))
            .collect(Collectors.joining(" "));
    List<String> read = askAll("read");
    while (!read.stream().allMatch(current::equals) && System.nanoTime() - end < 0) {
      read = askAll("read");
    }
    assertThat(read).as("current versions, all of them hits").containsOnly(current);
    assertThat(askAll("faults")).containsOnly("[]");
  }

  /** The primary dies with invalidations that its replica never got. */
  private void crashAheadOf(RedisServer primary, RedisServer replica) throws Exception {
    Threads.await(
        "the replica",
        () -> replica.info("master_link_status").equals("up") && !replica.info("db0").isEmpty());
    replica.signal("STOP");
    primary.send(Command.CLIENT, "KILL", "TYPE", "replica");
    ask(0, "write the rest");
    primary.close();
    replica.signal("CONT");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aSentinelFailover(boolean crash) throws Exception {
    RedisServer primary = server();
    RedisServer replica = server("--replicaof", "127.0.0.1", "" + primary.port);
    Threads.await("the replica", () -> replica.info("master_link_status").equals("up"));
    RedisServer sentinel = RedisServer.sentinel(directory, primary.port);
    servers.add(sentinel);
    startLoad("sentinel", sentinel);
    if (crash) {
      crashAheadOf(primary, replica);
    } else {
      sentinel.ask(jedis -> jedis.sentinelFailover("main"));
      Threads.await("the promotion", () -> replica.info("role").equals("master"));
      ask(0, "write the rest");
    }
    Threads.await(
        "the failover",
        () -> sentinel.info("master0").contains("status=ok,address=127.0.0.1:" + replica.port));
    assertRecovery();
  }

  @Test
  void aRestartFromASnapshot() throws IOException {
    RedisServer redis = server();
    startLoad("uri", redis);
    redis.ask(Jedis::save);
    ask(0, "write the rest");
    redis.close();
    redis.start();
    assertRecovery();
  }

  @Test
  void aPause() throws Exception {
    RedisServer redis = server();
    startLoad("uri", redis);
    redis.signal("STOP");
    ask(0, "write the rest");
    awaitMoreCalls();
    redis.signal("CONT");
    assertRecovery();
  }

  private static String cli(Object... arguments) throws Exception {
    return Jvm.output(
        new ProcessBuilder(
                Stream.concat(
                        Stream.of(RedisServer.tool("redis-cli"), "--cluster"),
                        Stream.of(arguments).map(String::valueOf))
                    .toList())
            .start());
  }

  private static String address(RedisServer node) {
    return "127.0.0.1:" + node.port;
  }

  private static String id(RedisServer node) {
    return node.ask(Jedis::clusterMyId);
  }

  /** Three primaries, and a replica of the first. */
  private void startCluster() throws Exception {
    for (int i = 0; i < 4; i++) {
      server(
          "--cluster-enabled",
          "yes",
          "--cluster-node-timeout",
          "2000",
          "--cluster-require-full-coverage",
          "no",
          "--cluster-replica-validity-factor",
          "0");
    }
    cli(
        "create",
        address(servers.get(0)),
        address(servers.get(1)),
        address(servers.get(2)),
        "--cluster-yes");
    cli(
        "add-node",
        address(servers.get(3)),
        address(servers.get(0)),
        "--cluster-slave",
        "--cluster-master-id",
        id(servers.get(0)));
    Threads.await(
        "the cluster",
        () ->
            servers.stream()
                .allMatch(
                    node ->
                        node.ask(
                            jedis ->
                                jedis.clusterInfo().contains("cluster_state:ok")
                                    && jedis.clusterNodes().contains("slave"))));
    startLoad("cluster", servers.get(1));
  }

  @Test
  void aClusterFailover() throws Exception {
    startCluster();
    crashAheadOf(servers.get(0), servers.get(3));
    Threads.await("the failover", () -> servers.get(3).info("role").equals("master"));
    assertRecovery();
  }

  @Test
  void aNodeThatHangsStopsCachingOnlyForItsOwnSlots() throws Exception {
    startCluster();
    askAll("stop writing");
    Threads.await("hits", () -> hits(ask(0, "read")) == VersionedLoad.URLS);
    int own = servers.get(2).ask(jedis -> jedis.keys("*:index")).size();
    servers.get(2).signal("STOP");
    Threads.await(
        "the cluster to notice",
        () -> servers.get(0).ask(Jedis::clusterNodes).contains("master,fail "));
    assertThat(hits(ask(0, "read"))).isEqualTo(VersionedLoad.URLS - own);
    for (int id = 0; id < VersionedLoad.URLS; id++) {
      versions.incrementAndGet(id);
    }
    ask(0, "clear");
    ask(0, "read");
    assertThat(hits(ask(0, "read"))).isEqualTo(VersionedLoad.URLS - own);
    ask(0, "write the rest");
    servers.get(2).signal("CONT");
    Threads.await(
        "the node", () -> servers.get(2).ask(Jedis::clusterInfo).contains("cluster_state:ok"));
    assertRecovery();
  }

  @Test
  void aReshardAndTheRemovalOfNodes() throws Exception {
    startCluster();
    RedisServer leaving = servers.get(2);
    Future<String> reshard =
        Threads.fork(
            () ->
                cli(
                    "reshard",
                    address(leaving),
                    "--cluster-from",
                    id(leaving),
                    "--cluster-to",
                    id(servers.get(1)),
                    "--cluster-slots",
                    5461,
                    "--cluster-yes"));
    ask(0, "write the rest");
    assertThat(Threads.join(reshard)).doesNotContain("BUSYKEY");
    for (RedisServer node : List.of(servers.get(3), leaving)) {
      cli("del-node", address(servers.get(0)), id(node));
      node.close();
    }
    askAll("clear");
    assertRecovery();
  }

  @Test
  void aSlotThatStaysHalfMovedIsStillInvalidated() throws Exception {
    startCluster();
    askAll("stop writing");
    Threads.await("hits", () -> hits(ask(0, "read")) == VersionedLoad.URLS);
    RedisServer from = servers.get(1);
    RedisServer to = servers.get(2);
    Set<String> indexes = from.ask(jedis -> jedis.keys("*:index"));
    for (String index : indexes) {
      int slot = JedisClusterCRC16.getSlot(index);
      to.ask(jedis -> jedis.clusterSetSlotImporting(slot, id(from)));
      from.ask(jedis -> jedis.clusterSetSlotMigrating(slot, id(to)));
      from.ask(jedis -> jedis.migrate("127.0.0.1", to.port, index, 0, 5000));
    }
    ask(0, "write the rest");
    assertThat(to.<Set<String>>ask(jedis -> jedis.keys("*:index")))
        .matches(left -> !left.containsAll(indexes));

    // The fix settles a slot's owner before it moves the keys back. A call in that gap leaves a key
    // on both nodes, as here.
    String moved =
        indexes.stream()
            .filter(to.<Set<String>>ask(jedis -> jedis.keys("*:index"))::contains)
            .findFirst()
            .orElseThrow();
    int settled = JedisClusterCRC16.getSlot(moved);
    from.ask(jedis -> jedis.clusterSetSlotStable(settled));
    Threads.await("a key on both nodes", () -> from.<Boolean>ask(jedis -> jedis.exists(moved)));
    from.ask(jedis -> jedis.clusterSetSlotMigrating(settled, id(to)));
    cli("fix", address(from), "--cluster-yes", "--cluster-replace");
    assertRecovery();
  }

  @Test
  @EnabledIfSystemProperty(named = "jedis.oldest", matches = ".+")
  void aProgramCompilesAgainstTheOldestJedis() {
    assertThat(
            javax.tools.ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "-proc:none",
                    "-d",
                    directory.toString(),
                    "-cp",
                    onTheOldestJedis(),
                    "src/test/java/dev/weir/it/storage/VersionedLoad.java"))
        .isZero();
  }

  private static String onTheOldestJedis() {
    return Jvm.CLASS_PATH.replaceAll(
        "[^:;]*jedis-[0-9.]+\\.jar", System.getProperty("jedis.oldest", "$0"));
  }
}
