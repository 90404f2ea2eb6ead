package dev.weir.it.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.DiskFixture;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Origin;
import dev.weir.it.support.RedisServer;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.plugins.Retry;
import dev.weir.plugins.Timeout;
import dev.weir.redis.RedisStorage;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Mixed work for several users against an origin that misbehaves, on each storage, in a JVM of its
 * own so that leaks can be counted. {@code -Dsoak.seconds=200} makes it ten minutes in all.
 */
class SoakTest {
  private static final int THREADS = 24;
  private static final int URLS = 8;
  private static final int[] SIZES = {1, 30, 1_000, 100_000};

  @ParameterizedTest
  @ValueSource(strings = {"memory", "disk", "redis"})
  @org.junit.jupiter.api.Timeout(3600)
  @Thorough
  void noAnswerIsWrongNoCallHangsAndNothingLeaks(String storage, @TempDir Path directory)
      throws Exception {
    try (RedisServer redis = storage.equals("redis") ? new RedisServer(directory) : null) {
      String report =
          Jvm.output(
              "512m",
              SoakTest.class,
              storage,
              directory,
              redis == null ? "" : redis.uri(),
              Integer.getInteger("soak.seconds", 4),
              Long.getLong("soak.seed", 1));
      System.out.println("Soak on " + storage + ": " + report);
      assertThat(report).contains("checked=", "hits=", "writes=", "faults=", "cancelled=");
    }
  }

  private final AtomicIntegerArray versions = new AtomicIntegerArray(URLS);
  private final AtomicIntegerArray acknowledged = new AtomicIntegerArray(URLS);
  private final Map<String, LongAdder> counts = new ConcurrentSkipListMap<>();

  public static void main(String[] args) throws Exception {
    Path directory = Path.of(args[1]);
    long seed = Long.parseLong(args[4]);
    // A first round loads the classes and starts the JVM's own threads.
    new SoakTest().round(args[0], directory, args[2], ofSeconds(1), seed);
    Footprint before = Footprint.settled(Footprint::isQuiet);
    SoakTest soak = new SoakTest();
    soak.round(args[0], directory, args[2], ofSeconds(Long.parseLong(args[3])), seed + 1);
    Footprint after =
        Footprint.settled(
            now ->
                now.isQuiet()
                    && now.threads() <= before.threads()
                    && now.descriptors() <= before.descriptors()
                    && now.heapKib() <= before.heapKib() + 4096);
    assertThat(DiskFixture.files(directory, ".spill", ".part")).isEmpty();
    System.out.println(soak.counts + ", from " + before + " to " + after);
  }

  /** Descriptors cover sockets, and temporary files that are deleted but open. */
  record Footprint(long heapKib, int threads, long descriptors) {
    static Footprint settled(Predicate<Footprint> condition) {
      AtomicReference<Footprint> last = new AtomicReference<>();
      Throwable timeout =
          catchThrowable(
              () ->
                  Threads.await(
                      "the footprint to settle",
                      () -> {
                        System.gc();
                        long descriptors =
                            ManagementFactory.getOperatingSystemMXBean()
                                    instanceof UnixOperatingSystemMXBean unix
                                ? unix.getOpenFileDescriptorCount()
                                : 0;
                        last.set(
                            new Footprint(
                                ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed()
                                    >> 10,
                                names().size(),
                                descriptors));
                        return condition.test(last.get());
                      }));
      assertThat(timeout).as("%s with %s", last, names()).isNull();
      return last.get();
    }

    /** Without the JVM's own pools, which grow and shrink by themselves. */
    private static List<String> names() {
      return Thread.getAllStackTraces().keySet().stream()
          .map(Thread::getName)
          .filter(name -> !name.startsWith("ForkJoinPool"))
          .toList();
    }

    boolean isQuiet() {
      return names().stream().noneMatch(name -> name.matches("weir.*|HttpClient.*|test"));
    }
  }

