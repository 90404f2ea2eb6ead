package dev.weir.it.adapters;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.it.support.Certificates;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Intercepted;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Threads;
import dev.weir.jvm.WeirHttpClient;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpTimeoutException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSession;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The adapter changes how many requests reach the origin, and nothing else. */
class JdkTwinTest extends Fixture {
  @AutoClose("shutdownNow")
  final WeirHttpClient adapter = WeirHttpClient.create();

  interface Use {
    Object on(HttpClient client) throws Exception;
  }

  private HttpRequest.Builder to(String target) {
    return HttpRequest.newBuilder(URI.create(url + target));
  }

  private static String describe(HttpResponse<?> response) {
    Map<String, List<String>> fields = new TreeMap<>();
    response
        .headers()
        .map()
        .forEach((name, values) -> fields.put(name.toLowerCase(Locale.ROOT), values));
    fields.remove("cache-status");
    return Arrays.asList(
            response.toString().replace("u:p@", ""),
            response.statusCode(),
            response.version(),
            response.uri(),
            fields,
            response.request(),
            response.request().headers().map(),
            response.sslSession().map(SSLSession::getProtocol),
            response.previousResponse().map(JdkTwinTest::describe),
            response.body() instanceof byte[] bytes ? Arrays.toString(bytes) : response.body())
        .toString();
  }

  private static Use sending(HttpRequest.Builder request) {
    return client ->
        List.of(
            describe(client.send(request.build(), BodyHandlers.ofByteArray())),
            describe(client.sendAsync(request.build(), BodyHandlers.ofString()).get()));
  }

  private void compare(HttpClient plain, HttpClient through, Use use) {
    List<String> seen = new ArrayList<>();
    for (HttpClient client : List.of(plain, through)) {
      int requests = origin.count();
      int connections = origin.connections();
      Object outcome;
      try {
        outcome = use.on(client);
      } catch (Exception e) {
        outcome =
            e.getClass()
                + (e instanceof ExecutionException ? " of " + e.getCause().getClass() : "");
      }
      seen.add(
          outcome
              + "\n"
              + String.join("\n", origin.transcript(requests))
              + "\nconnections: "
              + (origin.connections() - connections));
    }
    assertThat(seen.get(1)).isEqualTo(seen.get(0));
  }

  private DynamicTest twin(String name, Origin.Handler handler, Use use) {
    return DynamicTest.dynamicTest(
        name,
        () -> {
          origin.on(handler);
          WeirHttpClient fresh = WeirHttpClient.create();
          try {
            compare(HttpClient.newHttpClient(), fresh, use);
          } finally {
            fresh.shutdownNow();
          }
        });
  }

