package dev.weir.it.cache;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.engine.Engine;
import dev.weir.http.AttributeKey;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.Certificates;
import dev.weir.it.support.Keysets;
import dev.weir.it.support.Threads;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugin.CredentialHeaders;
import dev.weir.testing.FakeClock;
import dev.weir.testing.MockEngine;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;
import okhttp3.tls.HandshakeCertificates;

/**
 * Plays random histories against a model origin, and judges each answer by rules written afresh
 * here.
 */
class CacheHistoryTest {
  private static final List<String> RESPONSES =
      List.of(
          "max-age=10",
          "max-age=100",
          "max-age=100, public",
          "max-age=100, private",
          "no-store, max-age=100",
          "no-cache, max-age=100",
          "max-age=10, must-revalidate",
          "s-maxage=10, max-age=100",
          "max-age=10, stale-if-error=50");

  enum Action {
    GET,
    GET_STALE,
    GET_NO_CACHE,
    PUT,
    CHANGE_SILENTLY,
    WAIT,
    CLOCK_BACK,
    TOGGLE_OUTAGE
  }

  record Step(Action action, int resource, String user, String language, int seconds) {}

  /** What the origin knew when it last gave or confirmed a body. */
  record Issued(int resource, int version, String user, String language, long at) {}

  @Provide
  Arbitrary<List<Step>> histories() {
    Arbitrary<Action> actions =
        Arbitraries.oneOf(Arbitraries.just(Action.GET), Arbitraries.of(Action.class));
    return Combinators.combine(
            actions,
            Arbitraries.integers().between(0, 1),
            Arbitraries.of("", "A", "B"),
            Arbitraries.of("en", "fr"),
            Arbitraries.of(1, 9, 10, 55, 100))
        .as(Step::new)
        .list()
        .ofMinSize(20)
        .ofMaxSize(80);
  }

  @Provide
  Arbitrary<List<String>> directives() {
    return Arbitraries.of(RESPONSES).list().ofSize(2);
  }

  @Property(seed = "9111")
  void noHistoryServesWhatTheRulesForbid(
      @ForAll("histories") List<Step> history,
      @ForAll("directives") List<String> directives,
      @ForAll boolean shared)
      throws IOException {
    FakeClock clock = new FakeClock();
    int[] version = new int[2];
    int[] written = new int[2];
    AtomicBoolean down = new AtomicBoolean();
    AtomicBoolean hasFailed = new AtomicBoolean();
    AtomicInteger probes = new AtomicInteger();
    Map<String, Issued> issued = new ConcurrentHashMap<>();
    MockEngine origin =
        new MockEngine()
            .otherwise(
                request -> {
                  int resource = request.url().path().charAt(1) - '0';
                  if (down.get()) {
                    hasFailed.set(true);
                    return MockEngine.Reply.status(503);
                  }
                  if (request.method().equals("PUT")) {
                    written[resource] = ++version[resource];
                    return MockEngine.Reply.status(204);
                  }
                  String user =
                      Objects.requireNonNullElse(request.headers().get("Authorization"), "");
                  String language = request.headers().get("Accept-Language");
                  String body = resource + "/" + version[resource] + "/" + user + "/" + language;
                  issued.put(
                      body,
                      new Issued(resource, version[resource], user, language, clock.nanoTime()));
                  String tag = '"' + body + '"';
                  return (tag.equals(request.headers().get("If-None-Match"))
                          ? MockEngine.Reply.status(304)
                          : MockEngine.Reply.ok(body))
                      .addHeader("ETag", tag)
                      .addHeader("Vary", "Accept-Language")
                      .addHeader("Cache-Control", directives.get(resource));
                });

    try (Weir client =
        Weir.builder()
            .engine(origin)
            .clock(clock)
            .wrapTasks(Threads.counting(probes))
            .install(HttpCache.PLUGIN, cache -> cache.shared(shared))
            .build()) {
      for (Step step : history) {
        Request.Builder request =
            Request.builder("http://origin.test/" + step.resource)
                .addHeader("Accept-Language", step.language);
        if (!step.user.isEmpty()) {
          request.addHeader("Authorization", step.user);
        }
        switch (step.action) {
          case PUT -> client.send(request.method("PUT").build());
          case CHANGE_SILENTLY -> version[step.resource]++;
          case WAIT -> clock.advance(ofSeconds(step.seconds));
          case CLOCK_BACK -> clock.setTime(clock.instant().minusSeconds(step.seconds));
          case TOGGLE_OUTAGE -> down.set(!down.get());
          default -> {
            String asked =
                step.action == Action.GET
                    ? "no-transform"
                    : step.action == Action.GET_STALE ? "max-stale" : "no-cache";
            int before = origin.requests().size();
            Map<String, Issued> earlier = Map.copyOf(issued);
            Response response = client.send(request.addHeader("Cache-Control", asked).build());
            Threads.await("the probe to end", () -> probes.get() == 0);
            boolean reused = response.source() == Source.CACHE || response.source() == Source.STALE;
            if (response.status() != 200) {
              assertThat(down).isTrue();
              continue;
            }
            Issued answer = (reused ? earlier : issued).get(response.text());
            assertThat(List.of(answer.resource, answer.language))
                .containsExactly(step.resource, step.language);
            assertThat(answer.version).isGreaterThanOrEqualTo(written[step.resource]);
            if (!reused) {
              assertThat(origin.requests()).hasSizeGreaterThan(before);
              assertThat(List.of(answer.version, answer.user))
                  .containsExactly(version[step.resource], step.user);
            } else {
              judgeReuse(
                  step,
                  answer,
                  directives.get(step.resource),
                  shared,
                  (clock.nanoTime() - answer.at) / 1_000_000_000,
                  hasFailed.get());
            }
          }
        }
      }
    }
  }

