package dev.weir.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.weir.plugins.Cookies;
import dev.weir.plugins.Retry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.http.HttpMethod;
import org.springframework.web.client.RestClient;
import org.springframework.web.reactive.function.client.WebClient;
import reactor.core.publisher.Flux;

/** Redirects, cookies and retries work as in whichever library Boot would have chosen. */
@EnabledIfSystemProperty(named = "thorough", matches = "true")
class LibraryTwinTest extends Application {
  private static final String APACHE = "org.apache.hc";
  private static final String JETTY = "org.eclipse.jetty";
  private static final String NETTY = "reactor.netty";

  private final AtomicInteger tries = new AtomicInteger();
  private String plain;

  @BeforeEach
  void serveInTheClear() throws IOException {
    HttpServer server = HttpServer.create();
    server.createContext("/twin", this::answer);
    plain = "http://127.0.0.1:" + serve(server) + "/twin";
  }

  /** The answer is an echo. The query may ask for a status, a cookie, redirects or one failure. */
  private void answer(HttpExchange exchange) throws IOException {
    String[] query = String.valueOf(exchange.getRequestURI().getQuery()).split(":", 2);
    String method = exchange.getRequestMethod();
    String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
    Headers fields = exchange.getResponseHeaders();
    fields.add("Location", plain);
    int status = 200;
    switch (query[0]) {
      case "status" -> status = Integer.parseInt(query[1]);
      case "login", "cookie" -> {
        fields.add("Set-Cookie", query[1]);
        status = query[0].equals("login") ? 303 : 200;
      }
      case "hops" -> {
        int left = Integer.parseInt(query[1]);
        fields.set("Location", plain + "?hops:" + (left - 1));
        status = left > 0 ? 302 : 200;
      }
      case "once" -> {
        if (tries.getAndIncrement() % 2 == 0) {
          status = Integer.parseInt(query[1]); // hangs up if it is no number
        }
      }
      default -> fields.add("Cache-Control", "private, max-age=60");
    }
    String cookies =
        exchange.getRequestHeaders().getOrDefault("Cookie", List.of("null")).stream()
            .flatMap(line -> Arrays.stream(line.split("; ")))
            .sorted()
            .collect(Collectors.joining("; "));
    // Netty keeps the body when a 303 makes a GET, where it means nothing.
    byte[] echo =
        String.join(" ", method, method.equals("GET") ? "" : body, cookies).getBytes(UTF_8);
    exchange.sendResponseHeaders(status, echo.length);
    exchange.getResponseBody().write(echo);
    exchange.close();
  }

  /** Returns what the calls get without Weir, once they have got the same with it. */
  private List<String> twin(
      String chosen,
      Function<ConfigurableApplicationContext, List<String>> calls,
      String... properties) {
    library = chosen;
    List<String> without =
        calls.apply(
            start(
                Stream.concat(Stream.of(properties), Stream.of("weir.enabled=false"))
                    .toArray(String[]::new)));
    assertThat(calls.apply(start(properties))).isEqualTo(without);
    return without;
  }

  private static String call(RestClient.RequestHeadersSpec<?> request) {
    return request.exchange(
        (sent, response) -> response.getStatusCode().value() + " " + response.bodyTo(String.class));
  }

  private static String call(WebClient.RequestHeadersSpec<?> request) {
    return request
        .exchangeToMono(
            response ->
                response
                    .bodyToMono(String.class)
                    .map(body -> response.statusCode().value() + " " + body))
        .block();
  }

  private RestClient.RequestHeadersSpec<?> ask(RestClient client, String query) {
    return client.get().uri(plain + "?{query}", query);
  }

  @ParameterizedTest
  @FieldSource("LIBRARIES")
  void redirects(String chosen, @TempDir Path directory) throws IOException {
    HeldCertificate held =
        new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
    HttpsServer tls = HttpsServer.create();
    tls.setHttpsConfigurator(
        new HttpsConfigurator(
            new HandshakeCertificates.Builder().heldCertificate(held).build().sslContext()));
    tls.createContext("/twin", this::answer);
    String secure = "https://127.0.0.1:" + serve(tls) + "/twin?status:302";
    Path pem = Files.writeString(directory.resolve("own.pem"), held.certificatePem());
    List<String> seen =
        twin(
            chosen,
            context -> {
              RestClient blocking = rest(context);
              WebClient reactive = reactive(context);
              List<String> answers =
                  new ArrayList<>(
                      List.of(call(blocking.get().uri(secure)), call(reactive.get().uri(secure))));
              for (int status : List.of(301, 302, 303, 307, 308)) {
                String target = plain + "?status:" + status;
                answers.add(call(blocking.get().uri(target)));
                for (HttpMethod method : List.of(HttpMethod.POST, HttpMethod.PUT)) {
                  var request = blocking.method(method).uri(target);
                  // Jetty gives up on a redirect that needs the body again.
                  answers.add(call(chosen.equals(JETTY) ? request : request.body("text")));
                  answers.add(
                      call(
                          reactive
                              .method(method)
                              .uri(target)
                              .body(Flux.just("a", "b"), String.class)));
                }
              }
              return answers;
            },
            setting(
                "ssl.bundle=own",
                "spring.ssl.bundle.pem.own.truststore.certificate=" + pem.toUri()));
    assertThat(seen).contains("200 PUT ab null");
  }

