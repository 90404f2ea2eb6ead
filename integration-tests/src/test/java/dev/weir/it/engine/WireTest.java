package dev.weir.it.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.weir.Weir;
import dev.weir.engine.Proxies;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.it.support.Certificates;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Nginx;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Threads;
import dev.weir.okhttp.OkHttpEngine;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Whatever a server or a proxy does, each engine gives the right response or says what happened.
 */
@ParameterizedClass
@ValueSource(strings = {"jdk", "okhttp"})
class WireTest extends Fixture {
  @Parameter String engine;

  @Override
  public Weir.Builder builder() {
    return engine.equals("jdk") ? super.builder() : super.builder().engine(OkHttpEngine.create());
  }

  private void answer(String raw) {
    origin.on(
        e -> {
          e.write(raw.replace("|", "\r\n").getBytes(ISO_8859_1));
          e.hangUp();
        });
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "HTTP/1.1 200 X|Content-Length: 9||body",
        "HTTP/1.1 200 X|Transfer-Encoding: chunked||4|body|",
        "HTTP/1.1 200 X|Transfer-Encoding: chunked||zz|body|0||",
        "HTTP/1.1 200 X|Content-Length: 2|Content-Length: 4||body",
        "HTTP/1.1 200 X|Content-Length: -4||body",
        "HTTP/1.1 200 X|Content-Length: four||body",
        "HTTP/1.1 200 X|Transfer-Encoding: gzip, chunked||4|body|0||",
        "HTTP/1.1 20 X||",
        "HTTP/1.1 abc X||",
        "SSH-2.0||",
        "HTTP/1.1 200 X|Content-Le",
        "",
        "HTTP/1.1 200 X|Content-Encoding: gzip|Content-Length: 4||body"
      })
  void aBrokenAnswerFailsWithTheUrl(String raw) {
    answer(raw);
    assertThatIOException()
        .isThrownBy(() -> open(builder()).get(url + "?token=secret"))
        .withMessageContaining(url)
        .withMessageNotContaining("secret");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "HTTP/1.0 200 X||body",
        "HTTP/1.1 200|Content-Length: 4||body",
        "HTTP/1.1 200 X|Content-Length: 4|Content-Length: 4||body",
        "HTTP/1.1 200 X|Transfer-Encoding: Chunked||4;a=b|body|0||",
        "HTTP/1.1 200 X|Transfer-Encoding: chunked|Transfer-Encoding: chunked||4|body|0||",
        "HTTP/1.1 103 X|Link: </a>||HTTP/1.1 200 X|Content-Length: 4||body",
        "HTTP/1.1 200 X|Content-Length: 4||body and more"
      })
  void anUnusualAnswerIsRead(String raw) throws IOException {
    answer(raw);
    assertThat(open(builder()).get(url).text()).isEqualTo("body");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 8})
  void aLengthBesideChunksNeverGivesTheFraming(int length) throws IOException {
    answer("HTTP/1.1 200 X|Content-Length: " + length + "|Transfer-Encoding: chunked||4|body|0||");
    if (engine.equals("jdk")) {
      assertThatIOException()
          .isThrownBy(() -> open(builder()).get(url))
          .withMessageContaining("OkHttpEngine.create()");
    } else {
      assertThat(open(builder()).get(url))
          .matches(r -> r.text().equals("body") && r.header("Content-Length") == null);
    }
  }

  @Test
  void aPostAfterTheServerHasClosedAnIdleConnectionArrivesOnce() throws IOException {
    Weir client = open(builder());
    client.post(url, Body.of("first"));
    long answered = System.nanoTime();
    origin.last().hangUp();
    Threads.await(
        "the connection to be idle",
        () -> origin.openSockets() == 0 && System.nanoTime() - answered > 200_000_000);
    client.post(url, oneShot("second"));
    assertThat(origin.requests())
        .extracting(Origin.Exchange::text)
        .containsExactly("first", "second");
  }

  @Test
  void postsSurviveAServerThatRetiresItsConnections(@TempDir Path directory) throws IOException {
    try (Nginx nginx =
        new Nginx(directory, "keepalive_requests 50; location / { proxy_pass " + url + "; }")) {
      Weir client = open(builder().sslContext(nginx.trust().sslContext()));
      AtomicInteger next = new AtomicInteger();
      Threads.join(
          Threads.fork(
              8,
              () -> {
                for (int i = 0; i < 50; i++) {
                  assertThat(
                          client
                              .post(nginx.url("/"), Body.of("" + next.incrementAndGet()))
                              .status())
                      .isEqualTo(200);
                }
                return true;
              }));
      assertThat(origin.requests())
          .extracting(Origin.Exchange::text)
          .hasSize(400)
          .doesNotHaveDuplicates();
    }
  }

  @Test
  void theBytesAsSentAreNeverMixedWithADecodedCopy() throws IOException {
    byte[] zipped = gzip("archive".getBytes(UTF_8));
    origin.on(e -> e.reply(200, zipped, "Content-Encoding: gzip", "Cache-Control: max-age=60"));
    Weir client = open(full());
    for (int i = 0; i < 2; i++) {
      assertThat(client.get(url).text()).isEqualTo("archive");
      assertThat(client.send(get("Accept-Encoding", "identity")).bytes()).isEqualTo(zipped);
      assertThat(client.send(request().attribute(Request.DECODE, false).build()).bytes())
          .isEqualTo(zipped);
    }
    assertThat(origin.count()).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource({
    "http:/login, /login",
    "HTTP:login, /a/login",
    "12:30.html, /a/12:30.html",
    "my_page:2, /a/my_page:2",
    "?q, /a/b?q"
  })
  void aLocationIsReadAsBrowsersReadIt(String location, String target) throws IOException {
    origin.inTurn(e -> e.reply(302, "", "Location: " + location), e -> e.ok(e.target));
    assertThat(open(builder()).get(url + "a/b").text()).isEqualTo(target);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "text/csv|windows-1252|café;5 €",
        "text/plain; charset=gb2312|GBK|朱镕基",
        "text/plain; charset=iso-8859-1|windows-1252|“quoted”",
        "text/plain; charset=shift_jis|windows-31j|①",
        "text/plain; charset=euc-kr|x-windows-949|똠",
        "text/html|KOI8-R|<meta charset=koi8-r>привет",
        "text/csv|UTF-8|café \ufffd"
      })
  void textIsReadAsBrowsersReadIt(String type, String charset, String text) throws IOException {
    origin.on(e -> e.reply(200, text.getBytes(Charset.forName(charset)), "Content-Type: " + type));
    assertThat(open(builder()).get(url).text()).isEqualTo(text);
  }

  @Test
  void aHostThatIsSetOnPurposeIsSentAndKeepsEntriesApart() throws IOException {
    origin.on(e -> e.ok(e.header("Host"), "Cache-Control: public, max-age=60"));
    Weir client = open(full());
    client.get(url);
    for (String host : List.of("a.test", "b.test")) {
      Request request = request().attribute(Request.HOST, host).build();
      if (engine.equals("jdk")) {
        assertThatIllegalArgumentException()
            .isThrownBy(() -> client.send(request))
            .withMessageContaining("OkHttpEngine.create()");
      } else {
        assertThat(client.send(request).text()).isEqualTo(host);
      }
    }
  }

  private Weir through(String proxy) {
    return open(
        builder().sslContext(Certificates.holding(null).sslContext()).proxy(Proxies.of(proxy)));
  }

  /** Makes the origin a proxy that wants a login, and tunnels to this port. */
  private void demandALogin(int port) {
    origin.on(
        e -> {
          if (!"Basic dTpwQHc=".equals(e.header("Proxy-Authorization"))) {
            e.reply(407, "who?", "Proxy-Authenticate: Basic realm=\"office\"");
          } else if (e.method.equals("CONNECT")) {
            e.head(200);
            relay(e.socket(), port);
          } else {
            e.ok("proxied");
          }
        });
  }

  private static void relay(Socket client, int port) throws IOException {
    try (Socket server = new Socket(InetAddress.getLoopbackAddress(), port)) {
      var unused = Threads.fork(() -> server.getInputStream().transferTo(client.getOutputStream()));
      client.getInputStream().transferTo(server.getOutputStream());
    }
  }

  /** Prints the body of a URL, fetched with the system's proxy settings. */
  static final class Fetch {
    public static void main(String[] args) throws IOException {
      try (Weir client =
          args[0].equals("jdk")
              ? Weir.create()
              : Weir.builder().engine(OkHttpEngine.create()).build()) {
        System.out.println(client.get(args[1]).text());
      }
    }
  }

  @Test
  void aProxyGetsItsLoginAndTheOriginDoesNot() throws Exception {
    try (MockWebServer server =
        Certificates.server(
            request ->
                new MockResponse.Builder()
                    .body("" + request.getHeaders().get("Proxy-Authorization"))
                    .build())) {
      demandALogin(server.getPort());
      String secure = "https://127.0.0.1:" + server.getPort();
      Weir client = through("http://u:p%40w@127.0.0.1:" + origin.port());
      assertThat(client.post(Origin.refusedUrl(), Body.of("x")).text()).isEqualTo("proxied");
      if (engine.equals("jdk")) {
        assertThatIOException()
            .isThrownBy(() -> client.get(secure))
            .withMessageContaining("disabledSchemes")
            .withMessageContaining("OkHttpEngine.create()");
        assertThat(through("127.0.0.1:" + origin.port()).get(secure).status()).isEqualTo(407);
      } else {
        assertThat(client.get(secure).text()).isEqualTo("null");
        assertThatIOException()
            .isThrownBy(() -> through("127.0.0.1:" + origin.port()).get(secure))
            .withMessageContaining("proxy");
      }
    }
    ProcessBuilder command = Jvm.command("64m", Fetch.class, engine, Origin.refusedUrl());
    command
        .command()
        .addAll(
            1,
            List.of(
                "-Dhttp.proxyHost=127.0.0.1",
                "-Dhttp.proxyPort=" + origin.port(),
                "-Dhttp.nonProxyHosts=",
                "-Dhttp.proxyUser=u",
                "-Dhttp.proxyPassword=p@w"));
    assertThat(Jvm.output(command.start())).isEqualTo("proxied");
  }

  @Test
  void aSocksProxyIsNeverPassedBy() throws IOException {
    try (ServerSocket socks = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Weir client = through("socks5://127.0.0.1:" + socks.getLocalPort());
      if (engine.equals("jdk")) {
        assertThatIOException()
            .isThrownBy(() -> client.get(url))
            .withMessageContaining("OkHttpEngine.create()");
        assertThat(origin.count()).isZero();
        return;
      }
      Future<Response> call = client.sendAsync(get());
      try (Socket socket = socks.accept()) {
        InputStream in = socket.getInputStream();
        in.skipNBytes(in.readNBytes(2)[1]);
        socket.getOutputStream().write(new byte[] {5, 0});
        byte[] connect = in.readNBytes(5);
        in.skipNBytes((connect[3] == 3 ? connect[4] : 3) + 2);
        socket.getOutputStream().write(new byte[] {5, 0, 0, 1, 0, 0, 0, 0, 0, 0});
        var unused =
            Threads.fork(
                () -> {
                  relay(socket, origin.port());
                  return true;
                });
        assertThat(Threads.join(call).text()).isEqualTo("ok");
      }
    }
  }
}
