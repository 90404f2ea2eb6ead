package dev.weir.it.engine;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.engine.ConnectTimeoutException;
import dev.weir.engine.ReadTimeoutException;
import dev.weir.http.Body;
import dev.weir.http.Protocol;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Nginx;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.plugins.Timeout;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.PipedInputStream;
import java.io.SequenceInputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import javax.net.ssl.SSLHandshakeException;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import mockwebserver3.SocketEffect;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every engine must do. */
abstract class EngineContract extends Fixture {
  private static final HeldCertificate CERTIFICATE =
      new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
  static final HandshakeCertificates TRUSTING =
      new HandshakeCertificates.Builder().addTrustedCertificate(CERTIFICATE.certificate()).build();

  @AutoClose final MockWebServer tls = new MockWebServer();

  /** A client on the engine. Either argument may be null. */
  abstract Weir.Builder builder(HandshakeCertificates trust, ProxySelector proxy);

  @Override
  public Weir.Builder builder() {
    return builder(null, null);
  }

  String startTls() throws IOException {
    tls.useHttps(
        new HandshakeCertificates.Builder()
            .heldCertificate(CERTIFICATE)
            .build()
            .sslSocketFactory());
    tls.start(InetAddress.getLoopbackAddress(), 0);
    return "https://127.0.0.1:" + tls.getPort() + "/";
  }

  @Test
  void speaksHttp2OverTls() throws Exception {
    String secure = startTls();
    tls.enqueue(new MockResponse.Builder().body("secure").addHeader("X-A", "1").build());
    byte[] upload = randomBytes(200_000);
    Response response =
        open(builder(TRUSTING, null)).post(secure, Body.of(new ByteArrayInputStream(upload)));
    assertThat(response.protocol()).isEqualTo(Protocol.HTTP_2);
    assertThat(response.text()).isEqualTo("secure");
    assertThat(response.headers().toMap()).containsOnlyKeys("x-a", "content-length");
    assertThat(tls.takeRequest().getBody().toByteArray()).isEqualTo(upload);
  }

  @ParameterizedTest
  @ValueSource(strings = {"keepalive_requests 50;", "http2_max_concurrent_streams 4;"})
  @Thorough
  void idempotentCallsSurviveGoawayAndTheStreamLimit(String limit, @TempDir Path directory)
      throws IOException {
    byte[] file = randomBytes(150_000);
    Files.write(directory.resolve("file"), file);
    try (Nginx nginx = new Nginx(directory, limit + " gzip off;")) {
      Weir client = open(builder(nginx.trust(), null));
      Threads.join(
          Threads.fork(
              20,
              () -> {
                for (int i = 0; i < 40; i++) {
                  assertThat(client.get(nginx.url("/file")))
                      .matches(
                          r -> r.protocol() == Protocol.HTTP_2 && Arrays.equals(r.bytes(), file));
                }
                return true;
              }));
    }
  }

  @Test
  void refusesAnUntrustedCertificate() throws IOException {
    String secure = startTls();
    assertThatThrownBy(() -> open(builder()).get(secure)).isInstanceOf(SSLHandshakeException.class);
    assertThat(tls.getRequestCount()).isZero();
  }

  @Test
  void cleartextIsHttp11WithoutUpgrade() throws IOException {
    origin.on(e -> e.reply(e.headers.contains("Upgrade") ? 400 : 200, ""));
    Response response = open(builder()).get(url);
    assertThat(response.status()).isEqualTo(200);
    assertThat(response.protocol()).isEqualTo(Protocol.HTTP_1_1);
  }

  @Test
  void usesTheProxy() throws IOException {
    String target = Origin.refusedUrl() + "a";
    Weir client =
        open(
            builder(
                null,
                ProxySelector.of(
                    new InetSocketAddress(InetAddress.getLoopbackAddress(), origin.port()))));
    assertThat(client.get(target).text()).isEqualTo("ok");
    assertThat(origin.last().target).isEqualTo(target);
  }

  @Test
  void tunnelsTlsThroughTheProxy() throws IOException {
    String secure = startTls();
    tls.enqueue(new MockResponse.Builder().body("secure").build());
    assertThat(open(throughATunnel()).get(secure).text()).isEqualTo("secure");
    assertThat(origin.last().method).isEqualTo("CONNECT");
  }