  private static void judgeReuse(
      Step step, Issued answer, String directives, boolean shared, long age, boolean hasFailed) {
    assertThat(directives).doesNotContain("no-store", "no-cache");
    assertThat(step.action).isNotEqualTo(Action.GET_NO_CACHE);
    boolean strict =
        directives.contains("must-revalidate") || (shared && directives.contains("s-maxage"));
    boolean forAnyone = directives.contains("public") || (shared && strict);
    assertThat(forAnyone || answer.user.equals(step.user)).as("the same user").isTrue();
    if (shared) {
      assertThat(directives).doesNotContain("private");
      assertThat(forAnyone || answer.user.isEmpty()).as("storable in a shared cache").isTrue();
    }
    long lifetime =
        directives.contains("max-age=100") && !(shared && directives.contains("s-maxage"))
            ? 100
            : 10;
    boolean staleAllowed =
        !strict
            && (step.action == Action.GET_STALE
                || (hasFailed && directives.contains("stale-if-error") && age <= lifetime + 50));
    assertThat(age < lifetime || staleAllowed)
        .as("fresh, or allowed to be stale at %d s", age)
        .isTrue();
  }

  /** The one thing in which the users of a history differ. */
  enum Difference {
    AUTHORIZATION,
    GUESSED_FIELD,
    UNKNOWN_FIELD_IN_STRICT_MODE,
    COOKIE,
    QUERY,
    FIELD_FROM_A_HOOK,
    CERTIFICATE
  }

  private static final AttributeKey<String> USER = AttributeKey.perCaller("user");
  private static final Keysets KEYS = Keysets.generate();
  private static final Map<String, Engine> ENGINES = new HashMap<>();
  private static MockWebServer server;

  /**
   * It validates by a tag that all users share, so an entry in the wrong hands would be confirmed.
   */
  @BeforeContainer
  static void startTheServerThatNamesItsCaller() throws IOException {
    server =
        Certificates.server(
            request -> {
              okhttp3.Headers fields = request.getHeaders();
              String said =
                  fields.newBuilder().removeAll("If-None-Match").build().toMultimap()
                      + request.getTarget()
                      + Certificates.nameIn(request);
              boolean confirmed = fields.get("If-None-Match") != null;
              return new MockResponse.Builder()
                  .code(fields.get("Via") != null ? 503 : confirmed ? 304 : 200)
                  .addHeader("ETag", "\"1\"")
                  .addHeader("Cache-Control", Objects.requireNonNullElse(fields.get("Pragma"), ""))
                  .body(
                      confirmed
                          ? ""
                          : said.contains("user-A") ? "A" : said.contains("user-B") ? "B" : "")
                  .build();
            });
    for (String user : List.of("", "A", "B")) {
      HandshakeCertificates tls =
          Certificates.holding(
              user.isEmpty() ? null : Certificates.issue().commonName("user-" + user).build());
      ENGINES.put(
          user,
          OkHttpEngine.of(
              new okhttp3.OkHttpClient.Builder()
                  .sslSocketFactory(tls.sslSocketFactory(), tls.trustManager())
                  .build()));
    }
  }

