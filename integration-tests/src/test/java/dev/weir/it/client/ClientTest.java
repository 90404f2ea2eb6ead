package dev.weir.it.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Body;
import dev.weir.http.BodyTooLargeException;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.http.Url;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.plugin.ClientConfig;
import dev.weir.plugins.UserAgent;
import dev.weir.testing.MockEngine;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.ProxySelector;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClientTest extends Fixture {
  @Test
  void sendHoldsTheBodyInMemory() throws IOException {
    origin.on(e -> e.reply(201, "héllo", "X-A: 1", "X-A: 2"));
    Response response =
        open(builder()).get(origin.url("/a b/é|?q=%2f#part").replace("http", "HTTP"));
    assertThat(origin.last().target).isEqualTo("/a%20b/%C3%A9%7C?q=%2f");
    assertThat(response.status()).isEqualTo(201);
    assertThat(response.headers().values("x-a")).containsExactly("1", "2");
    assertThat(List.of(response.text(), response.text(), response.body(String.class)))
        .containsOnly("héllo");
    assertThat(response.source()).isEqualTo(Source.NETWORK);
  }

  @Test
  void sendsEachKindOfBody(@TempDir Path directory) throws IOException {
    byte[] large = randomBytes(300_000);
    Weir client = open(builder());
    for (Body body :
        List.of(
            Body.of(large),
            Body.of(Files.write(directory.resolve("f"), large)),
            Body.of(new ByteArrayInputStream(large)),
            Body.of(new ByteArrayInputStream(large), large.length))) {
      client.post(url, body);
      assertThat(origin.last().body).isEqualTo(large);
    }
    client.post(url, Body.of("é"));
    assertThat(origin.last().text()).isEqualTo("é");
    assertThat(origin.last().header("Content-Type")).isEqualTo("text/plain; charset=utf-8");
    client.send(
        request("Content-Type", "text/csv; charset=iso-8859-1")
            .method("put")
            .body(Body.of("é"))
            .build());
    assertThat(origin.last().body).containsExactly(0xe9);
    assertThat(origin.last().method).isEqualTo("PUT");
  }

  @Test
  void aFileThatChangedItsSizeIsNotSent(@TempDir Path directory) throws IOException {
    Path file = Files.writeString(directory.resolve("f"), "12345");
    Body body = Body.of(file);
    for (String content : List.of("123", "1234567")) {
      Files.writeString(file, content);
      assertThatThrownBy(() -> open(builder()).post(url, body))
          .isInstanceOf(IOException.class)
          .hasMessageContaining("5 bytes");
    }
    assertThat(origin.count()).isZero();
  }

  @Test
  void aBodyPastTheLimitNamesTheLimitAndStream() throws IOException {
    origin.inTurn(
        e -> e.ok("x".repeat(101)),
        e -> e.reply(200, gzip(new byte[101]), "Content-Encoding: gzip"),
        e -> e.ok("x".repeat(100)),
        e -> e.ok("x".repeat(500)));
    Weir client = open(builder().maxBufferSize(100));
    for (int i = 0; i < 2; i++) {
      assertThatThrownBy(() -> client.get(url))
          .isInstanceOf(BodyTooLargeException.class)
          .hasMessageContainingAll("100 bytes", "stream");
    }
    assertThat(client.get(url).bytes()).hasSize(100);
    try (Response response = client.stream(get())) {
      assertThat(response.inputStream().readAllBytes()).hasSize(500);
    }
  }

  @Test
  void decodesGzipAndDeflate() throws IOException {
    Weir client = open(builder());
    byte[] text = "hello ".repeat(5000).getBytes(UTF_8);
    ByteArrayOutputStream twoMembers = new ByteArrayOutputStream();
    twoMembers.write(gzip(Arrays.copyOf(text, 10)));
    twoMembers.write(gzip(Arrays.copyOfRange(text, 10, text.length)));
    Map<String, byte[]> bodies =
        Map.of(
            "GZIP",
            gzip(text),
            "x-gzip",
            twoMembers.toByteArray(),
            "deflate",
            deflate(text, false),
            "Deflate",
            deflate(text, true),
            "deflate, gzip",
            gzip(deflate(text, false)));
    for (Map.Entry<String, byte[]> body : bodies.entrySet()) {
      origin.on(e -> e.reply(200, body.getValue(), "Content-Encoding: " + body.getKey()));
      Response response = client.get(url);
      assertThat(response.bytes()).as(body.getKey()).isEqualTo(text);
      assertThat(response.headers().toMap())
          .doesNotContainKeys("content-encoding", "content-length");
    }
    assertThat(origin.last().header("Accept-Encoding")).isEqualTo("gzip, deflate");
    assertThat(origin.connections()).isOne();
  }

  private static byte[] deflate(byte[] bytes, boolean raw) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (OutputStream zip = new DeflaterOutputStream(out, new Deflater(6, raw))) {
      zip.write(bytes);
    }
    return out.toByteArray();
  }

  @Test
  void aCutOffGzipBodyFails() {
    origin.on(
        e -> e.reply(200, Arrays.copyOf(gzip(randomBytes(1000)), 500), "Content-Encoding: gzip"));
    assertThatThrownBy(() -> open(builder()).get(url)).isInstanceOf(IOException.class);
  }

  @Test
  void noDecoderRunsWithoutContentOrForAnUnknownCoding() throws IOException {
    Weir client = open(builder());
    for (int status : new int[] {204, 304}) {
      origin.on(e -> e.head(status, "Content-Encoding: gzip"));
      assertThat(client.get(url).bytes()).isEmpty();
    }
    origin.on(e -> e.ok("not gzip", "Content-Encoding: gzip"));
    assertThat(client.send(request().method("HEAD").build()).headers().get("Content-Encoding"))
        .isEqualTo("gzip");
    origin.on(e -> e.ok("as sent", "Content-Encoding: br"));
    Response unknown = client.get(url);
    assertThat(unknown.text()).isEqualTo("as sent");
    assertThat(unknown.headers().get("Content-Encoding")).isEqualTo("br");
  }

  @Test
  void aStreamThatAFailedCallClosedIsNotSentEmpty() {
    Body body = oneShot("x");
    assertThatThrownBy(() -> open(builder()).post(Origin.refusedUrl(), body))
        .isInstanceOf(ConnectException.class);
    assertThatIllegalStateException()
        .isThrownBy(() -> open(builder()).post(url, body))
        .withMessageContaining("cannot be sent again");
  }

  @Test
  void aRelativeUrlIsMisuse() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> open(builder()).get("example.com/a"))
        .withMessageContaining("http://");
  }

  @Test
  void aRefusedConnectionNamesTheAddress() {
    String refused = Origin.refusedUrl();
    assertThatThrownBy(() -> open(builder()).get(refused))
        .isInstanceOf(ConnectException.class)
        .hasMessageContaining("127.0.0.1:" + Url.parse(refused).port());
  }

  @Test
  void closeEndsCallsInFlightAndLeavesNoThread() throws IOException {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    origin.inTurn(
        e -> {
          e.startChunks();
          e.stall();
        },
        Origin.Exchange::stall);
    Weir client = Weir.create();
    Response streaming = client.stream(Request.get(origin.url("/stream")));
    List<Future<?>> calls =
        List.of(
            client.sendAsync(get()),
            Threads.fork(() -> client.post(url, Body.of("x"))),
            Threads.fork(() -> streaming.inputStream().read()));
    origin.awaitRequests(3);
    client.close();
    assertThat(Thread.getAllStackTraces().keySet())
        .filteredOn(thread -> !before.contains(thread))
        .extracting(Thread::getName)
        .noneMatch(name -> name.startsWith("weir") || name.startsWith("HttpClient"));
    calls.forEach(
        call ->
            assertThat(Threads.failureOf(call))
                .isInstanceOf(IOException.class)
                .hasMessage("The client was closed"));
    assertThatIllegalStateException().isThrownBy(() -> client.get(url));
    Threads.await("the sockets to close", () -> origin.openSockets() == 0);
  }

  @Test
  void aCallStuckInTheUsersExecutorEndsOnClose() {
    Weir client = open(builder().executor(task -> {}));
    Future<Response> call = client.sendAsync(get());
    client.close();
    assertThat(Threads.failureOf(call)).hasMessage("The client was closed");
  }

  @Test
  void aCallbackMayCloseTheClient() {
    origin.on(held(e -> e.ok("ok")));
    Weir client = open(builder());
    Future<Void> closed = client.sendAsync(get()).thenRun(client::close);
    release.countDown();
    Threads.join(closed);
    assertThatIllegalStateException().isThrownBy(() -> client.get(url));
  }

  @Test
  @Thorough
  void moreAsyncCallsThanThreadsAllEnd() {
    MockEngine engine =
        new MockEngine().otherwise(request -> MockEngine.Reply.ok("ok").after(ofSeconds(1)));
    List<CompletableFuture<Response>> calls = sendAll(open(builder().engine(engine)), 2100, get());
    Threads.await("a thread for each of 2,048 calls", () -> engine.requests().size() >= 2048);
    engine.otherwise(request -> MockEngine.Reply.ok("ok"));
    Threads.await(
        "the calls to end",
        () -> {
          clock.advance(ofMillis(1));
          return calls.stream().allMatch(Future::isDone);
        });
    assertThat(texts(calls)).containsOnly("ok");
  }

  @Test
  void aDerivedClientKeepsPluginsSharesConnectionsAndClosesAlone() throws IOException {
    Weir first =
        open(
            builder()
                .install(
                    "one",
                    scope ->
                        scope.onRequest(
                            (request, call) ->
                                request.newBuilder().addHeader("X-One", "1").build())));
    Weir second = open(first.newBuilder().install(UserAgent.PLUGIN, agent -> agent.agent("two")));
    first.get(url);
    assertThat(first.findPlugin(UserAgent.PLUGIN)).isEmpty();
    first.close();
    second.get(url);
    assertThat(origin.last().headers.toMap())
        .containsEntry("x-one", List.of("1"))
        .containsEntry("user-agent", List.of("two"));
    assertThat(origin.connections()).isOne();
  }

  @Test
  void settingsThatAnOwnEngineWouldIgnoreAreRefused() {
    assertThatIllegalStateException()
        .isThrownBy(() -> builder().engine(new MockEngine()).proxy(ProxySelector.of(null)).build());
  }

  @Test
  void theMockEngineScriptsDelaysAndRecords() throws Exception {
    MockEngine engine =
        new MockEngine()
            .enqueue(
                MockEngine.Reply.ok("late").addHeader("X-A", "1").after(ofSeconds(2)),
                MockEngine.Reply.failure(new EOFException()));
    Weir client = open(builder().engine(engine));
    Future<Response> call =
        client.sendAsync(request().method("POST").body(oneShot("sent")).build());
    clock.advanceToTimer(ofSeconds(2));
    assertThat(Threads.join(call).text()).isEqualTo("late");
    assertThat(engine.requests().get(0).body().open()).hasContent("sent");
    assertThatThrownBy(() -> client.get(url)).isInstanceOf(EOFException.class);
    assertThatIllegalStateException()
        .isThrownBy(() -> client.get(url))
        .withMessageContaining("no reply left");
    assertThat(clock.pendingTimers()).isEmpty();
  }

  @Test
  void eachCommonMethodHasAShortcut() throws IOException {
    origin.on(e -> e.ok("", "X-Seen: " + e.method + " " + e.text()));
    Weir client = open(Weir.recommended());
    assertThat(
            List.of(
                client.put(url, Body.of("a")),
                client.patch(url, Body.of("b")),
                client.delete(url),
                client.head(url)))
        .extracting(response -> response.header("x-seen"))
        .containsExactly("PUT a", "PATCH b", "DELETE", "HEAD");
    assertThat(client.get(url).header("X-Absent")).isNull();
    assertThat(client.findPlugin(Deduplication.PLUGIN)).isPresent();
    assertThat(client.findPlugin(HttpCache.PLUGIN)).isPresent();
  }

  @Test
  void aRequestTakesABearerTokenAndAContentType() throws IOException {
    open(builder())
        .send(
            request("Authorization", "old")
                .method("POST")
                .bearerToken("t\n")
                .contentType(MediaType.JSON)
                .body(Body.of("{}"))
                .build());
    assertThat(origin.last().headers.toMap())
        .containsEntry("authorization", List.of("Bearer t"))
        .containsEntry("content-type", List.of("application/json"));
  }

  @Test
  void pluginsSeeTheProxyAndTlsSettings() throws Exception {
    ProxySelector proxy = ProxySelector.of(null);
    SSLContext tls = SSLContext.getDefault();
    ClientConfig set = open(open(builder().proxy(proxy).sslContext(tls)).newBuilder()).config();
    assertThat(set.proxy()).containsSame(proxy);
    assertThat(set.sslContext()).containsSame(tls);
    assertThat(open(builder()).config().proxy()).isEmpty();
  }
}
