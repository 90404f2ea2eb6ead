package dev.weir.it.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.Threads;
import dev.weir.plugins.Timeout;
import dev.weir.redis.RedisStorage;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.time.Duration;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.JedisClientConfig;
import redis.clients.jedis.JedisCluster;
import redis.clients.jedis.UnifiedJedis;
import redis.clients.jedis.providers.SentineledConnectionProvider;

/**
 * An instance that reads and writes versioned bodies through Redis without pause. It obeys one
 * command a line, and keeps to what Jedis has had since 6.0.
 */
final class VersionedLoad {
  static final int URLS = 60;
  private static final Duration DEADLINE = ofSeconds(3);

  private final Weir client;
  private final String origin;
  private final AtomicIntegerArray written = new AtomicIntegerArray(URLS);
  private final Set<String> faults = new ConcurrentSkipListSet<>();
  private final AtomicInteger calls = new AtomicInteger();
  private final Object writing = new Object();
  private boolean writes = true;

  /** While its classes load, a JVM that shares two cores can take seconds over a call. */
  private volatile Duration deadline = ofSeconds(60);

  private VersionedLoad(Weir client, String origin) {
    this.client = client;
    this.origin = origin;
  }

  /** Takes the kind of Redis, its port, the origin, and whether there is a memory tier. */
  public static void main(String[] args) throws Exception {
    RedisStorage redis =
        builder(args[0], new HostAndPort("127.0.0.1", Integer.parseInt(args[1]))).build();
    CacheStorage storage =
        Boolean.parseBoolean(args[3])
            ? CacheStorage.tiered(CacheStorage.memory(1 << 20), redis)
            : redis;
    new VersionedLoad(
            Weir.recommended().install(HttpCache.PLUGIN, cache -> cache.storage(storage)).build(),
            args[2])
        .obey();
  }

  @SuppressWarnings("deprecation") // what replaces it is not in Jedis 6
  private static RedisStorage.Builder builder(String kind, HostAndPort address) {
    JedisClientConfig defaults = DefaultJedisClientConfig.builder().build();
    return switch (kind) {
      case "cluster" -> RedisStorage.builder(new JedisCluster(address));
      case "sentinel" ->
          RedisStorage.builder(
              new UnifiedJedis(
                  new SentineledConnectionProvider("main", defaults, Set.of(address), defaults),
                  1,
                  ofSeconds(2)));
      default -> RedisStorage.builder(URI.create("redis://" + address));
    };
  }

  private void obey() throws IOException {
    for (int thread = 0; thread < 2; thread++) {
      Random random = new Random(thread);
      var unused =
          Threads.fork(
              () -> {
                while (true) {
                  get(random.nextInt(URLS));
                  synchronized (writing) {
                    if (writes && random.nextInt(10) == 0) {
                      put(random.nextInt(URLS / 2));
                    }
                  }
                  LockSupport.parkNanos(5_000_000); // leaves the processors to Redis
                }
              });
    }
    BufferedReader commands = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = commands.readLine(); line != null; line = commands.readLine()) {
      System.out.println(answer(line));
    }
  }

  private Object answer(String command) throws IOException {
    switch (command) {
      case "write the rest" -> IntStream.range(URLS / 2, URLS).forEach(this::put);
      case "keep the deadline" -> deadline = DEADLINE;
      case "stop writing" -> {
        synchronized (writing) {
          writes = false;
        }
      }
      case "clear" -> client.plugin(HttpCache.PLUGIN).clear();
      case "calls" -> {
        return calls.get();
      }
      case "read" -> {
        return IntStream.range(0, URLS).mapToObj(this::get).collect(Collectors.joining(" "));
      }
      default -> {}
    }
    return faults;
  }

  /** Returns the version, marked unless it was a hit. */
  private String get(int id) {
    int least = written.get(id);
    Response response = send(Request.get(origin + id));
    if (response != null && Integer.parseInt(response.text()) < least) {
      faults.add(id + " was " + response.text() + " after writing " + least);
    }
    return response == null
        ? "failed"
        : response.text() + (response.source() == Source.CACHE ? "" : "*");
  }

  private void put(int id) {
    Response response = send(Request.builder(origin + id).method("PUT").build());
    if (response != null) {
      written.accumulateAndGet(id, Integer.parseInt(response.text()), Math::max);
    }
  }

  private Response send(Request request) {
    Duration limit = deadline;
    long began = System.nanoTime();
    try {
      return client.send(request.newBuilder().attribute(Timeout.DEADLINE, limit).build());
    } catch (IOException | RuntimeException e) {
      faults.add(e.toString());
      return null;
    } finally {
      calls.incrementAndGet();
      if (System.nanoTime() - began > limit.toNanos()) {
        faults.add(request + " passed its deadline");
      }
    }
  }
}
