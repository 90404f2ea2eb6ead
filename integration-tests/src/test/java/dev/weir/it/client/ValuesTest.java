package dev.weir.it.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.it.support.Fixture;
import dev.weir.plugin.CredentialHeaders;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ValuesTest {
  @Test
  void aPathSegmentStaysOneSegment() {
    assertThat(
            Request.builder("http://h/users?x=1")
                .addPathSegment("a/../b?é%20")
                .addPathSegment("c")
                .build()
                .url())
        .hasToString("http://h/users/a%2F..%2Fb%3F%C3%A9%2520/c?x=1");
    assertThat(Url.parse("http://h").withPathSegment("a")).hasToString("http://h/a");
    assertThat(Url.parse("").withPathSegment("a:b")).hasToString("a%3Ab");
    for (String other : List.of("", ".", "..")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> Url.parse("http://h/a").withPathSegment(other));
    }
  }

  @Test
  void aMessageEscapesInvisibleCharactersOfAnyPlane() {
    String smile = Character.toString(0x1f600);
    assertThatThrownBy(() -> MediaType.of(smile + Character.toString(0xe0041)))
        .hasMessageContaining(smile + "\\udb40\\udc41");
  }

  @Test
  void aBodyNeedsAMethod() {
    Request.Builder request = Request.builder("http://h/").body(Body.of("x"));
    assertThatIllegalStateException().isThrownBy(request::build).withMessageContaining("no method");
    assertThat(request.method("GET").build().body().length()).isOne();
  }

  @Test
  void aFileCanHaveAType(@TempDir Path directory) throws IOException {
    Body body = Body.of(Files.writeString(directory.resolve("a"), "{}"), MediaType.JSON);
    assertThat(body.contentType()).isEqualTo(MediaType.JSON);
    assertThat(body.open()).hasContent("{}");
  }

  @Test
  void theMapOfHeadersFindsANameInAnyCase() {
    assertThat(Headers.of("ETag", "1").toMap().get("ETAG")).containsExactly("1");
  }

  @Test
  void authorizationAndCookieAreAlwaysCredentials() {
    assertThat(CredentialHeaders.of("X-Tenant").names())
        .containsExactly("authorization", "cookie", "x-tenant");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      textBlock =
          """
      HTTP://Example.COM > http://example.com/
      '  https://example.com:443/a b|c?q=a b|{c}#frag  ' > https://example.com/a%20b%7Cc?q=a%20b%7C%7Bc%7D
      http://example.com:080/%2f%2F%zz%?a=%26&b[]=1 > http://example.com/%2f%2F%25zz%25?a=%26&b[]=1
      http://bücher.example/café/😀 > http://xn--bcher-kva.example/caf%C3%A9/%F0%9F%98%80
      http://[::1]:8080?x > http://[::1]:8080/?x
      http://u:p@ss@example.com:/a/./b/../c//d/.. > http://example.com/a/c//
      """)
  void urlsAsPeopleTypeThem(String typed, String normal) {
    assertThat(Url.parse(typed).toUri().toString()).isEqualTo(normal);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ftp://u:secret@x/",
        "u:secret@x",
        "http://",
        "http://u:secret@x:99999/",
        "http://u:secret#x@y/",
        "http://a b/",
        "http://a..b/",
        "http://[::x]/",
        "http://good\\@evil/",
        "//x/y",
        "localhost:8080/a",
        "http://faß.de/",
        "http://x:-1"
      })
  void badUrlsAreNamedWithoutTheirPassword(String typed) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Url.parse(typed))
        .withMessageStartingWith("Invalid URL")
        .withMessageNotContaining("secret");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      textBlock =
          """
      x > http://h/one/two/x
      ../x?y > http://h/one/x?y
      ../../../x > http://h/x
      /x > http://h/x
      ?y > http://h/one/two/three?y
      '#f' > http://h/one/two/three?q=a/b
      . > http://h/one/two/
      //other:81 > http://other:81/
      HTTPS://other/x > https://other/x
      """)
  void referencesResolve(String reference, String resolved) {
    assertThat(Url.parse("http://h/one/two/three?q=a/b").resolve(reference)).hasToString(resolved);
  }

  @Test
  void urlParts() {
    Url url = Url.parse("https://[::1]/a:b?c=d").withQueryParameter("e f", "&=%20");
    assertThat(List.of(url.host(), url.port(), url.origin(), url.path(), url.query()))
        .containsExactly("[::1]", 443, "https://[::1]", "/a:b", "c=d&e%20f=%26%3D%2520");
    assertThat(url.withoutQueryParameters(Set.of("e f", "c"))).hasToString("https://[::1]/a:b");
    assertThat(Url.parse("http://h:81/").port()).isEqualTo(81);
  }

  @Test
  void userInfoBecomesAuthorizationAndNoCredentialIsPrinted() {
    Request request =
        Request.builder("http://al%20ice:s%3Acret@h/").addHeader("X-Own-Token", "secret").build();
    String basic = Base64.getEncoder().encodeToString("al ice:s:cret".getBytes(UTF_8));
    assertThat(request.headers().get("authorization")).isEqualTo("Basic " + basic);
    assertThat(request + " " + request.headers() + " " + Response.builder(request).build())
        .doesNotContain("cret", basic);
  }

  @Test
  void headersIgnoreCaseAndKeepLines() {
    Headers headers = Headers.of("A", " 1 ", "b", "x, \"y,z\"", "a", "2");
    assertThat(headers.values("a")).containsExactly("1", "2");
    assertThat(headers.members("B")).containsExactly("x", "\"y,z\"");
    assertThat(headers)
        .isEqualTo(Headers.of("B", "x, \"y,z\"", "a", "1", "A", "2"))
        .isNotEqualTo(Headers.of("B", "x, \"y,z\"", "a", "2", "A", "1"));
    assertThat(headers.newBuilder().set("a", "3").build().values("A")).containsExactly("3");
    assertThat(headers.size()).isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"secret\r\nB: c", "secret\n", "secret\0", "secret é"})
  void aHeaderValueThatCannotBeSentIsRefusedWhenSet(String value) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Request.builder("http://h/").addHeader("X-A", value))
        .withMessageContaining("X-A")
        .withMessageNotContaining("secret");
  }

  @Test
  void valuesCannotBeChangedFromOutside() throws IOException {
    byte[] bytes = {1, 2};
    Response response = Response.builder(Request.get("http://h/")).body(Body.of(bytes)).build();
    bytes[0] = 9;
    response.bytes()[0] = 9;
    response
        .inputStream()
        .transferTo(
            new ByteArrayOutputStream() {
              @Override
              public synchronized void write(byte[] given, int offset, int length) {
                given[0] = 9;
              }
            });
    assertThat(response.buffer().isReadOnly()).isTrue();
    assertThat(response.bytes()).containsExactly(1, 2);
  }

  @Test
  void aStreamBodyOpensOnce() throws IOException {
    Body body = Fixture.oneShot("x");
    assertThat(body.isReplayable()).isFalse();
    assertThat(body.open()).hasContent("x");
    assertThatIllegalStateException()
        .isThrownBy(body::open)
        .withMessageContaining("already been read");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      textBlock =
          """
      text/plain; charset="ISO-8859-1" > ISO-8859-1 > false
      TEXT/PLAIN;CHARSET=WINDOWS-1252; > windows-1252 > false
      text/plain; charset=klingon > UTF-8 > false
      text/plain; charset="a b" > UTF-8 > false
      nonsense > UTF-8 > false
      text/plain; charset=iso-8859-1 > UTF-8 > true
      text/plain > UTF-16LE > true
      text/plain; charset=utf-8 > UTF-16BE > true
      application/json > UTF-16LE > false
      """)
  void textFindsItsCharset(String type, String charset, boolean mark) {
    byte[] bytes = ((mark ? "\ufeff" : "") + "café").getBytes(Charset.forName(charset));
    assertThat(
            Response.builder(Request.get("http://h/"))
                .addHeader("Content-Type", type)
                .body(Body.of(bytes))
                .build()
                .text())
        .isEqualTo("café");
  }

  @Test
  void xmlDeclaresItsOwnCharset() {
    String xml = "<?xml version='1.0' encoding='ISO-8859-1'?><a>é</a>";
    assertThat(
            Response.builder(Request.get("http://h/"))
                .addHeader("Content-Type", "application/atom+xml")
                .body(Body.of(xml.getBytes(ISO_8859_1)))
                .build()
                .text())
        .isEqualTo(xml);
  }

  @Test
  void everyPlaceOfALongValueIsChecked() {
    for (int length : List.of(31, 32, 33, 47)) {
      for (int at = 0; at < length; at++) {
        for (char odd : "\n\r\0\037\177\u0080\u00ff\u010a\ud80a".toCharArray()) {
          String value = "a".repeat(at) + odd + "a".repeat(length - at - 1);
          assertThatIllegalArgumentException()
              .isThrownBy(() -> Request.builder("/").addHeader("A", value));
        }
        String fine = "~".repeat(at) + "?" + "!".repeat(length - at - 1);
        assertThat(Request.builder("/").addHeader("A", fine).build().headers().get("A"))
            .isEqualTo(fine);
      }
    }
  }
}