  @Test
  void aLongChainAndAStreamedBodyArrive() {
    assertThat(
            twin(
                NETTY,
                context ->
                    List.of(
                        call(ask(rest(context), "hops:12")),
                        call(
                            rest(context)
                                .post()
                                .uri(plain + "?status:307")
                                .body(out -> out.write('x'))))))
        .containsExactly("200 GET  null", "200 POST x null");
  }

  @Test
  void aStreamThatIsSpentIsNotSentAgainEmpty() {
    InputStream once = new ByteArrayInputStream(new byte[10]);
    assertThatThrownBy(
            () -> call(rest(start()).post().uri(plain + "?status:307").body(once::transferTo)))
        .hasMessageContaining("ended after 0 of 10 bytes");
  }

  @ParameterizedTest
  @FieldSource("LIBRARIES")
  void cookies(String chosen) {
    List<String> seen =
        twin(
            chosen,
            context -> {
              RestClient client = rest(context);
              return List.of(
                  call(ask(client, "login:id=a")),
                  call(client.get().uri(plain)),
                  call(rest(context).get().uri(plain)),
                  call(ask(client, "cookie:id=passed-on").header("Cookie", "theme=dark")),
                  call(client.get().uri(plain)),
                  call(ask(client, "login:id=; Max-Age=0")));
            });
    assertThat(seen.get(1))
        .isEqualTo(
            chosen.equals(APACHE) || chosen.equals(JETTY) ? "200 GET  id=a" : "200 GET  null");
  }

  @ParameterizedTest
  @ValueSource(strings = {APACHE, JETTY})
  void aRequestThatGoesPastWeirHasTheSameJar(String chosen) {
    List<String> seen =
        twin(
            chosen,
            context -> {
              RestClient client = rest(context);
              return List.of(
                  call(ask(client, "login:id=a").header("X-Name", "Zoë")),
                  call(ask(client, "login:id=b")),
                  call(client.get().uri(plain).header("X-Name", "Zoë")),
                  call(ask(client, "cookie:id=; Max-Age=0").header("Connection", "close")),
                  call(client.get().uri(plain)));
            });
    assertThat(seen)
        .containsExactly(
            "200 GET  id=a", "200 GET  id=b", "200 GET  id=b", "200 GET  id=b", "200 GET  null");
  }

  @Test
  void aCustomizersJarAndRetriesReplaceThoseOfTheLibrary() {
    library = APACHE;
    WeirCustomizer own = builder -> builder.install(Cookies.PLUGIN).install(Retry.PLUGIN);
    var context = start(beans -> beans.registerBean(WeirCustomizer.class, () -> own));
    call(ask(rest(context), "login:id=a"));
    assertThat(call(ask(rest(context), "once:502"))).isEqualTo("200 GET  id=a");
  }

  @Test
  void aCookieThatBreaksTheRulesFailsNoCall() {
    assertThat(
            twin(
                NETTY,
                context ->
                    Stream.of("a={\"k\":1}", "a=x y,z", "a")
                        .map(
                            cookie ->
                                call(reactive(context).get().uri(plain + "?cookie:{it}", cookie)))
                        .toList()))
        .containsOnly("200 GET  null");
  }

  @Test
  void apacheRetriesOnce() {
    assertThat(
            twin(
                APACHE,
                context ->
                    List.of(
                        call(ask(rest(context), "once:503")),
                        call(ask(rest(context), "status:429")),
                        call(rest(context).delete().uri(plain + "?once:drop")))))
        .containsExactly("200 GET  null", "429 GET  null", "200 DELETE  null");
  }

  @Test
  void whatTheJdksClientRefusesArrives() {
    assertThat(
            twin(
                APACHE,
                context ->
                    List.of(
                        call(
                            rest(context)
                                .get()
                                .uri(URI.create(plain.replace("127.0.0.1", "my_service")))),
                        call(ask(rest(context), "newline").header("X-Token", "a\n")))))
        .containsOnly("200 GET  null");
  }
}