  @AfterContainer
  static void stopTheServer() {
    server.close();
  }

  @Property(seed = "6265")
  void usersWhoDifferInOneWayNeverSeeEachOthersBodies(
      @ForAll("histories") List<Step> history,
      @ForAll("directives") List<String> directives,
      @ForAll Difference difference,
      @ForAll boolean encrypted)
      throws IOException {
    FakeClock clock = new FakeClock();
    CacheStorage storage =
        encrypted ? KEYS.wrap(CacheStorage.unlimited()) : CacheStorage.unlimited();
    CredentialHeaders credentials = CredentialHeaders.DEFAULT.harmlessCookies("lb");
    Weir.Builder builder =
        Weir.recommended()
            .clock(clock)
            .credentialHeaders(
                difference == Difference.UNKNOWN_FIELD_IN_STRICT_MODE
                    ? credentials.strict()
                    : credentials)
            .install(HttpCache.PLUGIN, cache -> cache.storage(storage))
            .install(
                "tenant",
                scope ->
                    scope.onSending(
                        (request, call) ->
                            call.get(USER) == null
                                ? request
                                : request
                                    .newBuilder()
                                    .addHeader("X-Tenant-Id", call.get(USER))
                                    .build()));
    Map<String, Weir> clients = new HashMap<>();
    boolean down = false;
    Set<Integer> hooked = new HashSet<>();
    try {
      for (Step step : history) {
        down ^= step.action == Action.TOGGLE_OUTAGE;
        clock.advance(ofSeconds(step.action == Action.WAIT ? step.seconds : 0));
        // A public answer is for anyone, unless a certificate fetched it.
        String cacheControl =
            difference == Difference.CERTIFICATE
                ? directives.get(step.resource)
                : directives.get(step.resource).replace("public", "private");
        Request.Builder request = requestOf(step, difference).addHeader("Pragma", cacheControl);
        Weir client =
            clients.computeIfAbsent(
                difference == Difference.CERTIFICATE ? step.user : "",
                user -> builder.engine(ENGINES.get(user)).build());
        Response response =
            client.send((down ? request.addHeader("Via", "down") : request).build());
        // Until the hook has once added its field for a path, nothing shows that it would.
        boolean unforeseeable =
            difference == Difference.FIELD_FROM_A_HOOK
                && !hooked.contains(step.resource)
                && response.source() != Source.NETWORK;
        if (response.isSuccess() && !(unforeseeable && response.text().isEmpty())) {
          assertThat(response.text()).isEqualTo(step.user);
        }
        if (response.source() != Source.CACHE
            && response.source() != Source.STALE
            && !step.user.isEmpty()) {
          hooked.add(step.resource);
        }
      }
    } finally {
      clients.values().forEach(Weir::close);
    }
  }

  private static Request.Builder requestOf(Step step, Difference difference) {
    Request.Builder request =
        Request.builder("https://127.0.0.1:" + server.getPort() + "/" + step.resource)
            .method(step.action == Action.PUT ? "PUT" : "GET")
            .addHeader(
                "Cache-Control", step.action == Action.GET_STALE ? "max-stale" : "no-transform")
            .addHeader("Cookie", "lb=" + step.seconds);
    String user = "user-" + step.user;
    return step.user.isEmpty()
        ? request
        : switch (difference) {
          case AUTHORIZATION -> request.bearerToken(user);
          case GUESSED_FIELD -> request.addHeader("PRIVATE-TOKEN", user);
          case UNKNOWN_FIELD_IN_STRICT_MODE -> request.addHeader("X-Zq", user);
          case COOKIE -> request.setHeader("Cookie", "lb=" + step.seconds + "; sid=" + user);
          case QUERY -> request.addQueryParameter("api_key", user);
          case FIELD_FROM_A_HOOK -> request.attribute(USER, user);
          case CERTIFICATE -> request;
        };
  }
}
