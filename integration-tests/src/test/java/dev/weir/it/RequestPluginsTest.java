package dev.weir.it;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.weir.Weir;
import dev.weir.http.Body;
import dev.weir.http.Form;
import dev.weir.http.MediaType;
import dev.weir.http.Multipart;
import dev.weir.http.Request;
import dev.weir.http.Source;
import dev.weir.plugins.Cookies;
import dev.weir.plugins.DefaultRequest;
import dev.weir.plugins.PlainText;
import dev.weir.plugins.UserAgent;
import dev.weir.testing.MockEngine;
import java.io.IOException;
import java.net.CookieManager;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** DefaultRequest, UserAgent, PlainText, Cookies and the form bodies. */
class RequestPluginsTest extends Fixture {
  @Test
  void defaultsFillInAndTheRequestWins() throws IOException {
    Weir client =
        open(
            full()
                .install(UserAgent.PLUGIN)
                .install(
                    DefaultRequest.PLUGIN,
                    defaults ->
                        defaults
                            .baseUrl(origin.url("/v1/"))
                            .setHeader("X-A", "default")
                            .setHeader("X-B", "default")
                            .addQueryParameter("k", "a&b")
                            .addQueryParameter("page", "1")
                            .cookie("c", "a b;")
                            .rawCookie("d", "a%b")
                            .cookie("e", "1")
                            .bearerToken("t")));
    client.send(
        Request.builder("users/é?page=2")
            .addHeader("x-a", "own")
            .addHeader("Cookie", "e=own")
            .build());
    assertThat(origin.last().target).isEqualTo("/v1/users/%C3%A9?page=2&k=a%26b");
    assertThat(origin.last().headers.toMap())
        .containsEntry("x-a", List.of("own"))
        .containsEntry("x-b", List.of("default"))
        .containsEntry("cookie", List.of("e=own; c=a%20b%3B; d=a%b"))
        .containsEntry("authorization", List.of("Bearer t"));
    assertThat(origin.last().header("User-Agent")).matches("weir/\\d+\\.\\d+\\.\\d+.*");
    client.get("/top");
    assertThat(origin.last().target).startsWith("/top?");

    try (Origin other = new Origin()) {
      client.get(other.url("/"));
      assertThat(other.last().target).isEqualTo("/");
      assertThat(other.last().headers.toMap())
          .containsKey("x-b")
          .doesNotContainKeys("cookie", "authorization");
    }
  }

  @Test
  void defaultCredentialsNeedABaseUrl() {
    assertThatIllegalStateException()
        .isThrownBy(
            () -> with(DefaultRequest.PLUGIN, defaults -> defaults.setHeader("X-Api-Key", "k")))
        .withMessageContaining("baseUrl");
  }

  @Test
  void theRequestsOwnContentTypeWinsAndIsSentOnce() throws IOException {
    Weir client =
        with(
            DefaultRequest.PLUGIN,
            defaults ->
                defaults
                    .baseUrl("http", "127.0.0.1", origin.port())
                    .setHeader("Content-Type", "application/json"));
    client.post("a", Body.of("{}"));
    client.send(request("content-type", "text/csv").method("POST").body(Body.of("a")).build());
    client.post("a", new Form().toBody());
    assertThat(origin.requests())
        .flatExtracting(e -> e.headers.values("Content-Type"))
        .containsExactly("application/json", "text/csv", "application/x-www-form-urlencoded");
  }

  @Test
  void plainTextSetsBothCharsets() throws IOException {
    origin.on(
        e ->
            e.reply(
                200,
                "é".getBytes(ISO_8859_1),
                "Content-Type: text/plain; charset=unknown",
                "Cache-Control: max-age=60"));
    Weir client =
        open(
            full()
                .install(
                    PlainText.PLUGIN,
                    text -> text.sendCharset(ISO_8859_1).fallbackCharset(ISO_8859_1)));
    assertThat(client.post(url, Body.of("é")).text()).isEqualTo("é");
    assertThat(origin.last().body).containsExactly(0xe9);
    assertThat(origin.last().header("Content-Type")).isEqualTo("text/plain; charset=iso-8859-1");
    assertThat(List.of(client.get(url).text(), client.get(url).text())).containsOnly("é");
    assertThat(
            client
                .send(
                    request()
                        .attribute(PlainText.FALLBACK_CHARSET, Charset.forName("windows-1251"))
                        .build())
                .text())
        .isEqualTo("й");
    assertThatIllegalArgumentException().isThrownBy(() -> client.post(url, Body.of("世")));
  }

