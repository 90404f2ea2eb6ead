package dev.weir.it;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.weir.Weir;
import dev.weir.http.AttributeKey;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.plugins.HttpStatusException;
import dev.weir.plugins.Logging;
import dev.weir.plugins.Progress;
import dev.weir.plugins.Validation;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Validation, Progress and Logging. */
class ResponsePluginsTest extends Fixture {
  private final List<String> log = new CopyOnWriteArrayList<>();

  @ParameterizedTest
  @CsvSource({"300, Redirection", "404, ClientError", "503, ServerError"})
  void expectSuccessThrowsByClassAndCarriesTheResponse(int status, String kind) throws IOException {
    origin.on(e -> e.reply(status, "why"));
    Weir client = with(Validation.PLUGIN, validation -> validation.expectSuccess(true));
    for (Throwable thrown :
        List.of(
            catchThrowable(() -> client.get(url)), catchThrowable(() -> client.stream(get())))) {
      assertThat(thrown.getClass().getSimpleName()).isEqualTo(kind);
      assertThat(thrown).hasMessageContainingAll(url, "" + status);
      assertThat(((HttpStatusException) thrown).response().body(String.class)).isEqualTo("why");
    }
    assertThat(client.send(request().attribute(Validation.EXPECT_SUCCESS, false).build()).status())
        .isEqualTo(status);
  }

  @Test
  void anErrorBodyWithoutEndDoesNotHoldTheException() throws Exception {
    origin.on(
        e -> {
          e.head(503);
          e.stall();
        });
    Future<Response> call =
        Threads.fork(
            () ->
                open(builder()).stream(
                    request().attribute(Validation.EXPECT_SUCCESS, true).build()));
    clock.advanceToTimer(ofSeconds(1));
    assertThat(Threads.failureOf(call)).isInstanceOf(HttpStatusException.ServerError.class);
  }

  @Test
  void eachCallerOfASharedExchangeGetsItsOwnException() {
    origin.on(held(e -> e.reply(500, "why")));
    Weir client = open(full());
    List<CompletableFuture<Response>> strict =
        sendAll(client, 3, request().attribute(Validation.EXPECT_SUCCESS, true).build());
    Future<Response> lenient = client.sendAsync(get());
    awaitJoined(client, 3);
    release.countDown();
    assertThat(strict.stream().map(Threads::failureOf))
        .doesNotHaveDuplicates()
        .hasOnlyElementsOfType(HttpStatusException.ServerError.class);
    assertThat(Threads.join(lenient).text()).isEqualTo("why");
  }

  @Test
  void validatorsAndHandlersSeeResponsesAndFailuresOfTheBody() {
    origin.inTurn(
        e -> e.ok("error"),
        e -> {
          e.head(200, "Content-Length: 9");
          e.hangUp();
        });
    Weir client =
        with(
            Validation.PLUGIN,
            validation ->
                validation
                    .validate(
                        (response, call) -> {
                          throw new IOException(response.text());
                        })
                    .onException(
                        (failure, request) -> {
                          throw new IllegalStateException("mapped", failure);
                        }));
    assertThatIllegalStateException()
        .isThrownBy(() -> client.get(url))
        .havingCause()
        .withMessage("error");
    assertThatIllegalStateException().isThrownBy(() -> client.get(url)).withMessage("mapped");
  }

  private Request.Builder watched(AttributeKey<Progress.Listener> key, List<List<Long>> reports) {
    return request().attribute(key, (bytes, total) -> reports.add(List.of(bytes, total)));
  }

  @Test
  void uploadsReportBytesAndTheTotalWhereKnown() throws IOException {
    for (long total : List.of(100_000L, -1L)) {
      List<List<Long>> reports = new CopyOnWriteArrayList<>();
      open(builder())
          .send(
              watched(Progress.ON_UPLOAD, reports)
                  .method("POST")
                  .body(Body.of(new ByteArrayInputStream(new byte[100_000]), total))
                  .build());
      assertThat(reports).hasSizeGreaterThan(1).endsWith(List.of(100_000L, total));
    }
  }

  @Test
  void joinersAndCacheHitsGetDownloadProgress() throws IOException {
    origin.on(held(e -> e.reply(200, new byte[300_000], "Cache-Control: max-age=60")));
    Weir client = open(full());
    List<List<List<Long>>> reports =
        List.of(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    List<CompletableFuture<Response>> calls =
        reports.stream()
            .limit(2)
            .map(each -> client.sendAsync(watched(Progress.ON_DOWNLOAD, each).build()))
            .toList();
    awaitJoined(client, 1);
    release.countDown();
    Threads.join(calls);
    client.send(watched(Progress.ON_DOWNLOAD, reports.get(2)).build());
    assertThat(reports).allSatisfy(each -> assertThat(each).endsWith(List.of(300_000L, 300_000L)));
    assertThat(reports.get(1)).hasSizeGreaterThan(1);
    assertThat(origin.count()).isOne();
  }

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
}
