package dev.weir.it.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Body;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.CacheFixture;
import dev.weir.it.support.Intercepted;
import dev.weir.it.support.Origin;
import dev.weir.it.support.RedisServer;
import dev.weir.it.support.Threads;
import dev.weir.redis.RedisStorage;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Origins, clocks and storages that are odd but real. */
class RightAnswersTest extends CacheFixture {
  private static final String FRESH = "Cache-Control: max-age=60";

  @TempDir Path directory;

  /** Its hash code changes with its content. */
  record ListStorage(List<CacheEntry> entries) implements CacheStorage {
    @Override
    public void store(CacheEntry entry) {
      remove(entry.url(), entry.variant());
      entries.add(entry);
    }

    @Override
    public List<CacheEntry> findAll(String url) {
      return entries.stream().filter(entry -> entry.url().equals(url)).toList();
    }

    @Override
    public void remove(String url, Variant variant) {
      entries.removeIf(entry -> entry.url().equals(url) && entry.variant().equals(variant));
    }

    @Override
    public void remove(String url) {
      entries.removeIf(entry -> entry.url().equals(url));
    }

    @Override
    public List<CacheEntry> list() {
      return List.copyOf(entries);
    }

    @Override
    public void clear() {
      entries.clear();
    }
  }

  private Weir on(CacheStorage storage) {
    return cache(cache -> cache.storage(storage));
  }

  @Test
  void clientsOfAStorageWhoseHashChangesSeeEachOthersWrites() throws IOException {
    CacheStorage storage = new ListStorage(new CopyOnWriteArrayList<>());
    Weir a = on(storage);
    origin.inTurn(e -> e.ok("other", FRESH), held(e -> e.ok("old", FRESH)), e -> e.ok("new"));
    a.get(url + "other");
    Weir b = on(storage);
    CompletableFuture<Response> slow = a.sendAsync(get());
    origin.awaitRequests(2);
    b.put(url, Body.empty());
    release.countDown();
    Threads.join(slow);
    assertThat(b.get(url).text()).isEqualTo("new");
  }

  @ParameterizedTest
  @ValueSource(strings = {"memory", "disk", "redis"})
  void aReadAfterAnotherClientsWriteDoesNotJoinAnOlderExchange(String kind) throws IOException {
    try (RedisServer redis = new RedisServer(directory);
        RedisStorage first = RedisStorage.builder(redis.uri()).maxLeaseWait(Duration.ZERO).build();
        RedisStorage second = RedisStorage.builder(redis.uri()).build()) {
      CacheStorage memory = CacheStorage.unlimited();
      Function<RedisStorage, CacheStorage> storage =
          own ->
              switch (kind) {
                case "memory" -> memory;
                case "disk" -> DiskStorage.builder(directory).maxLeaseWait(Duration.ZERO).build();
                default -> own;
              };
      Weir b = on(storage.apply(first));
      origin.inTurn(held(e -> e.ok("old", FRESH)), e -> e.ok("new", FRESH));
      CompletableFuture<Response> slow = b.sendAsync(get());
      origin.awaitRequests(1);
      on(storage.apply(second)).put(url, Body.empty());
      assertThat(b.get(url).text()).isEqualTo("new");
      release.countDown();
      assertThat(Threads.join(slow).text()).isEqualTo("old");
      assertThat(b.get(url).text()).isEqualTo("new");
    }
  }

  @Test
  void afterTheClockIsSetBackEntriesKeepTheirAgeAndNewOnesAgreeWithIt() throws IOException {
    CacheStorage storage = CacheStorage.unlimited();
    client = on(storage);
    serve(FRESH);
    client.get(url + "before");
    clock.advance(ofSeconds(30));
    clock.setTime(clock.instant().minusSeconds(600));
    text();
    assertThat(storage.findAll(url).get(0).responseTime()).isEqualTo(clock.instant());
    clock.advance(ofSeconds(30));
    assertThat(client.get(url + "before").source()).isEqualTo(Source.NETWORK);
    assertThat(client.get(url).source()).isEqualTo(Source.CACHE);
    clock.advance(ofSeconds(30));
    assertThat(on(storage).get(url).source()).isEqualTo(Source.NETWORK);
  }

  @ParameterizedTest
  @CsvSource({"x-gzip, x", "x-br, x", "x--gzip, x", "x, x-gzip"})
  void a304MayNameTheEntryWithoutItsCodingSuffix(String full, String confirming)
      throws IOException {
    origin.on(
        e -> {
          boolean conditional = e.headers.contains("If-None-Match");
          e.reply(
              conditional ? 304 : 200,
              "body",
              "Cache-Control: no-cache",
              "ETag: \"" + (conditional ? confirming : full) + "\"");
        });
    for (int i = 0; i < 4; i++) {
      assertThat(text()).isEqualTo("body");
    }
    assertThat(origin.count()).isEqualTo(4);
  }

