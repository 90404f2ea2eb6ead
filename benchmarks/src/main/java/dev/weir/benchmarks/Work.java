package dev.weir.benchmarks;

import static dev.weir.benchmarks.Contenders.apache;
import static dev.weir.benchmarks.Contenders.bareCopy;
import static dev.weir.benchmarks.Contenders.bareFile;
import static dev.weir.benchmarks.Contenders.caching;
import static dev.weir.benchmarks.Contenders.deduplicating;
import static dev.weir.benchmarks.Contenders.disk;
import static dev.weir.benchmarks.Contenders.handedOff;
import static dev.weir.benchmarks.Contenders.jdk;
import static dev.weir.benchmarks.Contenders.methanol;
import static dev.weir.benchmarks.Contenders.okHttp;
import static dev.weir.benchmarks.Contenders.onOkHttp;
import static dev.weir.benchmarks.Contenders.weir;

import dev.weir.Weir;
import dev.weir.cache.storage.CacheStorage;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import okhttp3.OkHttpClient;

/** What is measured, and who takes part. */
public enum Work {
  MEMORY_HIT(200, 4, 20),
  /** In memory, except for OkHttp's cache, which has only a disk. */
  ADAPTER_HIT(200, 10, 20, 1 << 10),
  /**
   * An entry's time of use is written once a second, and a shorter turn would meet that more often
   * than steady use does.
   */
  DISK_HIT(1_000, 2, 8),
  REDIS_HIT(200, 20, 32, 1 << 10),
  REDIS_HIT_IN_A_CROWD(500, 10, 16, 1 << 10),
  /** Each URL is new and the cache is full, so each call fetches, stores and evicts. */
  DISK_STORE(200, 14, 24),
  UNCACHED_ON_JDK(200, 16, 24),
  UNCACHED_ON_OKHTTP(200, 10, 24);

  static final List<Integer> SIZES = List.of(1 << 10, 100 << 10);

  @SuppressWarnings("ImmutableEnumChecker") // it is from List.of
  final List<Integer> sizes;

  final int turnMillis;
  final int warmUpRounds;
  final int rounds;

  Work(int turnMillis, int warmUpRounds, int rounds) {
    this(turnMillis, warmUpRounds, rounds, 1 << 10, 100 << 10);
  }

  Work(int turnMillis, int warmUpRounds, int rounds, Integer... sizes) {
    this.sizes = List.of(sizes);
    this.turnMillis = turnMillis;
    this.warmUpRounds = warmUpRounds;
    this.rounds = rounds;
  }

  record Entrant(String name, int threads, Contender.Maker maker) {
    Entrant(String name, Contender.Maker maker) {
      this(name, 1, maker);
    }
  }

  /** One iteration of JMH. */
  record Turn(String name, int size) {}

  boolean hits() {
    return name().contains("HIT");
  }

