package dev.weir.it.cache;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.BadRanges;
import dev.weir.it.support.CacheFixture;
import dev.weir.it.support.Keysets;
import dev.weir.it.support.RangedObject;
import dev.weir.it.support.RedisServer;
import dev.weir.redis.RedisStorage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class PartialContentTest extends CacheFixture {
  private static final String FRESH = "Cache-Control: max-age=60";
  private static final String TAG = "ETag: \"1\"";

  final RangedObject object = new RangedObject(randomBytes(100_000), TAG, FRESH);
  @TempDir Path directory;

  @BeforeEach
  void serveTheObject() {
    origin.on(object);
  }

  private Response range(int first, int last, String... more) throws IOException {
    Response response =
        client.send(request(more).addHeader("Range", "bytes=" + first + "-" + last).build());
    assertThat(response.status()).isEqualTo(206);
    assertThat(response.header("Content-Range"))
        .isEqualTo("bytes " + first + "-" + last + "/" + object.bytes.length);
    assertThat(response.bytes()).isEqualTo(object.slice(first, last));
    return response;
  }

  private Source whole(boolean streaming) throws IOException {
    try (Response response = streaming ? client.stream(get()) : client.send(get())) {
      assertThat(response.status()).isEqualTo(200);
      assertThat(response.header("Content-Range")).isNull();
      assertThat(response.bytes()).isEqualTo(object.bytes);
      return response.source();
    }
  }

  private static CacheStorage sixMethodsOf(CacheStorage storage) {
    return (CacheStorage)
        java.lang.reflect.Proxy.newProxyInstance(
            CacheStorage.class.getClassLoader(),
            new Class<?>[] {CacheStorage.class},
            (proxy, method, arguments) ->
                method.isDefault()
                    ? java.lang.reflect.InvocationHandler.invokeDefault(proxy, method, arguments)
                    : method.invoke(storage, arguments));
  }

  private List<Integer> statuses() throws IOException {
    return client.plugin(HttpCache.PLUGIN).entries().stream().map(CacheEntry::status).toList();
  }

  @ParameterizedTest
  @CsvSource({
    "memory, false",
    "disk, true",
    "disk, false",
    "encrypted, true",
    "tiers, false",
    "redis, true",
    "six methods, false"
  })
  void partsAnswerRangesAndTheWholeAsksOnlyForTheGaps(String kind, boolean streaming)
      throws IOException {
    try (RedisServer redis = kind.equals("redis") ? new RedisServer(directory) : null;
        RedisStorage onRedis = redis == null ? null : RedisStorage.builder(redis.uri()).build()) {
      CacheStorage disk = DiskStorage.builder(directory.resolve("cache")).clock(clock).build();
      CacheStorage storage =
          switch (kind) {
            case "memory" -> CacheStorage.memory(1 << 20);
            case "encrypted" -> Keysets.generate().wrap(disk);
            case "tiers" -> CacheStorage.tiered(CacheStorage.memory(1 << 20), disk);
            case "redis" -> onRedis;
            case "six methods" -> sixMethodsOf(CacheStorage.unlimited());
            default -> disk;
          };
      client = cache(config -> config.storage(storage));
      range(100, 19_999);
      range(20_000, 29_999);
      assertThat(client.send(get("Range", "bytes=-500")).bytes())
          .isEqualTo(object.slice(99_500, 99_999));
      assertThat(
              List.of(
                  range(100, 100),
                  range(15_000, 25_000),
                  range(99_900, 99_999),
                  client.send(get("Range", "bytes=99600-")),
                  client.send(get("Range", "bytes=-1"))))
          .extracting(Response::source)
          .containsOnly(Source.CACHE);
      assertThat(List.of(whole(streaming), whole(streaming)))
          .containsExactly(Source.NETWORK, Source.CACHE);
      assertThat(RangedObject.asked(origin))
          .containsExactly("100-19999", "20000-29999", "-500", "0-99", "30000-99499");
      assertThat(origin.last().header("If-Range")).isEqualTo("\"1\"");
      assertThat(statuses()).containsExactly(200);
    }
  }

  @Test
  void partsThatCoverItAnswerTheWhole() throws IOException {
    range(0, 59_999);
    range(50_000, 99_999);
    assertThat(whole(false)).isEqualTo(Source.CACHE);
  }

  @Test
  void manyGapsTakeFourRequests() throws IOException {
    for (int i = 1; i < 7; i++) {
      range(i * 1000, i * 1000 + 9);
    }
    whole(true);
    assertThat(RangedObject.asked(origin).subList(6, origin.count()))
        .containsExactly("0-999", "1010-1999", "2010-2999", "3010-");
  }

  @ParameterizedTest
  @ValueSource(strings = {"A: none", "ETag: W/\"1\""})
  void withoutAStrongValidatorEachPartStandsAlone(String validator) throws IOException {
    object.change(object.bytes, validator, FRESH);
    range(0, 9);
    range(10, 19);
    assertThat(List.of(range(2, 3), range(12, 13), range(5, 15)))
        .extracting(Response::source)
        .containsExactly(Source.CACHE, Source.CACHE, Source.NETWORK);
    whole(false);
    assertThat(RangedObject.asked(origin)).hasSize(4).endsWith("whole");
  }

  @ParameterizedTest
  @CsvSource({"true, 100000", "false, 100000", "false, 5"})
  void aChangedObjectIsFetchedWhole(boolean ifRange, int size) throws IOException {
    range(0, 9);
    object.change(Arrays.copyOf(randomBytes(200_000), size), "ETag: \"2\"", FRESH);
    object.honoursIfRange = ifRange;
    whole(true);
    assertThat(statuses()).containsExactly(200);
  }

  @Test
  void aPartOfANewVersionRemovesTheOldOnes() throws IOException {
    range(0, 9);
    object.change(Arrays.copyOf(randomBytes(200_000), 100_000), "ETag: \"2\"", FRESH);
    range(10, 19);
    assertThat(range(0, 9).source()).isEqualTo(Source.NETWORK);
  }

  @Test
  void stalePartsAreValidated() throws IOException {
    range(0, 9);
    range(10, 19);
    clock.advance(ofSeconds(61));
    assertThat(List.of(range(5, 15), range(0, 1)))
        .extracting(Response::source)
        .containsExactly(Source.REVALIDATED, Source.CACHE);
  }

  @Test
  void partsAreOneUsersAndAWriteRemovesThem() throws IOException {
    range(0, 9, "Authorization", "a");
    assertThat(List.of(range(0, 9, "Authorization", "b"), range(0, 9)))
        .extracting(Response::source)
        .containsOnly(Source.NETWORK);
    client.send(write("PUT", "new"));
    assertThat(statuses()).isEmpty();
  }

  @Test
  void aUrlKeepsItsNewest64Parts() throws IOException {
    for (int i = 0; i < 70; i++) {
      clock.advance(ofMillis(1));
      range(i * 10, i * 10 + 4);
    }
    assertThat(statuses()).hasSize(64);
    assertThat(List.of(range(60, 64), range(50, 54)))
        .extracting(Response::source)
        .containsExactly(Source.CACHE, Source.NETWORK);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"bytes 0-2/10", "bytes 0-4/*", "bytes 4-0/10", "bytes 0-4/4", "items 0-4/10", ""})
  void aPartThatCannotBePlacedIsNotStored(String range) throws IOException {
    origin.on(e -> e.reply(206, "01234", FRESH, TAG, "Content-Range: " + range));
    assertThat(text("Range", "bytes=0-4")).isEqualTo("01234");
    assertThat(statuses()).isEmpty();
  }

  @Test
  void aShortPartHoldsOnlyWhatArrived() throws IOException {
    origin.inTurn(
        e -> e.reply(206, object.slice(0, 9), FRESH, TAG, "Content-Range: bytes 0-99999/100000"),
        object);
    client.send(get("Range", "bytes=0-"));
    assertThat(List.of(range(0, 9), range(99_999, 99_999)))
        .extracting(Response::source)
        .containsExactly(Source.CACHE, Source.NETWORK);
    whole(false);
  }

  @ParameterizedTest
  @EnumSource
  void aServerThatMishandlesTheGapStillGivesTheWhole(BadRanges fault) throws IOException {
    origin.on(fault.serving(object));
    range(0, 9_999);
    assertThat(List.of(whole(true), whole(false))).containsExactly(Source.NETWORK, Source.CACHE);
  }

  @Test
  void aPartWithTheStatus200IsNotTheWhole() throws IOException {
    origin.on(BadRanges.AS_200.serving(object));
    client.send(get("Range", "bytes=10000-"));
    whole(false);
  }
}
