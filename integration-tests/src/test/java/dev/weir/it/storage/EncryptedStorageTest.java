package dev.weir.it.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.google.crypto.tink.KeysetHandle;
import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.DiskFixture;
import dev.weir.it.support.Huge;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Keysets;
import dev.weir.it.support.RedisServer;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.redis.RedisStorage;
import dev.weir.tink.EncryptedStorage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EncryptedStorageTest extends DiskFixture {
  private static final String PLANTED = "planted";

  private final Keysets keys = Keysets.generate();
  private final CacheStorage memory = CacheStorage.unlimited();

  /** Stores a small and a large entry with the planted word in every part, and revalidates both. */
  private void plant(CacheStorage storage) throws IOException {
    origin.on(
        e ->
            e.reply(
                e.headers.contains("If-None-Match") ? 304 : 200,
                PLANTED.repeat(e.target.contains("large") ? 9_000 : 1),
                "Cache-Control: max-age=60",
                "ETag: \"planted\"",
                "X-planted: planted",
                "Vary: x-planted"));
    Weir client = client(storage);
    for (Source expected : List.of(Source.NETWORK, Source.REVALIDATED)) {
      clock.advance(ofSeconds(60));
      for (String path : List.of("planted?planted", "planted/large")) {
        Request request = Request.builder(url + path).addHeader("X-planted", PLANTED).build();
        assertThat(client.send(request).source()).isEqualTo(expected);
        assertThat(client.send(request))
            .matches(hit -> hit.source() == Source.CACHE && hit.text().startsWith(PLANTED));
      }
    }
  }

  private static String everythingIn(Path directory) throws IOException {
    StringBuilder all = new StringBuilder();
    for (Path file : files(directory, "")) {
      all.append(directory.relativize(file)).append(Files.readString(file, ISO_8859_1));
    }
    return all.toString();
  }

  @Test
  void theFilesHoldNoSecret(@TempDir Path plain) throws IOException {
    plant(DiskStorage.builder(plain).clock(clock).build());
    plant(keys.wrap(disk().build()));
    assertThat(everythingIn(plain).contains(PLANTED)).isTrue();
    String files = everythingIn(directory);
    assertThat(Stream.of(PLANTED, "127.0.0.1", "max-age", "credentials").filter(files::contains))
        .isEmpty();
  }

  @Test
  void aDumpOfRedisHoldsNoSecret() throws IOException {
    try (RedisServer redis = new RedisServer(directory, "--rdbcompression", "no");
        RedisStorage storage = RedisStorage.builder(redis.uri()).build()) {
      plant(keys.wrap(storage));
      redis.ask(jedis -> jedis.save());
      String dump = Files.readString(files(directory, ".rdb").get(0), ISO_8859_1);
      assertThat(dump.length()).isGreaterThan(63_000);
      assertThat(Stream.of(PLANTED, "127.0.0.1", "max-age", "credentials").filter(dump::contains))
          .isEmpty();
      plant(storage);
      redis.ask(jedis -> jedis.save());
      assertThat(everythingIn(directory).contains(PLANTED)).isTrue();
    }
  }

  private List<CacheEntry> sealed() throws IOException {
    return memory.list().stream().filter(entry -> entry.headers().size() > 0).toList();
  }

  private void assertMissWithEvent(Weir client, String path, String message) throws IOException {
    List<HttpCache.StorageFailed> failures = record(client, HttpCache.StorageFailed.class);
    try (Response response = client.stream(Request.get(origin.url(path)))) {
      assertThat(response.source()).isEqualTo(Source.NETWORK);
      assertThat(response.bytes()).isEqualTo(randomBytes(Integer.parseInt(path.substring(1))));
    }
    assertThat(failures)
        .singleElement()
        .satisfies(failure -> assertThat(failure.cause()).hasMessageContaining(message));
    assertThat(source(client, path)).isEqualTo(Source.CACHE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/0", "/100", "/20000"})
  void aChangedOrMissingByteIsAMissWithAnEvent(String path) throws IOException {
    Weir client = client(keys.wrap(memory));
    source(client, path);
    Random random = new Random(1);
    for (int round = 0; round < 30; round++) {
      CacheEntry entry = sealed().get(0);
      String field = entry.headers().toMap().keySet().iterator().next();
      byte[] head = Base64.getDecoder().decode(entry.headers().get(field));
      byte[] body = entry.body().open().readAllBytes();
      if (round % 3 == 2) {
        body =
            Arrays.copyOf(
                body, round == 2 ? Math.min(4096, body.length - 1) : random.nextInt(body.length));
      } else {
        byte[] part = round % 3 == 0 ? head : body;
        part[random.nextInt(part.length)] ^= 1;
      }
      memory.store(
          entry
              .newBuilder()
              .headers(Headers.of(field, Base64.getEncoder().encodeToString(head)))
              .body(Body.of(body))
              .build());
      assertMissWithEvent(client, path, "cannot be decrypted");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEntryOrABodyFromAnotherUrlIsAMissWithAnEvent(boolean headToo) throws IOException {
    Weir client = client(keys.wrap(memory));
    source(client, "/100");
    CacheEntry victim = sealed().get(0);
    source(client, "/100?other");
    CacheEntry other = sealed().stream().filter(entry -> entry != victim).findAny().orElseThrow();
    memory.store(
        victim
            .newBuilder()
            .headers((headToo ? other : victim).headers())
            .body(other.body())
            .build());
    assertMissWithEvent(client, "/100", "changed or moved");
  }

  @Test
  void anotherUsersEntryCannotBePutInPlace() throws IOException {
    Weir client = client(keys.wrap(memory));
    source(client, "/100");
    CacheEntry anonymous = sealed().get(0);
    client.send(Request.builder(origin.url("/100")).bearerToken("a").build());
    CacheEntry users =
        sealed().stream().filter(entry -> entry != anonymous).findAny().orElseThrow();
    memory.store(anonymous.newBuilder().headers(users.headers()).body(users.body()).build());
    assertMissWithEvent(client, "/100", "changed or moved");
  }

  @Test
  void aWrongKeyIsAMissWithAnEvent() throws IOException {
    source(client(keys.wrap(disk().build())), "/100");
    assertMissWithEvent(
        client(new Keysets(Keysets.generate().contents(), keys.names()).wrap(disk().build())),
        "/100",
        "lacks the key");
    assertMissWithEvent(
        client(Keysets.generate().wrap(disk().build())), "/100", "another keyset for names");
  }

  @Test
  void aRotatedKeysetReadsOlderEntriesAndTheOldOneCanStillInvalidate() throws Exception {
    Weir before = client(keys.wrap(disk().build()));
    Weir after = client(keys.rotated().wrap(disk().build()));
    source(before, "/100000");
    assertThat(after.get(origin.url("/100000")))
        .matches(
            hit ->
                hit.source() == Source.CACHE && Arrays.equals(hit.bytes(), randomBytes(100_000)));
    source(after, "/5");
    before.plugin(HttpCache.PLUGIN).invalidateIf(each -> each.path().equals("/5"));
    assertThat(source(after, "/5")).isEqualTo(Source.NETWORK);
    assertThat(after.plugin(HttpCache.PLUGIN).stats().storageErrors()).isZero();
  }

  @Test
  void aKeysetOfTheWrongKindIsNamed() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> EncryptedStorage.of(memory, keys.names(), keys.names()))
        .withMessageContaining("contents must be a Streaming AEAD");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> EncryptedStorage.of(memory, keys.contents(), keys.contents()))
        .withMessageContaining("names must be");
  }

  @Test
  void aFleetSharesLeasesInvalidationsAndExpiry() throws Exception {
    origin.on(held(e -> e.ok("v" + e.number, "Cache-Control: max-age=60")));
    try (RedisServer redis = new RedisServer(directory);
        RedisStorage one = RedisStorage.builder(redis.uri()).build();
        RedisStorage two = RedisStorage.builder(redis.uri()).build()) {
      CacheStorage front = CacheStorage.unlimited();
      Weir a = client(keys.wrap(one));
      Weir b = client(CacheStorage.tiered(front, keys.wrap(two)));
      System.gc(); // a watcher is held weakly
      Future<Response> first = a.sendAsync(get());
      origin.awaitRequests(1);
      long scripts = redis.calls("pttl");
      Future<Response> second = b.sendAsync(get());
      Threads.await("the second to wait for the lease", () -> redis.calls("pttl") > scripts);
      release.countDown();
      assertThat(texts(List.of(first, second))).containsOnly("v1");
      List<Long> lives =
          redis.ask(
              jedis ->
                  jedis.keys("*:entry:* *").stream()
                      .filter(key -> !key.contains(":entry: "))
                      .map(jedis::ttl)
                      .toList());
      assertThat(lives).singleElement().matches(seconds -> seconds > 3_500 && seconds <= 3_660);

      b.get(url);
      assertThat(front.list()).isNotEmpty();
      a.put(url, Body.empty());
      RedisStorageTest.awaitEmpty(front);
      assertThat(b.get(url).text()).isEqualTo("v3");
    }
  }

  @Test
  @Thorough
  void aBodyLargerThanTheHeapStreamsInAndOut() throws Exception {
    Huge huge = new Huge(96);
    origin.on(e -> huge.send(e, "Cache-Control: max-age=600"));
    assertThat(Jvm.output("48m", InAndOut.class, directory, url).lines())
        .containsExactly("NETWORK " + huge.digest(), "CACHE " + huge.digest());
  }

  static final class InAndOut {
    public static void main(String[] args) throws IOException {
      DiskProcessesTest.streamTwice(
          Keysets.generate().wrap(DiskStorage.builder(Path.of(args[0])).maxSize(0).build()),
          args[1]);
    }
  }

  @Test
  void aLongBodyWhoseKeyWasDroppedAfterA304IsAMiss() throws Exception {
    Keysets both = keys.rotated();
    Keysets onlyNew =
        new Keysets(
            KeysetHandle.newBuilder()
                .addEntry(
                    KeysetHandle.importKey(both.contents().getPrimary().getKey())
                        .withRandomId()
                        .makePrimary())
                .build(),
            keys.names());
    source(client(keys.wrap(disk().noTtl().build())), "/1600000");
    clock.advance(Duration.ofDays(1));
    assertThat(source(client(both.wrap(disk().noTtl().build())), "/1600000"))
        .isEqualTo(Source.REVALIDATED);
    try (Response streamed =
        client(onlyNew.wrap(disk().noTtl().build())).stream(Request.get(origin.url("/1600000")))) {
      assertThat(streamed.bytes()).isEqualTo(randomBytes(1_600_000));
    }
  }
}
