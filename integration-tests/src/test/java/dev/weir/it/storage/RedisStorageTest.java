package dev.weir.it.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.Fleet;
import dev.weir.it.support.FormatFixture;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.redis.RedisStorage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Protocol;

class RedisStorageTest extends RedisFixture {
  @Test
  void aFirstHitIsOneScriptAndALaterOneIsNone() throws IOException {
    origin.on(e -> e.ok("v" + e.number, "Cache-Control: max-age=600", "Vary: Accept-Language"));
    Weir first = instance(storage());
    first.send(get("Cookie", "a"));
    Weir second = instance(storage());
    long before = redis.calls("evalsha");
    assertThat(second.send(get("Cookie", "a")).text()).isEqualTo("v1");
    assertThat(redis.calls("evalsha") - before).isOne();

    first.send(get("Cookie", "b"));
    before = redis.calls("evalsha");
    long reads = redis.calls("hmget");
    assertThat(second.send(get("Cookie", "b")).text()).isEqualTo("v2");
    assertThat(redis.calls("evalsha")).isEqualTo(before);
    assertThat(redis.calls("hmget") - reads).isOne();
    assertThat(instance(storage()).send(get("Cookie", "a")).text()).isEqualTo("v1");
  }

  @Test
  void everyKeyExpiresHoldsNoSecretAndA304ExtendsIt() throws IOException {
    origin.inTurn(
        e -> e.ok("body", "Cache-Control: max-age=1, stale-if-error=100", "ETag: \"1\""),
        e -> e.head(304, "Cache-Control: max-age=5000"),
        e -> e.ok("", "Cache-Control: no-store"));
    Weir client = instance(storage(builder -> builder.keepStale(ofSeconds(200))));
    client.send(get("Authorization", "secret"));
    assertThat(entryLife()).isBetween(201_000L, 301_000L);
    clock.advance(ofSeconds(2));
    assertThat(client.send(get("Authorization", "secret")))
        .matches(r -> r.source() == Source.REVALIDATED && r.text().equals("body"));
    assertThat(entryLife()).isBetween(5_000_000L, 5_200_000L);
    client.get(url + "uncacheable");
    assertThat(keys("*"))
        .allMatch(
            key ->
                key.startsWith("weir:{")
                    && !key.contains("secret")
                    && redis.ask(jedis -> jedis.pttl(key)) != -1);
  }

  @Test
  void aLargeBodyPassesUnstored() throws IOException {
    origin.on(e -> e.reply(200, new byte[1001], "Cache-Control: max-age=60"));
    assertThat(instance(storage(builder -> builder.maxBodySize(1000))).get(url).bytes())
        .hasSize(1001);
    assertThat(keys("*:entry:*")).isEmpty();
  }

  @Test
  void clearingAndListingKeepToThePrefix() throws IOException {
    Weir own = instance(storage(builder -> builder.prefix("app*")));
    Weir neighbour = instance(storage(builder -> builder.prefix("app*:two")));
    own.get(url);
    neighbour.get(url);
    redis.ask(jedis -> jedis.set("app*:index", "theirs"));
    assertThat(own.plugin(HttpCache.PLUGIN).entries()).hasSize(1);
    own.plugin(HttpCache.PLUGIN).clear();
    assertThat(
            List.of(
                own.get(url).text(),
                neighbour.get(url).text(),
                redis.<String>ask(jedis -> jedis.get("app*:index"))))
        .containsExactly("v3", "v2", "theirs");
    assertThat(Stream.of("keys", "flushdb", "flushall").map(redis::calls)).containsOnly(0L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"head", "body"})
  void aGarbledEntryIsAMiss(String field) throws IOException {
    Weir client = instance(storage());
    List<HttpCache.StorageFailed> failures = record(client, HttpCache.StorageFailed.class);
    client.get(url);
    redis.ask(jedis -> jedis.hset(keys("*:entry:*").iterator().next(), field, "v9"));
    assertThat(List.of(client.get(url).text(), client.get(url).text())).containsOnly("v2");
    assertThat(failures.get(0).cause()).hasMessageContaining("damaged");
  }

