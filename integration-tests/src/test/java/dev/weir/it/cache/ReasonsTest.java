package dev.weir.it.cache;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.CacheReason;
import dev.weir.http.CacheReason.Kind;
import dev.weir.http.Response;
import dev.weir.it.support.CacheFixture;
import dev.weir.it.support.Intercepted;
import dev.weir.it.support.Keysets;
import dev.weir.it.support.RangedObject;
import dev.weir.it.support.RedisServer;
import dev.weir.jvm.WeirHttpClient;
import dev.weir.micrometer.Meters;
import dev.weir.redis.RedisStorage;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReasonsTest extends CacheFixture {
  private static final String FRESH = "Cache-Control: max-age=60";

  private static String describe(Optional<CacheReason> reason) {
    return reason
        .map(each -> (each.kind() + " " + String.join(" ", each.fields())).strip())
        .orElse("none");
  }

  private String noHit(String... headers) throws IOException {
    return describe(client.send(get(headers)).whyNoHit());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "200 | A: 1 | A: 2 | no-lifetime", "200 | Cache-Control: no-store | Vary: * | no-store",
            "200 | Cache-Control: max-age=9 | Vary: * | vary:*",
        "500 | A: 1 | A: 2 | status",
            "200 | Cache-Control: max-age=9 | X-Auth-Token: t | secret:x-auth-token",
            "200 | Cache-Control: max-age=9 | Content-Type: text/event-stream | event-stream"
      })
  void aRefusalIsInTheResponseTheFieldAndAnEvent(
      int status, String one, String other, String detail) throws IOException {
    List<HttpCache.NotStored> events = record(client, HttpCache.NotStored.class);
    origin.on(e -> e.reply(status, "x", one, other, "Cache-Status: CDN; hit; detail=private"));
    Response response = client.get(url);
    assertThat(response.headers().values("Cache-Status"))
        .endsWith("Weir; fwd=miss; fwd-status=" + status + "; stored=?0; detail=" + detail);
    assertThat(describe(response.whyNoHit())).isEqualTo("NOT_IN_CACHE");
    assertThat(events)
        .extracting(HttpCache.NotStored::reason)
        .containsExactly(response.whyNotStored().orElseThrow());
    assertThat(response.whyNotStored().orElseThrow().sentence()).endsWith(".");
  }

  @Test
  void theLifeOfAnEntry() throws IOException {
    serve(FRESH);
    assertThat(client.get(url).whyNotStored()).isEmpty();
    assertThat(
            List.of(
                noHit(), noHit("Cache-Control", "no-cache"), noHit("Cache-Control", "no-store")))
        .containsExactly("none", "REQUESTED", "BYPASS");
    clock.advance(ofSeconds(61));
    assertThat(noHit()).isEqualTo("STALE");
    assertThat(describe(client.send(write("POST", "x")).whyNotStored())).isEqualTo("METHOD");
    assertThat(noHit()).isEqualTo("NOT_IN_CACHE");
    assertThat(describe(open(builder()).get(url).whyNotStored())).isEqualTo("NO_CACHE");
  }

  @ParameterizedTest
  @ValueSource(strings = {"memory", "disk", "redis", "encrypted redis"})
  void itNamesTheFieldThatDiffers(String kind, @TempDir Path directory) throws IOException {
    try (RedisServer redis = kind.contains("redis") ? new RedisServer(directory) : null;
        RedisStorage onRedis = redis == null ? null : RedisStorage.builder(redis.uri()).build()) {
      CacheStorage storage =
          switch (kind) {
            case "memory" -> CacheStorage.unlimited();
            case "disk" -> DiskStorage.builder(directory).clock(clock).build();
            case "redis" -> onRedis;
            default -> Keysets.generate().wrap(onRedis);
          };
      client = cache(config -> config.storage(storage));
      serve(FRESH, "Vary: Accept, Accept-Language");
      assertThat(
              List.of(
                  noHit("Authorization", "a"),
                  noHit("Authorization", "a"),
                  noHit("Authorization", "b"),
                  noHit("Authorization", "a", "Accept-Language", "fr"),
                  describe(client.get(url + "other").whyNoHit())))
          .containsExactly(
              "NOT_IN_CACHE", "none", "OTHER_CREDENTIAL", "VARY accept-language", "NOT_IN_CACHE");
      // Another process has only the entry's one digest to go by.
      client = cache(config -> config.storage(storage));
      assertThat(noHit("Accept", "a/b")).isEqualTo("VARY credentials accept accept-language");
    }
  }

  @Test
  void bothReasonsShareTheDetail() throws IOException {
    origin.inTurn(e -> e.ok("1", FRESH), e -> e.ok("2", "Cache-Control: no-store"));
    text();
    Response response = client.send(get("Cookie", "a=1"));
    assertThat(response.header("Cache-Status"))
        .endsWith("; stored=?0; detail=other-credential/no-store");
    assertThat(List.of(describe(response.whyNoHit()), describe(response.whyNotStored())))
        .containsExactly("OTHER_CREDENTIAL", "NO_STORE");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBodyIsTooLargeAlsoIfOnlyReadingShowsIt(boolean zipped) throws IOException {
    client = cache(config -> config.maxBodySize(1000));
    origin.on(
        e ->
            e.reply(
                200,
                zipped ? gzip(new byte[5000]) : new byte[5000],
                FRESH,
                zipped ? "Content-Encoding: gzip" : "A: 1"));
    assertThat(describe(client.get(url).whyNotStored())).isEqualTo("TOO_LARGE");
    assertThat(noHit()).isEqualTo(zipped ? "TOO_LARGE" : "NOT_IN_CACHE");
  }

  @Test
  void theNextCallerHearsOfAStreamThatWasLeftUnread() throws IOException {
    client = open(builder().install(HttpCache.PLUGIN));
    origin.on(e -> e.reply(200, new byte[1 << 20], FRESH));
    client.stream(get()).close();
    assertThat(List.of(noHit(), noHit())).containsExactly("INCOMPLETE", "none");
  }

  @Test
  void aFieldThatIsAddedFurtherIn() throws IOException {
    client =
        open(
            full()
                .install(
                    "late",
                    scope ->
                        scope.onSending(
                            (request, call) ->
                                request.newBuilder().setHeader("X-Api-Key", "k").build())));
    serve(FRESH);
    assertThat(describe(client.get(url).whyNotStored())).isEqualTo("ADDED_FIELD x-api-key");
    assertThat(noHit()).isEqualTo("ADDED_FIELD");
  }

  @ParameterizedTest
  @CsvSource({
    "find, STORAGE_FAILED, none",
    "writer, NOT_IN_CACHE, STORAGE_FAILED",
    "store, NOT_IN_CACHE, STORAGE_FAILED"
  })
  void aStorageThatFails(String failing, Kind noHit, String notStored) throws IOException {
    client =
        cache(
            config ->
                config.storage(
                    Intercepted.storage(
                        CacheStorage.unlimited(),
                        method -> {
                          if (method.equals(failing)) {
                            throw new IOException("broken");
                          }
                        })));
    serve(FRESH);
    Response response = client.get(url);
    assertThat(response.whyNoHit().orElseThrow().kind()).isEqualTo(noHit);
    assertThat(describe(response.whyNotStored())).isEqualTo(notStored);
  }

  @Test
  void anAdaptersUserSeesTheDetailAndAMeterCountsIt() throws Exception {
    SimpleMeterRegistry registry = new SimpleMeterRegistry();
    try (WeirHttpClient http =
        WeirHttpClient.create(
            builder -> builder.install(Meters.PLUGIN, meters -> meters.registry(registry)))) {
      assertThat(
              http.send(
                      HttpRequest.newBuilder(URI.create(url)).build(),
                      HttpResponse.BodyHandlers.ofString())
                  .headers()
                  .firstValue("Cache-Status")
                  .orElseThrow())
          .endsWith("detail=no-lifetime");
    }
    assertThat(registry.get("weir.cache.misses").tag("reason", "not_in_cache").counter().count())
        .isOne();
    assertThat(registry.get("weir.cache.unstored").tag("reason", "no_lifetime").counter().count())
        .isOne();
  }

  @Test
  void anEntryThatMayNotStandInWasStale() throws IOException {
    client = cache(config -> config.staleIfError(ofSeconds(60)));
    serve("Cache-Control: no-cache", "ETag: \"1\"");
    text();
    origin.on(e -> e.hangUp());
    Response response = client.get(url);
    assertThat(response.status()).isEqualTo(504);
    assertThat(describe(response.whyNoHit())).isEqualTo("STALE");
  }

  @Test
  void theStatusOfAFilledGapIsTheOrigins() throws IOException {
    origin.on(new RangedObject(new byte[9], "ETag: \"1\"", FRESH));
    client.send(get("Range", "bytes=0-3"));
    Response whole = client.get(url);
    assertThat(whole.status()).isEqualTo(200);
    assertThat(whole.header("Cache-Status")).startsWith("Weir; fwd=partial; fwd-status=206");
  }

  @Test
  void aRangePastTheStoredPartsIsNotBlamedOnCredentials() throws IOException {
    origin.on(new RangedObject(new byte[9], "ETag: \"1\"", FRESH));
    client.send(get("Range", "bytes=0-3"));
    assertThat(noHit("Range", "bytes=99-")).isEqualTo("OTHER_BYTES");
    assertThat(noHit("Range", "bytes=0-3", "Authorization", "b")).isEqualTo("OTHER_CREDENTIAL");
  }
}
