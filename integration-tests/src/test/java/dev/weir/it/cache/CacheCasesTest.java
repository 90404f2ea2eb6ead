package dev.weir.it.cache;

import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Keysets;
import dev.weir.it.support.RedisServer;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.redis.RedisStorage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * Scores the cache on the cases of http-tests/cache-tests. {@code -Dcache.cases=FILE} names them.
 */
class CacheCasesTest extends Fixture {
  /** docs/cache.md gives the reason for each. */
  private static final Set<String> KNOWN =
      Set.of(
          "headers-store-Set-Cookie",
          "other-cookie",
          "conditional-lm-fresh-no-lm",
          "partial-store-partial-complete",
          "partial-store-partial-reuse-partial",
          "partial-store-partial-reuse-partial-absent",
          "partial-store-partial-reuse-partial-suffix",
          "vary-normalise-space",
          "vary-normalise-lang-select");

  private final Map<String, JsonNode> cases = new LinkedHashMap<>();

  @BeforeEach
  void load() {
    String file = System.getProperty("cache.cases");
    if (file == null) {
      System.out.println(
          "Skipping the public cache cases: pass -Dcache.cases=/absolute/path/cases.json");
    }
    assumeTrue(file != null, "-Dcache.cases is not set");
    for (JsonNode suite : JsonMapper.shared().readTree(Path.of(file))) {
      suite.get("tests").forEach(test -> cases.put(test.get("id").asString(), test));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void inMemory(boolean shared) {
    assertTargets("memory", builder(), shared, CacheStorage.memory(32 << 20));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onDisk(boolean shared, @TempDir Path directory) {
    assertTargets("disk", builder(), shared, DiskStorage.builder(directory).clock(clock).build());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void encrypted(boolean shared, @TempDir Path directory) {
    assertTargets(
        "encrypted disk",
        builder(),
        shared,
        Keysets.generate().wrap(DiskStorage.builder(directory).clock(clock).build()));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onOkHttp(boolean shared) {
    assertTargets(
        "OkHttp",
        builder().engine(OkHttpEngine.of(new okhttp3.OkHttpClient())),
        shared,
        CacheStorage.memory(32 << 20));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onRedis(boolean shared, @TempDir Path directory) throws IOException {
    try (RedisServer redis = new RedisServer(directory);
        RedisStorage storage = RedisStorage.builder(redis.uri()).build()) {
      assertTargets("Redis", builder(), shared, storage);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void withTheDefaults(boolean shared) {
    Score score =
        score(
            "defaults",
            open(full().install(HttpCache.PLUGIN, cache -> cache.shared(shared))),
            shared);
    assertThat(score.failures.keySet())
        .as("%s", score.failures)
        .allMatch(id -> isKnown(id) || id.startsWith("stale-close-"));
  }

  private void assertTargets(
      String label, Weir.Builder builder, boolean shared, CacheStorage storage) {
    Weir client =
        open(
            builder
                .install(Deduplication.PLUGIN)
                .install(
                    HttpCache.PLUGIN,
                    cache -> cache.shared(shared).storage(storage).staleIfError(ofHours(1))));
    Score score = score(label + ", staleIfError", client, shared);
    assertThat(score.failures.keySet()).as("%s", score.failures).allMatch(CacheCasesTest::isKnown);
    assertThat(score.passed.get("required")).isGreaterThanOrEqualTo(shared ? 125 : 115);
    assertThat(score.passed.get("optimal")).isGreaterThanOrEqualTo(shared ? 79 : 63);
    assertThat(client.plugin(HttpCache.PLUGIN).stats().storageErrors()).isZero();
  }

  private static boolean isKnown(String id) {
    return KNOWN.contains(id);
  }

  private record Score(
      Map<String, Integer> passed, Map<String, Integer> total, Map<String, String> failures) {}

  private Score score(String label, Weir client, boolean shared) {
    Score score = new Score(new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
    Map<String, String> results = new HashMap<>();
    cases.forEach(
        (id, test) -> {
          String kind = test.path("kind").asString("required");
          if (!kind.equals("check")
              && !test.path("cdn_only").asBoolean(false)
              && !test.path(shared ? "browser_only" : "browser_skip").asBoolean(false)) {
            String failure = result(id, client, results);
            score.total.merge(kind, 1, Integer::sum);
            score.passed.merge(kind, failure.isEmpty() ? 1 : 0, Integer::sum);
            if (!failure.isEmpty()) {
              score.failures.put(id, failure);
            }
          }
        });
    System.out.printf(
        "Cache cases (%s, %s): %s of %s; failed: %s%n",
        shared ? "shared" : "private", label, score.passed, score.total, score.failures.keySet());
    return score;
  }

  /** Why the case fails, or nothing. */
  private String result(String id, Weir client, Map<String, String> results) {
    if (!results.containsKey(id)) {
      Throwable thrown =
          catchThrowable(
              () -> {
                for (JsonNode dependency : cases.get(id).path("depends_on")) {
                  assertThat(result(dependency.asString(), client, results))
                      .as("depends on " + dependency)
                      .isEmpty();
                }
                new CacheCase(cases.get(id), clock).play(client, origin);
              });
      results.put(id, thrown == null ? "" : thrown.toString());
    }
    return results.get(id);
  }
}