  @Test
  void cookiesFollowARedirectAndComeBackInModernForm() throws IOException {
    origin.inTurn(
        e ->
            e.reply(
                302,
                "",
                "Location: /b",
                "Set-Cookie: a=1,2; Max-Age=600; Path=/",
                "Set-Cookie: b=2",
                "Set-Cookie: s=3; Secure",
                "Set-Cookie: nonsense"),
        e -> e.ok("", "Set-Cookie: a=; Max-Age=0; Path=/"),
        e -> e.ok(""));
    Weir client = open(full().install(Cookies.PLUGIN));
    client.get(url);
    assertThat(origin.last().header("Cookie").split("; ", -1))
        .containsExactlyInAnyOrder("a=1,2", "b=2");
    client.send(get("Cookie", "own=1"));
    assertThat(origin.last().headers.values("Cookie")).containsExactly("own=1; b=2");
    client.send(request().attribute(Cookies.ENABLED, false).build());
    assertThat(origin.last().header("Cookie")).isNull();
  }

  @ParameterizedTest
  @CsvSource({
    "bank.test, '', bank.test, true",
    "bank.test, '', evilbank.test, false",
    "bank.test, '', sub.bank.test, false",
    "a.b.bank.test, Domain=Bank.test, bank.test, true",
    "bank.test, Domain=.bank.test, a.b.bank.test, true",
    "bank.test, Domain=bank.test, evilbank.test, false",
    "evilbank.test, Domain=bank.test, bank.test, false",
    "bank.test, Domain=test, other.test, false",
    "host, Domain=host, host, true",
    "bank.test, Max-Age=-1, bank.test, false"
  })
  void aCookieStaysWithinItsDomain(String from, String attribute, String to, boolean sent)
      throws IOException {
    MockEngine engine =
        new MockEngine()
            .enqueue(
                MockEngine.Reply.ok("").addHeader("Set-Cookie", "sid=1; " + attribute),
                MockEngine.Reply.ok(""));
    Weir client = open(builder().engine(engine).install(Cookies.PLUGIN));
    client.get("https://" + from);
    client.get("https://" + to);
    assertThat(engine.requests().get(1).headers().get("Cookie")).isEqualTo(sent ? "sid=1" : null);
  }

  @Test
  void aCacheHitDoesNotChangeTheJar() throws IOException {
    origin.on(e -> e.ok("", "Set-Cookie: a=1", "Cache-Control: max-age=60"));
    CookieManager jar = new CookieManager();
    Weir client = open(full().install(Cookies.PLUGIN, cookies -> cookies.jar(jar)));
    client.get(url);
    assertThat(jar.getCookieStore().removeAll()).isTrue();
    assertThat(client.get(url).source()).isEqualTo(Source.CACHE);
    assertThat(jar.getCookieStore().getCookies()).isEmpty();
  }

  @Test
  void aFormEscapesItsText() throws IOException {
    open(builder()).post(url, new Form().add("a b", "1+1=2&é%20").add("a b", "").toBody());
    assertThat(origin.last().text()).isEqualTo("a+b=1%2B1%3D2%26%C3%A9%2520&a+b=");
  }

  @Test
  void multipartEscapesNamesAndKnowsWhetherItCanBeResent(@TempDir Path directory)
      throws IOException {
    Multipart form =
        new Multipart()
            .add("a\"\r\nX: y", "é")
            .addFile(
                "f", Files.writeString(directory.resolve("ü\\\".txt"), "file"), MediaType.TEXT);
    Body body = form.toBody();
    open(builder()).post(url, body);
    String boundary = MediaType.of(origin.last().header("Content-Type")).parameter("boundary");
    assertThat(origin.last().text().replace(boundary, "B"))
        .isEqualTo(
            """
        --B
        Content-Disposition: form-data; name="a%22%0D%0AX: y"

        é
        --B
        Content-Disposition: form-data; name="f"; filename="ü%5C%22.txt"
        Content-Type: text/plain

        file
        --B--
        """
                .replace("\n", "\r\n"));
    assertThat(body)
        .matches(
            it ->
                it.isReplayable() && !it.isInMemory() && it.length() == origin.last().body.length);
    assertThat(form.add("s", oneShot("x")).toBody())
        .matches(it -> !it.isReplayable() && it.length() == -1);
  }
}