  @Test
  void aWriteThatTheEngineResendsInvalidatesWhateverItGets() throws Exception {
    String secure = startTls();
    tls.enqueue(new MockResponse.Builder().addHeader("Cache-Control", "max-age=60").build());
    tls.enqueue(new MockResponse.Builder().onResponseStart(SocketEffect.Stall.INSTANCE).build());
    tls.enqueue(new MockResponse.Builder().code(503).build());
    Weir client = open(throughATunnel().install(HttpCache.PLUGIN));
    client.get(secure);
    assertThat(client.plugin(HttpCache.PLUGIN).entries()).hasSize(1);
    Future<Response> put =
        client.sendAsync(Request.builder(secure).method("PUT").body(Body.of("x")).build());
    tls.takeRequest();
    tls.takeRequest();
    origin.last().hangUp();
    assertThat(Threads.join(put).status()).isEqualTo(503);
    assertThat(client.plugin(HttpCache.PLUGIN).entries()).isEmpty();
  }

  /** Makes the origin a proxy to the TLS server. */
  private Weir.Builder throughATunnel() {
    origin.on(
        e -> {
          try (Socket server = new Socket(InetAddress.getLoopbackAddress(), tls.getPort())) {
            e.head(200);
            var unused =
                Threads.fork(
                    () -> server.getInputStream().transferTo(e.socket().getOutputStream()));
            e.socket().getInputStream().transferTo(server.getOutputStream());
          }
        });
    return builder(
        TRUSTING,
        ProxySelector.of(new InetSocketAddress(InetAddress.getLoopbackAddress(), origin.port())));
  }

  @Test
  void followsNoRedirectAndReusesItsConnection() throws IOException {
    origin.inTurn(e -> e.reply(302, "", "Location: /b"), e -> e.head(204), e -> e.ok("body"));
    Weir client = open(builder().followRedirects(false));
    assertThat(
            List.of(
                client.get(url).status(),
                client.post(url, Body.empty()).status(),
                client.send(request().method("HEAD").build()).status(),
                client.get(url).status()))
        .containsExactly(302, 204, 200, 200);
    assertThat(origin.connections()).isOne();
  }

  @Test
  void aPartOfABodyOfStatedLengthIsNotHeldBack() throws IOException {
    origin.on(
        e -> {
          e.head(200, "Content-Length: 100000");
          e.write("early");
          e.stall();
        });
    try (Response response = open(builder()).stream(get())) {
      byte[] room = new byte[100_000];
      assertThat(response.inputStream().read(room)).isBetween(1, 5);
      assertThat(room[0]).isEqualTo((byte) 'e');
    }
  }

  @Test
  void aStreamArrivesAsItIsSentAndClosingAbortsIt() throws IOException {
    origin.on(
        e -> {
          e.startChunks();
          e.chunk("first");
          e.stall();
        });
    try (Response response = open(builder()).stream(get())) {
      assertThat(read(response, 5)).isEqualTo("first");
    }
    Threads.await("the socket to close", () -> origin.openSockets() == 0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "HTTP/1.1 200 X\r\nContent-Length: 10\r\n\r\nshort",
        "HTTP/1.1 200 X\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n",
        "HTTP/1.1 200 X\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
        "HTTP/1.1 99 X\r\n\r\n",
        "nonsense\r\n\r\n",
        ""
      })
  void aBrokenResponseIsAnIoException(String raw) {
    origin.on(
        e -> {
          e.write(raw);
          e.hangUp();
        });
    assertThatThrownBy(() -> open(builder()).get(url)).isInstanceOf(IOException.class);
  }

  @Test
  void aPostThatTheServerDropsIsNotSentAgain() throws IOException {
    origin.inTurn(e -> e.ok("warm"), Origin.Exchange::hangUp);
    Weir client = open(builder());
    client.get(url);
    assertThatThrownBy(() -> client.post(url, Body.of("once"))).isInstanceOf(IOException.class);
    assertThat(origin.count()).isEqualTo(2);
  }

