package dev.weir.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.weir.plugins.Cookies;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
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
import reactor.core.publisher.Mono;

/** Redirects and cookies work as in whichever library Boot would have chosen. */
@EnabledIfSystemProperty(named = "thorough", matches = "true")
class LibraryTwinTest extends Application {
  private String plain;
  private String secure;

  @ParameterizedTest
  @FieldSource("LIBRARIES")
  void theOriginSeesTheSame(String chosen, @TempDir Path directory) throws IOException {
    library = chosen;
    HeldCertificate held =
        new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
    HttpsServer tls = HttpsServer.create();
    tls.setHttpsConfigurator(
        new HttpsConfigurator(
            new HandshakeCertificates.Builder().heldCertificate(held).build().sslContext()));
    HttpServer clear = HttpServer.create();
    List.of(tls, clear).forEach(server -> server.createContext("/twin", this::answer));
    secure = "https://127.0.0.1:" + serve(tls) + "/twin";
    plain = "http://127.0.0.1:" + serve(clear) + "/twin";
    String trust =
        "spring.ssl.bundle.pem.own.truststore.certificate="
            + Files.writeString(directory.resolve("own.pem"), held.certificatePem()).toUri();

    Map<String, String> without =
        play(start(setting("ssl.bundle=own", trust, "weir.enabled=false")));

    assertThat(without).containsEntry("POST 303", "200 GET  null");
    assertThat(play(start(setting("ssl.bundle=own", trust)))).isEqualTo(without);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCallersOwnCookiesAreNotMixedWithTheJars(boolean enabled) throws IOException {
    serveForApache();
    RestClient client = rest(start("weir.enabled=" + enabled));
    client.post().uri(plain + "?login").retrieve().toBodilessEntity();
    assertThat(client.get().uri(plain).header("Cookie", "theme=dark").retrieve().body(String.class))
        .isEqualTo("GET  theme=dark");
  }

  private void serveForApache() throws IOException {
    library = "org.apache.hc";
    HttpServer server = HttpServer.create();
    server.createContext("/twin", this::answer);
    plain = "http://127.0.0.1:" + serve(server) + "/twin";
  }

  @Test
  void aCustomizersJarReplacesThatOfEachClient() throws IOException {
    serveForApache();
    WeirCustomizer oneJar = builder -> builder.install(Cookies.PLUGIN);
    var context = start(beans -> beans.registerBean(WeirCustomizer.class, () -> oneJar));
    blocking(context).call("POST", plain + "?login");
    assertThat(blocking(context).call("GET", plain)).isEqualTo("200 GET  session=a");
  }

  /** The query is a status to redirect with, or "login". Without one, the answer is an echo. */
  private void answer(HttpExchange exchange) throws IOException {
    String query = exchange.getRequestURI().getQuery();
    String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
    // Netty keeps the body when a 303 makes a GET, where it means nothing.
    byte[] echo =
        String.join(
                " ",
                exchange.getRequestMethod(),
                exchange.getRequestMethod().equals("GET") ? "" : body,
                exchange.getRequestHeaders().getFirst("Cookie"))
            .getBytes(UTF_8);
    if ("login".equals(query)) {
      exchange.getResponseHeaders().add("Set-Cookie", "session=a");
    }
    if (query == null) {
      exchange.getResponseHeaders().add("Cache-Control", "private, max-age=60");
    }
    exchange.getResponseHeaders().add("Location", plain);
    exchange.sendResponseHeaders(
        query == null ? 200 : query.equals("login") ? 303 : Integer.parseInt(query), echo.length);
    exchange.getResponseBody().write(echo);
    exchange.close();
  }

  private interface Caller {
    String call(String method, String target);
  }

  private Map<String, String> play(ConfigurableApplicationContext context) {
    Map<String, String> seen = new TreeMap<>();
    play("", blocking(context), blocking(context), seen);
    play("WebClient ", reactive(context), reactive(context), seen);
    return seen;
  }

  private void play(String kind, Caller one, Caller other, Map<String, String> seen) {
    for (int status : List.of(301, 302, 303, 307, 308)) {
      for (String method : List.of("GET", "POST", "PUT")) {
        seen.put(kind + method + " " + status, one.call(method, plain + "?" + status));
      }
    }
    seen.put(kind + "from https to http", one.call("GET", secure + "?302"));
    seen.put(kind + "a login", one.call("POST", plain + "?login"));
    seen.put(kind + "after the login", one.call("GET", plain));
    seen.put(kind + "another client", other.call("GET", plain));
  }

  private Caller blocking(ConfigurableApplicationContext context) {
    RestClient client = rest(context);
    return (method, target) -> {
      var request = client.method(HttpMethod.valueOf(method)).uri(target);
      // Jetty gives up on a redirect that needs the body again.
      return (method.startsWith("P") && !library.contains("jetty") ? request.body("text") : request)
          .exchange(
              (sent, response) ->
                  response.getStatusCode().value() + " " + response.bodyTo(String.class));
    };
  }

  private static Caller reactive(ConfigurableApplicationContext context) {
    WebClient client = context.getBean(WebClient.Builder.class).build();
    return (method, target) -> {
      var request = client.method(HttpMethod.valueOf(method)).uri(target);
      return (method.startsWith("P") ? request.body(Mono.just("text"), String.class) : request)
          .exchangeToMono(
              response ->
                  response
                      .bodyToMono(String.class)
                      .map(body -> response.statusCode().value() + " " + body))
          .block();
    };
  }
}