  @TestFactory
  Stream<DynamicTest> requests() {
    Map<String, HttpRequest.Builder> all = new LinkedHashMap<>();
    all.put(
        "GET", to("").header("B", "1").header("a", "2").header("B", "3").timeout(ofSeconds(60)));
    all.put("GET with an empty body", to("").method("GET", BodyPublishers.noBody()));
    all.put("HEAD", to("").method("HEAD", BodyPublishers.noBody()));
    all.put("DELETE", to("").DELETE());
    all.put("POST", to("").POST(BodyPublishers.ofString("text")));
    all.put(
        "a chunked PUT",
        to("").PUT(BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(new byte[] {'x'}))));
    all.put("a method in lower case", to("").method("patch", BodyPublishers.noBody()));
    all.put("HTTP/1.1", to("").version(HttpClient.Version.HTTP_1_1));
    all.put("TE", to("").header("TE", "trailers").header("Keep-Alive", "5"));
    all.put("a value that is not ASCII", to("").header("A", "é"));
    all.put("a login in the URL", HttpRequest.newBuilder(URI.create(url.replace("//", "//u:p@"))));
    Stream.of("a/../b", "é?ü=[1]", "?", "#fragment").forEach(target -> all.put(target, to(target)));
    return all.entrySet().stream()
        .map(
            each -> twin(each.getKey(), e -> e.ok("ok", "A: 1", "a: 2"), sending(each.getValue())));
  }

  @TestFactory
  Stream<DynamicTest> responsesAndFailures() {
    Origin.Handler zipping = e -> e.reply(200, gzip(new byte[9]), "Content-Encoding: gzip");
    return Stream.of(
        twin("gzip", zipping, sending(to(""))),
        twin(
            "gzip that the caller asked for",
            zipping,
            sending(to("").header("Accept-Encoding", "gzip"))),
        twin("204", e -> e.head(204), sending(to(""))),
        twin("500", e -> e.reply(500, "no"), sending(to(""))),
        twin(
            "chunks",
            e -> {
              e.startChunks();
              e.chunk("x");
              e.chunk("");
            },
            sending(to(""))),
        twin(
            "a cut body",
            e -> {
              e.head(200, "Content-Length: 9");
              e.hangUp();
            },
            sending(to(""))),
        twin(
            "nonsense",
            e -> {
              e.write("nonsense\r\n\r\n");
              e.hangUp();
            },
            sending(to("").POST(BodyPublishers.noBody()))),
        twin("refused", e -> {}, sending(HttpRequest.newBuilder(URI.create(Origin.refusedUrl())))),
        twin("a timeout", Origin.Exchange::stall, sending(to("").timeout(ofSeconds(1)))),
        twin(
            "a timeout in a future",
            Origin.Exchange::stall,
            client ->
                client
                    .sendAsync(to("").timeout(ofSeconds(1)).build(), BodyHandlers.discarding())
                    .get()),
        twin(
            "a handler that throws",
            e -> e.ok("ok"),
            client ->
                client.send(
                    to("").build(),
                    info -> {
                      throw new IllegalStateException();
                    })),
        twin(
            "push promises",
            e -> e.ok("ok"),
            client ->
                describe(
                    client
                        .sendAsync(
                            to("").build(), BodyHandlers.ofString(), (first, pushed, accept) -> {})
                        .get())),
        twin(
            "the accessors",
            e -> {},
            client ->
                List.of(
                    client.authenticator(),
                    client.cookieHandler(),
                    client.executor(),
                    client.proxy(),
                    client.version(),
                    client.sslContext())));
  }

  @Test
  void redirectsAreThoseOfAClientThatFollowsThem() {
    origin.on(
        e ->
            e.reply(
                e.target.equals("/c") ? 200 : 302,
                "",
                "Location: " + (e.target.equals("/") ? "/b" : "/c")));
    compare(
        HttpClient.newBuilder().followRedirects(HttpClient.Redirect.NORMAL).build(),
        adapter,
        sending(to("").header("A", "1")));
  }

  @ParameterizedTest
  @CsvSource({
    "301, /b, 200",
    "302, /b, 200",
    "303, /b, 200",
    "307, /b, 200",
    "308, /b, 200",
    "302, myapp://done, 302"
  })
  void aPostFollowsRedirectsAsInTheJdk(int status, String location, int last) throws Exception {
    origin.on(
        e ->
            e.reply(
                e.target.equals("/") ? status : 200,
                e.method + e.text() + e.header("Content-Type"),
                "Location: " + location));
    HttpRequest post =
        to("")
            .header("Content-Type", "text/plain")
            .POST(HttpRequest.BodyPublishers.ofString("x"))
            .build();
    HttpResponse<String> plain =
        HttpClient.newBuilder()
            .followRedirects(HttpClient.Redirect.NORMAL)
            .build()
            .send(post, BodyHandlers.ofString());
    HttpResponse<String> through = adapter.send(post, BodyHandlers.ofString());
    assertThat(through.statusCode()).isEqualTo(plain.statusCode()).isEqualTo(last);
    assertThat(through.body()).isEqualTo(plain.body());
  }

  @Test
  void overTls() throws IOException {
    try (MockWebServer server =
        Certificates.server(
            request -> new MockResponse.Builder().body("" + request.getHeaders()).build())) {
      SSLContext tls = Certificates.holding(null).sslContext();
      WeirHttpClient secure = WeirHttpClient.create(builder -> builder.sslContext(tls));
      compare(
          HttpClient.newBuilder().sslContext(tls).build(),
          secure,
          sending(
              HttpRequest.newBuilder(URI.create("https://127.0.0.1:" + server.getPort() + "/"))));
      secure.shutdownNow();
    }
  }

  @Test
  void expectContinueIsSent() throws Exception {
    origin.on(e -> e.reply(417, ""));
    var unused =
        adapter.sendAsync(
            to("").expectContinue(true).POST(BodyPublishers.noBody()).build(),
            BodyHandlers.discarding());
    origin.awaitRequests(1);
    assertThat(origin.last().header("Expect")).isEqualToIgnoringCase("100-continue");
  }

  @Test
  void tracedCallsShareAndNothingLimitsTheirTime() {
    WeirHttpClient client = WeirHttpClient.create(builder -> builder.clock(clock));
    origin.on(held(e -> e.ok("late")));
    List<CompletableFuture<HttpResponse<String>>> calls =
        IntStream.range(0, 100)
            .mapToObj(
                i ->
                    client.sendAsync(
                        to("").header("traceparent", "" + i).build(), BodyHandlers.ofString()))
            .toList();
    awaitJoined(client.weir(), 99);
    origin.awaitRequests(1);
    clock.advance(ofHours(1));
    release.countDown();
    assertThat(Threads.join(calls)).extracting(HttpResponse::body).containsOnly("late");
    assertThat(origin.count()).isOne();
    client.shutdownNow();
  }

  @Test
  void aStorageThatStallsGetsOnlyItsShareOfTheRequestsTimeout() throws InterruptedException {
    WeirHttpClient client =
        WeirHttpClient.create(
            builder ->
                builder
                    .clock(clock)
                    .install(
                        HttpCache.PLUGIN,
                        cache ->
                            cache.storage(
                                Intercepted.storage(
                                    CacheStorage.unlimited(), method -> release.await()))));
    Future<HttpResponse<String>> call =
        client.sendAsync(to("").timeout(ofMillis(400)).build(), BodyHandlers.ofString());
    clock.advanceToTimer(ofMillis(100));
    assertThat(Threads.join(call).body()).isEqualTo("ok");
    origin.on(Origin.Exchange::stall);
    Future<?> late =
        client.sendAsync(to("").timeout(ofMillis(400)).build(), BodyHandlers.ofString());
    origin.awaitRequests(2);
    clock.advance(ofMillis(400));
    assertThat(Threads.failureOf(late))
        .isInstanceOf(HttpTimeoutException.class)
        .hasMessageContaining("request's timeout of 400 ms");
    release.countDown();
    client.shutdownNow();
  }

  @Test
  void aShutdownWaitsForTheCallsInFlightAndRefusesOthers() throws Exception {
    origin.on(held(e -> e.ok("finished")));
    Future<HttpResponse<String>> call = adapter.sendAsync(to("").build(), BodyHandlers.ofString());
    origin.awaitRequests(1);
    adapter.shutdown();
    assertThat(List.of(adapter.awaitTermination(ofMillis(1)), adapter.isTerminated()))
        .containsOnly(false);
    assertThatIOException().isThrownBy(() -> adapter.send(to("").build(), BodyHandlers.ofString()));
    release.countDown();
    assertThat(Threads.join(call).body()).isEqualTo("finished");
    assertThat(adapter.awaitTermination(ofSeconds(30))).isTrue();
  }

  @Test
  @EnabledForJreRange(min = JRE.JAVA_21)
  void closeWaitsToo() {
    origin.on(held(e -> e.ok("finished")));
    Future<HttpResponse<String>> call = adapter.sendAsync(to("").build(), BodyHandlers.ofString());
    Future<?> closing = Threads.fork(Executors.callable(adapter::close));
    Threads.await(
        "the shutdown",
        () ->
            adapter.sendAsync(to("").build(), BodyHandlers.ofString()).isCompletedExceptionally());
    release.countDown();
    assertThat(Threads.join(call).body()).isEqualTo("finished");
    Threads.join(closing);
  }

  @Test
  void aStreamThatIsDroppedUnclosedEndsItsExchange() throws Exception {
    origin.on(e -> e.reply(200, new byte[4 << 20]));
    assertThat(adapter.send(to("").build(), BodyHandlers.ofInputStream()).statusCode())
        .isEqualTo(200);
    adapter.shutdown();
    Threads.await(
        "the collector",
        () -> {
          System.gc();
          return adapter.isTerminated();
        });
  }
}