  List<Entrant> entrants() {
    return switch (this) {
      case MEMORY_HIT -> {
        Contender.Maker weir =
            (directory, max) -> weir(caching(Weir.recommended(), CacheStorage.memory(max)));
        yield List.of(
            new Entrant("Weir", weir),
            new Entrant("Weir, two threads", 2, weir),
            new Entrant(
                "Weir, sendAsync",
                (directory, max) ->
                    Contenders.weirAsync(caching(Weir.recommended(), CacheStorage.memory(max)))),
            new Entrant(
                "Weir, no fields",
                (directory, max) ->
                    Contenders.weirWithoutFields(
                        caching(Weir.recommended(), CacheStorage.memory(max)))),
            new Entrant("Apache", (directory, max) -> apache()),
            new Entrant("bare copy", (directory, max) -> bareCopy()),
            new Entrant(
                "bare copy and digest", (directory, max) -> Contenders.bareCopyAndDigest()));
      }
      case ADAPTER_HIT ->
          List.of(
              new Entrant("interceptor", (directory, max) -> Contenders.interceptor(max)),
              new Entrant("OkHttp", Contenders::okHttp),
              new Entrant("answering at once", (directory, max) -> Contenders.answeringAtOnce()),
              new Entrant("JDK adapter", (directory, max) -> jdk(Contenders.adapter(max))),
              new Entrant(
                  "JDK adapter, sendAsync",
                  (directory, max) -> Contenders.jdkAsync(Contenders.adapter(max))),
              new Entrant(
                  "Methanol", (directory, max) -> methanol(cache -> cache.cacheOnMemory(max))),
              new Entrant(
                  "building the request", (directory, max) -> Contenders.jdkRequestAlone()));
      case REDIS_HIT -> onRedis(1);
      case REDIS_HIT_IN_A_CROWD -> onRedis(64);
      case DISK_HIT ->
          List.of(
              new Entrant(
                  "Weir",
                  (directory, max) -> weir(caching(Weir.recommended(), disk(directory, max)))),
              new Entrant("OkHttp", Contenders::okHttp),
              new Entrant(
                  "Methanol",
                  (directory, max) -> methanol(cache -> cache.cacheOnDisk(directory, max))),
              new Entrant("bare file", (directory, max) -> bareFile(directory)));
      case DISK_STORE ->
          List.of(
              new Entrant(
                  "Weir",
                  (directory, max) ->
                      weir(caching(deduplicating(onOkHttp()), disk(directory, max)))),
              new Entrant(
                  "Weir, no Deduplication",
                  (directory, max) -> weir(caching(onOkHttp(), disk(directory, max)))),
              new Entrant(
                  "Weir, JDK engine",
                  (directory, max) -> weir(caching(Weir.recommended(), disk(directory, max)))),
              new Entrant("OkHttp", Contenders::okHttp),
              new Entrant(
                  "OkHttp, handed off", (directory, max) -> handedOff(okHttp(directory, max))));
      case UNCACHED_ON_JDK -> {
        List<Entrant> all = uncached(Weir::builder, () -> jdk(HttpClient.newBuilder()));
        all.add(
            new Entrant(
                "engine, direct executor",
                (directory, max) -> jdk(HttpClient.newBuilder().executor(Runnable::run))));
        yield all;
      }
      case UNCACHED_ON_OKHTTP -> {
        List<Entrant> all =
            uncached(Contenders::onOkHttp, () -> okHttp(new OkHttpClient.Builder()));
        all.add(
            new Entrant(
                "engine, no timeouts",
                (directory, max) ->
                    okHttp(
                        new OkHttpClient.Builder()
                            .readTimeout(Duration.ZERO)
                            .writeTimeout(Duration.ZERO))));
        yield all;
      }
    };
  }

  private static List<Entrant> onRedis(int threads) {
    return List.of(
        new Entrant(
            "Weir",
            threads,
            (directory, max) -> weir(caching(Weir.recommended(), Contenders.redis()))),
        new Entrant("bare GET", threads, (directory, max) -> Contenders.bareRedis()));
  }

  private static List<Entrant> uncached(Supplier<Weir.Builder> weir, Supplier<Contender> engine) {
    return new ArrayList<>(
        List.of(
            new Entrant("Weir", (directory, max) -> weir(weir.get())),
            new Entrant("Weir, Deduplication", (directory, max) -> weir(deduplicating(weir.get()))),
            new Entrant("Weir, handed off", (directory, max) -> handedOff(weir(weir.get()))),
            new Entrant("engine", (directory, max) -> engine.get())));
  }

  /**
   * Each entrant at each size, in an order that the round seeds, so that none always follows the
   * same one.
   */
  List<Turn> turns(int round) {
    List<Turn> turns = new ArrayList<>();
    entrants().forEach(entrant -> sizes.forEach(size -> turns.add(new Turn(entrant.name(), size))));
    Collections.shuffle(turns, new Random(round * 0x9e3779b97f4a7c15L));
    return turns;
  }

  /** The turn that has this iteration. */
  Turn turn(int iteration) {
    int count = turns(0).size();
    return turns(iteration / count).get(iteration % count);
  }

  String title() {
    return switch (this) {
      case MEMORY_HIT -> "memory hit";
      case ADAPTER_HIT -> "adapter hit";
      case DISK_HIT -> "disk hit";
      case REDIS_HIT -> "Redis hit";
      case REDIS_HIT_IN_A_CROWD -> "Redis hit, 64 threads";
      case DISK_STORE -> "disk store";
      case UNCACHED_ON_JDK -> "uncached, JDK";
      case UNCACHED_ON_OKHTTP -> "uncached, OkHttp";
    };
  }
}
