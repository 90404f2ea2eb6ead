package dev.weir.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** What holds where Boot uses Reactor Netty holds with Weir in its place. */
class NettyTwinTest extends Application {
  private String serve(HttpHandler handler) throws IOException {
    HttpServer server = HttpServer.create();
    server.createContext("/own", handler);
    return "http://127.0.0.1:" + serve(server) + "/own";
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void fieldsThatTheJdksClientCannotSendArrive(boolean enabled) throws IOException {
    String echo =
        serve(
            exchange -> {
              String sent = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
              byte[] value = exchange.getRequestHeaders().getFirst(sent).getBytes(UTF_8);
              exchange.getResponseHeaders().add("Content-Type", "text/plain; charset=utf-8");
              // When asked to close, this server would not say that it does, and Netty would reuse
              // the connection.
              exchange.getResponseHeaders().add("Connection", "close");
              exchange.sendResponseHeaders(200, value.length);
              exchange.getResponseBody().write(value);
              exchange.close();
            });
    var context = start("weir.enabled=" + enabled);
    Map.of("Host", "shop.test", "Connection", "close", "X-Name", "Zoë")
        .forEach(
            (name, value) -> {
              assertThat(
                      rest(context)
                          .post()
                          .uri(echo)
                          .header(name, value)
                          .body(name)
                          .retrieve()
                          .body(String.class))
                  .isEqualTo(value);
              assertThat(
                      reactive(context)
                          .post()
                          .uri(echo)
                          .header(name, value)
                          .body(Mono.just(name), String.class)
                          .retrieve()
                          .bodyToMono(String.class)
                          .block())
                  .isEqualTo(value);
            });
  }

  @Test
  void aForwardedKeepAliveStillHitsAndAWriteThatGoesPastWeirInvalidates() {
    var context = start();
    assertThat(get(rest(context), "/", "Connection", "keep-alive")).isEqualTo("1");
    assertThat(
            reactive(context)
                .get()
                .uri(url + "/")
                .header("Connection", "Keep-Alive")
                .retrieve()
                .bodyToMono(String.class)
                .block())
        .isEqualTo("1");
    rest(context).put().uri(url + "/").header("X-Name", "Zoë").retrieve().toBodilessEntity();
    assertThat(get(rest(context), "/")).isEqualTo("3");
    reactive(context)
        .put()
        .uri(url + "/")
        .header("X-Name", "Zoë")
        .retrieve()
        .toBodilessEntity()
        .block();
    assertThat(get(rest(context), "/")).isEqualTo("5");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theReadTimeoutLimitsEachSilenceAndNotTheWhole(boolean enabled) throws IOException {
    CountDownLatch enough = new CountDownLatch(1);
    String steady =
        serve(
            exchange -> {
              exchange.sendResponseHeaders(200, 0);
              while (enough.getCount() > 0) {
                exchange.getResponseBody().write(new byte[1024]);
              }
              exchange.close();
            });
    String stalling =
        serve(
            exchange -> {
              exchange.sendResponseHeaders(200, 0);
              exchange.getResponseBody().write('x');
              exchange.getResponseBody().flush();
              await(release);
            });
    var context = start(setting("read-timeout=1s", "weir.enabled=" + enabled));
    boolean outlived =
        rest(context)
            .get()
            .uri(steady)
            .exchange(
                (request, response) -> {
                  // The later call's timeout shows that this one's would have passed too.
                  var stalled =
                      reactive(context)
                          .get()
                          .uri(stalling)
                          .retrieve()
                          .bodyToMono(String.class)
                          .toFuture();
                  InputStream body = response.getBody();
                  while (!stalled.isDone()) {
                    body.skipNBytes(1024);
                  }
                  enough.countDown();
                  body.transferTo(java.io.OutputStream.nullOutputStream());
                  assertThatThrownBy(stalled::join).hasStackTraceContaining("TimeoutException");
                  return true;
                });
    assertThat(outlived).isTrue();
  }

  @Test
  void aShutdownDoesNotWaitForAnEventStream() throws IOException {
    String events =
        serve(
            exchange -> {
              exchange.getResponseHeaders().add("Content-Type", "text/event-stream");
              exchange.sendResponseHeaders(200, 0);
              exchange.getResponseBody().write("data: a\n\n".getBytes(UTF_8));
              exchange.getResponseBody().flush();
            });
    var context = start("spring.lifecycle.timeout-per-shutdown-phase=1h");
    var stream =
        reactive(context)
            .get()
            .uri(events)
            .retrieve()
            .bodyToFlux(String.class)
            .doOnNext(event -> arrived.countDown())
            .collectList()
            .toFuture();
    await(arrived);
    context.close();
    assertThatThrownBy(stream::join).hasRootCauseInstanceOf(IOException.class);
  }

  @Test
  void aFieldWithNoValueIsLeftOut() {
    var context = start();
    assertThat(getReactively(context, "/")).isEqualTo("1");
    assertThat(
            reactive(context)
                .get()
                .uri(url + "/")
                .header("X-Tenant-Id", (String) null)
                .retrieve()
                .bodyToMono(String.class)
                .block())
        .isEqualTo("1");
  }
}
