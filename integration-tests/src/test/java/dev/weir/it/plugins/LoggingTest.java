package dev.weir.it.plugins;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.Weir;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Origin;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugin.Stage;
import dev.weir.plugins.Auth;
import dev.weir.plugins.Cookies;
import dev.weir.plugins.HttpStatusException;
import dev.weir.plugins.Logging;
import dev.weir.plugins.Validation;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class LoggingTest extends Fixture {
  private final List<String> log = new CopyOnWriteArrayList<>();

  private Weir logging(Consumer<Logging.Config> config) {
    return open(full().install(Logging.PLUGIN, logging -> config.accept(logging.sink(log::add))));
  }

  @Test
  void theBasicLogSaysHowEachCallWasServed() throws IOException {
    origin.inTurn(
        e -> e.reply(302, "", "Location: /b"), e -> e.ok("x", "Cache-Control: max-age=60"));
    Weir client =
        logging(logging -> logging.filter(request -> !request.url().path().equals("/quiet")));
    client.get(url);
    client.get(url + "b");
    client.get(url + "quiet");
    client.send(request().attribute(Logging.LEVEL, Logging.Level.NONE).build());
    assertThat(log)
        .containsExactly(
            "--> GET " + url,
            "<-- 302 redirects to GET " + url + "b",
            "<-- 200 for GET " + url + "b (network) in 0 ms",
            "--> GET " + url + "b",
            "<-- 200 for GET " + url + "b (cache) in 0 ms");
  }

  @Test
  void theFullLogHidesSecretsCapsBodiesAndEscapesText() throws IOException {
    origin.on(e -> e.ok("line\nforged \u001b[2J and more", "Set-Cookie: secret", "X-Mine: secret"));
    logging(
            logging ->
                logging
                    .level(Logging.Level.BODY)
                    .maxBodySize(16)
                    .redactHeaders("x-mine")
                    .redactQueryParameters("key"))
        .send(
            Request.builder(url.replace("//", "//u:secret@") + "?key=secret&a=1")
                .addHeader("X-Api-Key", "secret")
                .method("POST")
                .body(Body.of(new byte[] {0, 1}))
                .build());
    assertThat(String.join("\n", log))
        .doesNotContain("secret", "\u001b", "and more")
        .contains(
            "?key=***&a=1",
            "Authorization: ***",
            "(2 bytes of binary data)",
            "line\\u000aforged \\u001b[2J... (25 bytes in all)");
  }

  @Test
  void theLogLeavesStreamsUnreadAndNamesFailures() throws IOException {
    origin.on(e -> e.ok(e.text()));
    Weir client = logging(logging -> logging.level(Logging.Level.BODY));
    assertThat(client.stream(request().method("POST").body(oneShot("whole")).build()).inputStream())
        .hasContent("whole");
    assertThat(log).hasSize(2).allMatch(message -> message.endsWith("(a stream, not shown)"));
    assertThatThrownBy(() -> client.get(Origin.refusedUrl())).isInstanceOf(IOException.class);
    assertThat(log.get(3)).contains("failed after", "ConnectException");
  }

  private Weir withPluginsThatAddFields(Weir.Builder builder) {
    return open(
        builder
            .install(Logging.PLUGIN, logging -> logging.level(Logging.Level.HEADERS).sink(log::add))
            .install(Auth.PLUGIN, auth -> auth.bearer(url, () -> "secret"))
            .install(Cookies.PLUGIN)
            .install(
                "own",
                scope -> {
                  scope.onSend(
                      (request, chain) ->
                          chain.proceed(request.newBuilder().addHeader("X-Send", "1").build()));
                  scope.intercept(
                      Stage.WIRE,
                      (request, chain) ->
                          chain.proceed(request.newBuilder().addHeader("X-Wire", "2").build()));
                }));
  }

  @Test
  void eachRequestIsLoggedAsItWentOut() throws IOException {
    origin.inTurn(
        e -> e.reply(302, "", "Location: /b", "Set-Cookie: a=secret"),
        e -> e.ok("x", "Cache-Control: max-age=60"));
    Weir client = withPluginsThatAddFields(full());
    client.send(get("Connection", "close"));
    assertThat(log)
        .hasSize(4)
        .noneMatch(message -> message.contains("secret") || message.contains("Connection"));
    assertThat(log.get(0))
        .contains(
            "--> GET " + url + "\n",
            "Authorization: ***",
            "X-Send: 1",
            "X-Wire: 2",
            "Accept-Encoding: gzip");
    assertThat(log.get(1)).contains("302 redirects", "set-cookie: ***");
    assertThat(log.get(2)).contains("--> GET " + url + "b", "Cookie: ***", "X-Wire: 2");

    client.get(url + "b");
    assertThat(log.get(4))
        .contains("--> GET", "Authorization: ***", "Cookie: ***")
        .doesNotContain("X-Wire");
    assertThat(log.get(5)).contains("(cache)");
  }

  @Test
  void whatTheEngineAddsIsLoggedToo() throws IOException {
    okhttp3.OkHttpClient okhttp =
        new okhttp3.OkHttpClient.Builder()
            .addInterceptor(
                chain ->
                    chain.proceed(
                        chain
                            .request()
                            .newBuilder()
                            .header("X-Engine", "3")
                            .header("X-Api-Key", "secret")
                            .build()))
            .build();
    withPluginsThatAddFields(builder().engine(OkHttpEngine.of(okhttp))).get(url);
    assertThat(log.get(1))
        .contains("the engine changed", "X-Engine: 3", "X-Api-Key: ***")
        .doesNotContain("X-Wire");
  }

  @Test
  void anErrorStatusThatThrowsIsLoggedWithItsFields() {
    origin.on(e -> e.reply(429, "slow down", "Retry-After: 7", "Set-Cookie: secret"));
    Weir client =
        open(
            full()
                .install(
                    Logging.PLUGIN, logging -> logging.level(Logging.Level.BODY).sink(log::add))
                .install(Validation.PLUGIN, validation -> validation.expectSuccess(true)));
    assertThatThrownBy(() -> client.get(url)).isInstanceOf(HttpStatusException.class);
    assertThat(String.join("\n", log))
        .containsIgnoringCase("Retry-After: 7")
        .contains("slow down")
        .doesNotContain("secret");
  }
}