  @Test
  void anEntryWhoseIndexRedisEvictedIsNotServed() throws IOException {
    Weir client = instance(storage());
    client.get(url);
    redis.ask(jedis -> jedis.del(keys("*:index").iterator().next()));
    client.send(write("PUT", ""));
    assertThat(client.get(url).text()).isEqualTo("v3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"lapse", "put", "clear"})
  void aHolderThatWasOvertakenCannotOverwriteNewerData(String by) throws IOException {
    origin.inTurn(
        held(e -> e.ok("old", "Cache-Control: max-age=600")),
        e -> e.ok("new", "Cache-Control: max-age=600"));
    Future<Response> slow =
        instance(storage(builder -> builder.leaseTime(ofMillis(100)))).sendAsync(get());
    origin.awaitRequests(1);
    Weir other = instance(storage(builder -> builder.maxLeaseWait(ofDays(1))));
    switch (by) {
      case "lapse" -> other.get(url);
      case "put" -> other.send(write("PUT", ""));
      default -> other.plugin(HttpCache.PLUGIN).clear();
    }
    release.countDown();
    assertThat(Threads.join(slow).text()).isEqualTo("old");
    assertThat(other.get(url).text()).isEqualTo("new");
  }

  @Test
  void aLapsedHolderCannotStoreWhatAnUnstorableAnswerOutdated() throws IOException {
    origin.inTurn(held(e -> e.ok("old", "Cache-Control: max-age=600")), e -> e.reply(404, "gone"));
    Future<Response> slow =
        instance(storage(builder -> builder.leaseTime(ofMillis(100)))).sendAsync(get());
    origin.awaitRequests(1);
    Weir other = instance(storage());
    other.get(url);
    release.countDown();
    Threads.join(slow);
    assertThat(other.get(url).text()).isEqualTo("gone");
  }

  @Test
  void aHolderThatMakesProgressRenewsItsLease() throws IOException {
    origin.on(
        e -> {
          e.startChunks("Cache-Control: max-age=600");
          while (redis.calls("pexpire") < 4) {
            e.chunk("x");
          }
          e.chunk("");
        });
    Future<Response> holder =
        instance(storage(builder -> builder.leaseTime(ofSeconds(2)))).sendAsync(get());
    origin.awaitRequests(1);
    assertThat(instance(storage(builder -> builder.maxLeaseWait(ofDays(1)))).get(url).text())
        .isEqualTo(Threads.join(holder).text());
    assertThat(origin.count()).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anUncacheableOrFailedAnswerReleasesTheWaitersTogetherAndIsRemembered(boolean fails)
      throws IOException {
    CountDownLatch together = new CountDownLatch(3);
    origin.inTurn(
        held(
            e ->
                e.write(
                    fails ? "nonsense\r\n\r\n" : "HTTP/1.1 200 X\r\nContent-Length: 0\r\n\r\n")),
        e -> {
          together.countDown();
          together.await();
          e.ok("own");
        });
    Supplier<Weir> patient =
        () -> instance(storage(builder -> builder.leaseTime(ofDays(1)).maxLeaseWait(ofDays(1))));
    var unused = patient.get().sendAsync(get());
    origin.awaitRequests(1);
    List<CompletableFuture<Response>> waiters =
        List.of(patient.get().sendAsync(get()), patient.get().sendAsync(get()));
    Threads.await("both to wait", () -> redis.calls("pttl") >= 2);
    release.countDown();
    origin.awaitRequests(3);
    assertThat(patient.get().get(url).text()).isEqualTo("own");
    assertThat(texts(waiters)).containsOnly("own");
  }

  @Test
  void theMemoryTierServesHitsAndDropsWhatOtherInstancesChange() throws IOException {
    CacheStorage memory = CacheStorage.unlimited();
    Weir client = instance(CacheStorage.tiered(memory, storage()));
    Weir other = instance(storage());
    client.get(url);
    awaitIdle(client);
    long before = redis.calls("evalsha");
    assertThat(client.get(url).text()).isEqualTo("v1");
    assertThat(redis.calls("evalsha")).isEqualTo(before);

    other.send(request().attribute(HttpCache.MODE, HttpCache.Mode.REFRESH).build());
    awaitEmpty(memory);
    assertThat(client.get(url).text()).isEqualTo("v2");
    other.send(write("PUT", ""));
    awaitEmpty(memory);
    assertThat(client.get(url).text()).isEqualTo("v4");
    other.plugin(HttpCache.PLUGIN).clear();
    awaitEmpty(memory);
    assertThat(client.get(url).text()).isEqualTo("v5");
    redis.ask(jedis -> jedis.sendCommand(Protocol.Command.CLIENT, "KILL", "TYPE", "pubsub"));
    awaitEmpty(memory);
  }

  @Test
  void aFrozenRedisCostsNoCallATimeoutAndLosesNoInvalidation() throws Exception {
    CacheStorage memory = CacheStorage.unlimited();
    Weir client =
        instance(CacheStorage.tiered(memory, storage(builder -> builder.timeout(ofMillis(500)))));
    List<HttpCache.StorageFailed> failures = record(client, HttpCache.StorageFailed.class);
    client.get(url);
    awaitIdle(client);
    redis.signal("STOP");
    awaitEmpty(memory); // noticed by the pings alone
    client.send(write("PUT", ""));
    assertThat(List.of(client.get(url).text(), client.get(url).text())).containsExactly("v3", "v4");
    assertThat(failures)
        .isNotEmpty()
        .allMatch(failure -> failure.cause().getMessage().startsWith("Redis is unavailable"));

    redis.signal("CONT");
    Threads.await("the invalidation to be delivered", () -> keys("*:entry:*").isEmpty());
    awaitHit(client);
    assertThat(client.get(url).text()).isNotEqualTo("v1");
  }

  @Test
  void killingRedisUnderLoadFailsNoCallAndCachingResumes() throws IOException {
    origin.withoutRecording().on(e -> e.ok(e.target, "Cache-Control: max-age=600"));
    Weir client = instance(storage());
    AtomicBoolean stop = new AtomicBoolean();
    AtomicInteger calls = new AtomicInteger();
    List<Future<Boolean>> load =
        Threads.fork(
            8,
            () -> {
              while (!stop.get() && calls.get() < 1_000_000) {
                String path = "/" + calls.incrementAndGet() % 50;
                assertThat(client.get(origin.url(path)).text()).isEqualTo(path);
              }
              return true;
            });
    Threads.await("load", () -> calls.get() > 500);
    redis.close();
    Threads.await(
        "failures of the storage",
        () -> client.plugin(HttpCache.PLUGIN).stats().storageErrors() > 500);
    redis.start();
    awaitHit(client);
    stop.set(true);
    Threads.join(load);
  }

  @Test
  void aStorageStartsWithoutRedisAndLeavesNoThread() throws IOException {
    redis.close();
    RedisStorage storage = storage();
    Weir client = instance(storage);
    assertThat(client.get(url).text()).isEqualTo("v1");
    redis.start();
    awaitHit(client);
    storage.close();
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> thread.getName().startsWith("weir-redis"));
  }

  @Test
  @Thorough
  void fourProcessesOf250CallersMakeOneRequestAndOneMoreOnceItExpires() throws IOException {
    Semaphore turn = new Semaphore(0);
    origin.on(
        e -> {
          turn.acquire();
          e.ok("v" + e.number, "Cache-Control: max-age=600");
        });
    try (Fleet fleet = new Fleet(4, redis.uri())) {
      for (int round = 1; round <= 2; round++) {
        fleet.startCrowds(0, 250, url);
        turn.release();
        assertThat(fleet.hearAll(0)).containsOnly("v" + round);
        assertThat(origin.count()).isEqualTo(round);
        for (int member = 0; member < 4; member++) {
          fleet.ask(member, "advance 600");
        }
      }
    }
  }

  @Test
  @Thorough
  void killingTheHolderDelaysTheOthersByTheLeaseTimeAtMost() throws IOException {
    origin.inTurn(Origin.Exchange::stall, e -> e.ok("v" + e.number, "Cache-Control: max-age=600"));
    try (Fleet fleet = new Fleet(4, redis.uri())) {
      fleet.startCrowds(0, 5, url);
      origin.awaitRequests(1);
      fleet.members.get(0).destroyForcibly().onExit().join();
      assertThat(redis.<Long>ask(jedis -> jedis.pttl(keys("*:lease:*").iterator().next())))
          .isBetween(1L, Fleet.LEASE_TIME.toMillis());
      assertThat(fleet.hearAll(1)).containsOnly("v2");
    }
  }

  /**
   * These commands were written by format version 1. Never write them again: every release must
   * read them.
   */
  @Test
  void readsTheVersion1Fixture() throws IOException {
    for (String line : Files.readAllLines(Path.of("src/test/fixtures/redis-v1.txt"))) {
      String[] words = line.split("\t", -1);
      byte[][] arguments =
          Arrays.stream(words)
              .skip(1)
              .map(
                  word ->
                      word.startsWith("base64:")
                          ? Base64.getDecoder().decode(word.substring(7))
                          : word.getBytes(UTF_8))
              .toArray(byte[][]::new);
      redis.ask(jedis -> jedis.sendCommand(Protocol.Command.valueOf(words[0]), arguments));
    }
    assertThat(storage().list()).hasSize(FormatFixture.SIZE);
    FormatFixture.assertServedFrom(storage());
  }

  @Test
  void anOverwrittenIndexStopsNoInvalidation() throws IOException {
    CacheStorage memory = CacheStorage.unlimited();
    Weir client = instance(CacheStorage.tiered(memory, storage()));
    client.get(url);
    awaitIdle(client);
    assertThat(memory.list()).hasSize(1);
    keys("*:index").forEach(index -> redis.ask(jedis -> jedis.set(index, "junk")));
    instance(storage()).send(write("PUT", ""));
    awaitEmpty(memory);
    assertThat(client.get(url).text()).isEqualTo("v3");
  }
}