  @Test
  void aBodyKeepsItsTypeAfterA304WithAFrameworksDefault() throws IOException {
    origin.inTurn(
        e -> e.ok("{}", "Content-Type: application/json", "ETag: \"1\"", "Cache-Control: no-cache"),
        e -> e.head(304, "Content-Type: text/html; charset=UTF-8", "ETag: \"1\"", FRESH));
    for (int i = 0; i < 3; i++) {
      assertThat(client.get(url).headers().get("Content-Type")).isEqualTo("application/json");
    }
    assertThat(origin.count()).isEqualTo(2);
  }

  @Test
  void aCachedRedirectThatTheSiteHasReversedIsFetchedAgain() throws IOException {
    for (String home : List.of("/b", "/a", "/b")) {
      origin.on(
          e ->
              e.reply(
                  e.target.equals(home) ? 200 : 301,
                  home,
                  "Location: " + home,
                  e.target.equals(home) ? "Cache-Control: no-store" : FRESH));
      assertThat(client.get(url + "a").text()).isEqualTo(home);
      assertThat(client.get(url + "b").text()).isEqualTo(home);
    }
  }

  @Test
  void aRangeOfAGzippedObjectHasTheOriginsBytesOnceItIsCached() throws IOException {
    byte[] zipped = gzip("text ".repeat(100).getBytes(UTF_8));
    byte[] part = Arrays.copyOf(zipped, 10);
    origin.on(
        e -> {
          if (e.headers.contains("Range")) {
            e.reply(
                206,
                part,
                "Content-Encoding: gzip",
                "ETag: \"1\"",
                "Content-Range: bytes 0-9/" + zipped.length);
          } else {
            e.reply(200, zipped, "Content-Encoding: gzip", "ETag: \"1\"", FRESH);
          }
        });
    text();
    assertThat(client.send(get("Range", "bytes=0-9", "If-Range", "\"1\"")).bytes()).isEqualTo(part);
    assertThat(client.get(url).source()).isEqualTo(Source.CACHE);
  }

  @Test
  void aCallWithADeadlineNeedsNoSecondRequestIfItsEntryGoesDuringValidation() throws IOException {
    client = on(DiskStorage.builder(directory).build());
    byte[] body = randomBytes(200_000);
    origin.inTurn(
        e -> e.reply(200, body, "ETag: \"1\"", "Cache-Control: no-cache"),
        held(e -> e.head(304, "ETag: \"1\"")));
    client.get(url);
    CompletableFuture<Response> call =
        client.sendAsync(
            request().attribute(dev.weir.plugins.Timeout.DEADLINE, ofSeconds(1)).build());
    origin.awaitRequests(2);
    client.plugin(HttpCache.PLUGIN).clear();
    release.countDown();
    assertThat(Threads.join(call).bytes()).isEqualTo(body);
    assertThat(origin.count()).isEqualTo(2);
    assertThat(client.plugin(HttpCache.PLUGIN).entries()).isEmpty();
  }

  @Test
  void a304ServesTheSameAnswerThatAnotherCallStoredMeanwhile() throws IOException {
    client = on(DiskStorage.builder(directory).build());
    Origin.Handler whole =
        e -> e.reply(200, randomBytes(200_000), "ETag: \"1\"", "Cache-Control: no-cache");
    origin.inTurn(whole, held(e -> e.head(304, "ETag: \"1\"")), whole);
    client.get(url);
    CompletableFuture<Response> call = client.sendAsync(get());
    origin.awaitRequests(2);
    client.send(request().attribute(HttpCache.MODE, HttpCache.Mode.REFRESH).build());
    release.countDown();
    assertThat(Threads.join(call).source()).isEqualTo(Source.REVALIDATED);
    assertThat(origin.count()).isEqualTo(3);
  }

  @ParameterizedTest
  @CsvSource({
    "400, Range, bytes=5-1",
    "501, If-Match, x",
    "400, If-Modified-Since, now",
    "401, A, 1",
    "429, A, 1",
    "431, X-Big, 1"
  })
  void anErrorAboutOneRequestDoesNotAnswerAnother(int status, String name, String value)
      throws IOException {
    origin.inTurn(e -> e.reply(status, "no", "Cache-Control: max-age=60"), e -> e.ok("yes"));
    Weir client = open(full());
    assertThat(client.send(get(name, value)).status()).isEqualTo(status);
    assertThat(client.get(url).text()).isEqualTo("yes");
  }

  @Test
  void aStorageThatLacksAClassFailsNoCall() throws IOException {
    CacheStorage broken =
        Intercepted.storage(
            CacheStorage.unlimited(),
            method -> {
              if (List.of("find", "lease", "writer", "store", "maxBodySize").contains(method)) {
                throw new NoClassDefFoundError("driver");
              }
            });
    origin.on(e -> e.ok("yes", "Cache-Control: max-age=60"));
    assertThat(
            open(full().install(HttpCache.PLUGIN, cache -> cache.storage(broken))).get(url).text())
        .isEqualTo("yes");
  }
}