  private void round(String kind, Path directory, String redisUri, Duration time, long seed)
      throws Exception {
    try (Origin origin =
            new Origin()
                .withoutRecording()
                .on(e -> answer(e, new SplittableRandom(seed * 1_000_003 + e.number)));
        RedisStorage redis =
            kind.equals("redis") ? RedisStorage.builder(URI.create(redisUri)).build() : null) {
      CacheStorage storage =
          switch (kind) {
            case "memory" -> CacheStorage.memory(8 << 20);
            case "disk" -> DiskStorage.builder(directory).maxSize(8 << 20).build();
            default -> CacheStorage.tiered(CacheStorage.memory(4 << 20), redis);
          };
      storage.clear();
      try (Weir client =
          Weir.builder()
              .install(
                  Deduplication.PLUGIN, dedup -> dedup.maxJoinSize(0).spillDirectory(directory))
              .install(HttpCache.PLUGIN, cache -> cache.storage(storage))
              .install(Retry.PLUGIN, retry -> retry.maxRetries(1).constantDelay(ofMillis(1)))
              .install(Timeout.PLUGIN, timeout -> timeout.read(ofMillis(150)))
              .build()) {
        long end = System.nanoTime() + time.toNanos();
        AtomicLong seeds = new AtomicLong(seed * 100);
        List<Future<Boolean>> workers =
            Threads.fork(
                THREADS,
                () -> {
                  SplittableRandom random = new SplittableRandom(seeds.incrementAndGet());
                  for (int step = 0; step < 10_000_000 && System.nanoTime() - end < 0; step++) {
                    step(client, origin, random);
                  }
                  return true;
                });
        for (Future<Boolean> worker : workers) {
          worker.get(time.toSeconds() + 60, TimeUnit.SECONDS); // a hung call never comes back
        }
        // Before the client closes, which would hide an exchange that never ends.
        Fixture.awaitIdle(client);
      }
    }
  }

  private static String body(int item, String user, int version) {
    return (item + " " + user + " " + version + "\n").repeat(SIZES[item % SIZES.length]);
  }

  private void answer(Origin.Exchange e, SplittableRandom random) throws IOException {
    int item = Integer.parseInt(e.target.substring(1));
    int version = e.method.equals("PUT") ? versions.incrementAndGet(item) : versions.get(item);
    String text =
        e.method.equals("PUT") ? "" + version : body(item, e.header("Authorization"), version);
    String tag = "\"" + version + "\"";
    String[] fields = {
      "ETag: " + tag,
      "Cache-Control: "
          + (item < URLS / 2
              ? "max-age=60"
              : "max-age=1, stale-while-revalidate=1, stale-if-error=5")
    };
    int fate = random.nextInt(100);
    if (fate >= 8) {
      e.reply(tag.equals(e.header("If-None-Match")) ? 304 : 200, text, fields);
      return;
    }
    if (fate % 2 == 0) {
      e.startChunks(fields);
      e.chunk(text.substring(0, text.length() / 2 + 1));
    }
    if (fate < 2) {
      e.stall();
    } else {
      e.socket().setSoLinger(fate < 5, 0); // a reset, or else a clean close
      e.hangUp();
    }
  }

  private void step(Weir client, Origin origin, SplittableRandom random) {
    int item = random.nextInt(URLS);
    String user = "user" + random.nextInt(3);
    Request.Builder request =
        Request.builder(origin.url("/" + item)).addHeader("Authorization", user);
    int oldestAllowed = acknowledged.get(item);
    int action = random.nextInt(20);
    try {
      if (action == 0) {
        acknowledged.accumulateAndGet(
            item, Integer.parseInt(client.send(request.method("PUT").build()).text()), Math::max);
        count("writes");
      } else if (action == 1) {
        Future<Response> call = client.sendAsync(request.build());
        LockSupport.parkNanos(random.nextInt(2_000_000));
        count(call.cancel(true) ? "cancelled" : "too late to cancel");
      } else if (action == 2) {
        try (Response response = client.stream(request.build())) {
          count(
              response.inputStream().read() == '0' + item
                  ? "abandoned"
                  : wrong("the first byte of " + response));
        }
      } else {
        request.attribute(
            Timeout.DEADLINE, action == 3 ? ofMillis(1 + random.nextInt(20)) : Timeout.NO_LIMIT);
        try (Response response =
            action < 8 ? client.stream(request.build()) : client.send(request.build())) {
          check(
              new String(response.inputStream().readAllBytes(), UTF_8), item, user, oldestAllowed);
          count(
              response.source() == Source.CACHE ? "hits" : response.joined() ? "joined" : "other");
        }
      }
    } catch (IOException e) {
      count("faults");
    }
  }

  private void check(String text, int item, String user, int oldestAllowed) {
    int version = Integer.parseInt(text.substring(0, text.indexOf('\n')).split(" ", -1)[2]);
    if (!text.equals(body(item, user, version)) || version < oldestAllowed) {
      wrong(
          text.length()
              + " characters starting "
              + text.substring(0, text.indexOf('\n'))
              + " for "
              + item
              + " "
              + user
              + " after version "
              + oldestAllowed);
    }
    count("checked");
  }

  private static String wrong(String what) {
    throw new AssertionError("A wrong answer: " + what);
  }

  private void count(String name) {
    counts.computeIfAbsent(name, unused -> new LongAdder()).increment();
  }
}