  @Test
  void aFailingUploadSourceFailsTheCall() {
    InputStream failing =
        new SequenceInputStream(new ByteArrayInputStream(new byte[10]), new PipedInputStream());
    assertThatThrownBy(() -> open(builder()).post(url, Body.of(failing)))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("Pipe not connected");
    assertThat(origin.count()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anInterruptEndsTheWaitForHeadersOrBody(boolean inBody) {
    origin.on(
        e -> {
          e.write(inBody ? "HTTP/1.1 200 X\r\nContent-Length: 1\r\n\r\n" : "");
          e.stall();
        });
    Weir client = open(builder());
    CompletableFuture<Thread> caller = new CompletableFuture<>();
    Future<Boolean> stillInterrupted =
        Threads.fork(
            () -> {
              assertThatThrownBy(
                      () -> {
                        Response response = inBody ? client.stream(get()) : null;
                        caller.complete(Thread.currentThread());
                        (inBody ? response : client.stream(get())).inputStream().read();
                      })
                  .isInstanceOf(InterruptedIOException.class);
              return Thread.interrupted();
            });
    origin.awaitRequests(1);
    caller.join().interrupt();
    assertThat(Threads.join(stillInterrupted)).isTrue();
    Threads.await("the socket to close", () -> origin.openSockets() == 0);
  }

  @Test
  void cancelledCallsLeaveNoSocketOpen() {
    origin.on(Origin.Exchange::stall);
    List<CompletableFuture<Response>> calls = sendAll(open(builder()), 100, get());
    origin.awaitRequests(100);
    calls.forEach(call -> call.cancel(true));
    Threads.await("the sockets to close", () -> origin.openSockets() == 0);
    assertThat(origin.count()).isEqualTo(100);
  }

  @Test
  void fieldsCopiedFromAnIncomingRequestAreDropped() throws IOException {
    open(builder())
        .send(
            request(
                    "Host",
                    "elsewhere",
                    "Connection",
                    "close, X-Hop",
                    "X-Hop",
                    "1",
                    "Content-Length",
                    "99",
                    "Expect",
                    "100-continue",
                    "Transfer-Encoding",
                    "chunked",
                    "Upgrade",
                    "h2c",
                    "X-Kept",
                    "1")
                .method("POST")
                .body(Body.of("abc"))
                .build());
    assertThat(origin.last().headers.toMap())
        .containsEntry("host", List.of("127.0.0.1:" + origin.port()))
        .containsEntry("content-length", List.of("3"))
        .containsKey("x-kept")
        .doesNotContainKeys("x-hop", "expect", "upgrade", "transfer-encoding");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theReadTimeoutCoversHeadersAndBody(boolean inBody) throws Exception {
    origin.on(
        e -> {
          e.write(inBody ? "HTTP/1.1 200 X\r\nContent-Length: 1000\r\n\r\n0123456789" : "");
          e.stall();
        });
    Future<Response> call =
        open(builder()).sendAsync(request().attribute(Timeout.READ, ofSeconds(2)).build());
    origin.awaitRequests(1);
    Threads.await(
        "the call to end",
        () -> {
          clock.advance(ofMillis(100));
          return call.isDone();
        });
    assertThat(Threads.failureOf(call))
        .isInstanceOf(ReadTimeoutException.class)
        .hasMessageContainingAll(url, "2000 ms");
    Threads.await("the socket to close", () -> origin.openSockets() == 0);
  }

  @Test
  void theConnectTimeoutCanBeSetForOneRequest() throws IOException {
    // Once a listener's backlog is full, Linux and macOS leave further attempts unanswered.
    List<Socket> backlog = new ArrayList<>();
    try (ServerSocket full = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Throwable refusal =
          catchThrowable(
              () -> {
                while (backlog.size() < 20) {
                  backlog.add(new Socket());
                  backlog.get(backlog.size() - 1).connect(full.getLocalSocketAddress(), 200);
                }
              });
      assumeTrue(
          refusal instanceof SocketTimeoutException, "This system does not let connections wait");
      String target = "http://127.0.0.1:" + full.getLocalPort() + "/";
      assertThatThrownBy(
              () ->
                  open(builder())
                      .send(
                          Request.builder(target)
                              .attribute(Timeout.CONNECT, ofMillis(150))
                              .build()))
          .isInstanceOf(ConnectTimeoutException.class)
          .hasMessageContainingAll(target, "150 ms");
    } finally {
      for (Socket socket : backlog) {
        socket.close();
      }
    }
  }
}
