package dev.weir.it.plugins;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.net.InternetDomainName;
import dev.weir.Weir;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Thorough;
import dev.weir.plugins.Cookies;
import dev.weir.testing.MockEngine;
import java.io.IOException;
import java.net.CookieManager;
import java.net.CookieStore;
import java.net.HttpCookie;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** RFC 6265, section 5, with the default jar and with a user's own manager on its defaults. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class CookieRulesTest extends Fixture {
  private static final String SITE = "https://www.shop.test/app/cart";

  @Parameter boolean ownManager;
  private final MockEngine engine =
      new MockEngine()
          .otherwise(
              request ->
                  MockEngine.Reply.ok(
                      Objects.requireNonNullElse(request.headers().get("Cookie"), "")));
  private Weir client;

  @BeforeEach
  void start() {
    start(cookies -> {});
  }

  private void start(Consumer<Cookies.Config> config) {
    client =
        open(
            builder()
                .engine(engine)
                .install(
                    Cookies.PLUGIN,
                    cookies ->
                        config.accept(ownManager ? cookies.jar(new CookieManager()) : cookies)));
  }

  private void set(String from, String... lines) throws IOException {
    MockEngine.Reply reply = MockEngine.Reply.ok("");
    for (String line : lines) {
      reply = reply.addHeader("Set-Cookie", line);
    }
    engine.enqueue(reply);
    client.get(from);
  }

  private String sentTo(String target) throws IOException {
    return client.get(target).text();
  }

  private CookieStore store() {
    return ((CookieManager) client.plugin(Cookies.PLUGIN).jar()).getCookieStore();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "app_version=7",
        "consent=version=2,ads=no",
        "s=\"a/b==\"",
        "q='x'",
        "e=",
        "e=\"\"",
        "j={\"a\": 1, \"b\": 2}",
        "$id=1",
        "a b=c d",
        "cart[1]=x",
        "max-age=1",
        "Path=1",
        "p=100%",
        "set-cookie2:a=1"
      })
  void aCookieGoesBackAsItCame(String pair) throws IOException {
    for (String attributes : List.of("", "; Max-Age=60; Version=1; Comment=c; Port=1")) {
      set(SITE, pair + attributes);
      assertThat(sentTo(SITE)).isEqualTo(pair);
    }
  }

  /** The clock stands at the start of 2030. An expiry of -1 stands for the session. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      textBlock =
          """
      Expires=Tue, 01 Jan 2030 00:01:00 GMT > 60
      Expires=Tue, 01 Jan 2030 00:01:00 UTC > 60
      expires=Tue, 01-Jan-30 00:01:00 +0000 > 60
      Expires=Tuesday, 1 January 2030 0:1:0 > 60
      Expires=Tue Jan  1 00:01:00 2030 > 60
      Expires=Thu, 01 Jan 70 00:00:00 GMT > 0
      Expires=Sat, 01 Jan 2028 00:00:00 GMT > 0
      Expires=Session > -1
      Expires=Thu, 31 Feb 2030 00:00:00 GMT > -1
      Expires=Mon, 01 Jan 1600 00:00:00 GMT > -1
      Expires=Tue, 01 Jan 2030 24:00:00 GMT > -1
      Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT > 60
      Max-Age=5; max-age = 60; Max-Age=soon > 60
      Max-Age=0 > 0
      Max-Age=-99999999999999999999 > 0
      Max-Age=+60 > -1
      Max-Age=99999999999999999999 > -1
      """)
  void itExpiresByTheClientsClock(String attributes, int seconds) throws IOException {
    set(SITE, "a=old");
    set(SITE, "a=1; " + attributes);
    if (seconds != 0) {
      clock.advance(seconds < 0 ? ofDays(9_999) : ofSeconds(seconds - 1));
      assertThat(sentTo(SITE)).isEqualTo("a=1");
      clock.advance(ofSeconds(1));
    }
    assertThat(sentTo(SITE)).isEqualTo(seconds < 0 ? "a=1" : "");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      textBlock =
          """
      https://h.test/ > Path=/app > https://h.test/application > false
      https://h.test/ > Path=/app > https://h.test/app > true
      https://h.test/ > Path=/app > https://h.test/app/x?y > true
      https://h.test/ > Path=/app/ > https://h.test/app > false
      https://h.test/ > Path=/app > https://h.test/App > false
      https://h.test/a/b?c/d > Path=x > https://h.test/a > true
      https://h.test/a/b > X > https://h.test/ab > false
      https://h.test/ > Path=/x; Path=/y > https://h.test/y > true
      https://h.test/ > Secure > http://h.test/ > false
      https://h.test/ > HttpOnly > http://h.test:8080/ > true
      https://a.b.h.test/ > Domain=H.test > https://c.d.h.test/ > true
      https://a.h.test/ > Domain=h.test; Domain= > https://h.test/ > true
      https://a.h.test/ > Domain=b.h.test > https://b.h.test/ > false
      https://a.h.test./ > Domain=test. > https://b.test./ > false
      http://10.0.0.1/ > Domain=0.0.1 > http://10.0.0.1/ > false
      http://10.0.0.1/ > Domain=10.0.0.1 > http://10.0.0.1/ > true
      http://[::1]/ > X > http://[::1]:81/ > true
      http://localhost/ > Domain=localhost > http://localhost/ > true
      http://printer/ > X > http://printer.local/ > false
      http://printer.local/ > X > http://printer/ > false
      """)
  void itGoesOnlyWhereItBelongs(String from, String attributes, String to, boolean sent)
      throws IOException {
    set(from, "a=1; " + attributes);
    assertThat(sentTo(to)).isEqualTo(sent ? "a=1" : "");
  }

  @Test
  void aListOfPublicSuffixesKeepsSitesApart() throws IOException {
    start(
        cookies ->
            cookies.publicSuffixes(
                domain ->
                    InternetDomainName.isValid(domain)
                        && InternetDomainName.from(domain).isPublicSuffix()));
    set("https://a.co.uk/", "all=1; Domain=co.uk", "own=1; Domain=a.co.uk");
    set("https://github.io/", "self=1; Domain=github.io");
    assertThat(
            List.of(
                sentTo("https://b.co.uk/"),
                sentTo("https://www.a.co.uk/"),
                sentTo("https://github.io/"),
                sentTo("https://x.github.io/")))
        .containsExactly("", "own=1", "self=1", "");
  }

  @Test
  void aNeighbourCannotPlantAHostsOwnCookie() throws IOException {
    set(
        "https://a.shop.test/",
        "__Host-id=planted; Secure; Path=/; Domain=shop.test",
        "__HOST-id=planted; Secure; Path=/; Domain=shop.test");
    set("https://b.shop.test/", "__Host-id=own; Secure; Path=/");
    assertThat(sentTo("https://b.shop.test/")).isEqualTo("__Host-id=own");
  }

  @Test
  void longerPathsComeFirstAndThenOlderCookies() throws IOException {
    set(SITE, "z=1; Path=/", "y=1; Path=/", "z=deep; Path=/app");
    set(SITE, "x=1; Path=/", "z=2; Path=/; Domain=www.shop.test");
    assertThat(sentTo(SITE)).isEqualTo("z=deep; z=2; y=1; x=1");
  }

  @Test
  @Thorough
  void sizeAndCountAreLimitedAndTheLeastRecentlyUsedGoes() throws IOException {
    set(SITE, "a=" + "x".repeat(4095), "b=" + "x".repeat(4096));
    assertThat(sentTo(SITE)).hasSize(4097);
    store().removeAll();
    set(SITE, "used=1; Path=/used");
    set(
        SITE,
        IntStream.range(0, 49).mapToObj(i -> "c" + i + "=1; Path=/other").toArray(String[]::new));
    sentTo("https://www.shop.test/used");
    set(SITE, "last=1");
    assertThat(store().getCookies())
        .extracting(HttpCookie::getName)
        .hasSize(50)
        .contains("used", "last")
        .doesNotContain("c0");
    for (int host = 0; host < 61; host++) {
      set(
          "https://h" + host + ".test/",
          IntStream.range(0, 50).mapToObj(i -> "c" + i + "=1").toArray(String[]::new));
    }
    assertThat(store().getCookies()).hasSize(3_000);
    assertThat(List.of(sentTo("https://h0.test/").isEmpty(), sentTo("https://h1.test/").isEmpty()))
        .containsExactly(true, false);
  }

  @Test
  void theStoreCanBeReadAndChanged() throws IOException {
    set(SITE, "a=1; Path=/", "b=2; Path=/", "c=3; Path=/; Max-Age=60");
    assertThat(store().get(URI.create(SITE)))
        .extracting(HttpCookie::toString)
        .containsExactlyInAnyOrder("a=1", "b=2", "c=3");
    store().getCookies().get(0).setValue("changed");
    store().getCookies().get(2).setMaxAge(0);
    store().remove(URI.create(SITE), store().getCookies().get(1));
    store().add(URI.create(SITE), new HttpCookie("added", "4"));
    client
        .plugin(Cookies.PLUGIN)
        .jar()
        .put(URI.create(SITE), Map.of("Set-Cookie", List.of("put=5")));
    assertThat(sentTo(SITE)).isEqualTo("put=5; added=4; a=changed");
    assertThat(sentTo("https://other.test/")).isEmpty();
    store().removeAll();
    assertThat(sentTo(SITE)).isEmpty();
  }
}
