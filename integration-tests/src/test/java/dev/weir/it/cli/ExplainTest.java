package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.RangedObject;
import dev.weir.it.support.Thorough;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class ExplainTest extends CommandFixture {
  @Test
  void aStoredResponse() throws Exception {
    origin.on(
        new RangedObject(new byte[9], "ETag: \"1\"", "Cache-Control: max-age=600", "Vary: Accept"));
    assertThat(weir("explain", url + "?token=hush", "-u", "me:hush").out())
        .contains(
            "Stored: yes.",
            "only requests with the same authorization. Its Vary also asks for the same accept.",
            "lifetime of 600 s comes from Cache-Control: max-age=600",
            "Revalidation: works.",
            "add public")
        .doesNotContain("hush");
    assertThat(origin.last().header("If-None-Match")).isEqualTo("\"1\"");
    assertThat(directory.resolve("xdg")).doesNotExist();
  }

  @Test
  void aRefusalAndATagThatNeverMatches() throws Exception {
    origin.on(e -> e.ok("x", "Cache-Control: no-store", "ETag: \"" + e.number + "\""));
    JsonNode json = JsonMapper.shared().readTree(weir("explain", "--json", url).out());
    assertThat(json.get("stored").asBoolean()).isFalse();
    assertThat(json.at("/reason/kind").asString()).isEqualTo("no-store");
    assertThat(json.at("/revalidation/status").asInt()).isEqualTo(200);
    assertThat(json.get("advice").toString()).contains("overrideLifetime", "ETag was different");
  }

  @Test
  @Thorough
  void anEndlessBodyIsNotWaitedFor() throws Exception {
    origin.on(
        e -> {
          e.startChunks("Cache-Control: max-age=60");
          while (!e.socket().isClosed()) {
            e.chunk(new byte[1 << 16]);
          }
        });
    assertThat(weir("explain", url, "--cache-size", 1).out())
        .contains("Stored: no. The body is too large");
  }

  @Test
  @Thorough
  void eachRedirectIsListed() throws Exception {
    origin.inTurn(
        e -> e.reply(301, "", "Location: /b", "Cache-Control: max-age=60"),
        e -> e.reply(302, "", "Location: /c"),
        e -> e.ok("x", "Cache-Control: max-age=60"));
    assertThat(weir("explain", url).out())
        .containsSubsequence(
            "redirected with 301, which is stored",
            "redirected with 302, which each call must fetch again",
            "Stored: yes.",
            "ask for the last URL");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "200 | no-cache | A: 1 | overrideLifetime(requests | defaultLifetime(duration)",
        "429 | no-store | A: 1 | Nothing would make it better | overrideLifetime",
        "200 | public, max-age=60 | Vary: Authorization | answer, take authorization out of Vary | everyone",
        "200 | max-age=60 | Age: 500 | too old on arrival | or more",
        "200 | max-age=60s | A: 1 | misspelled | no-cache",
        "200 | private, maxage=60 | A: 1 | misspelled | public",
        "200 | no-store, no-cache | A: 1 | replace the whole Cache-Control | defaultLifetime",
        "200 | no-store | Vary: * | in place of * | overrideLifetime",
        "200 | max-age=60 | Vary: Accept; Origin | with commas between | in place of *",
        "200 | private | Expires: 2030-01-01T00:00:00Z | Expires is no HTTP date | Last-Modified is no",
        "200 | max-age=0; stale-while-revalidate=60 | A: 1 | in the background | each call asks",
        "200 | max-age=99999999999999999999 | A: 1 | comes from Cache-Control: max-age=9 | a setting",
        "200 | max-age=0, stale-while-revalidate=60 | A: 1 | in the background | each call asks"
      })
  @Thorough
  void theAdviceFitsTheCause(
      int status, String directives, String field, String said, String unsaid) throws Exception {
    origin.on(e -> e.reply(status, "x", "Cache-Control: " + directives, field));
    assertThat(weir("explain", url, "-u", "a:b").out()).contains(said).doesNotContain(unsaid);
  }

  @ParameterizedTest
  @CsvSource({"304, does not work.", "503, unknown.", "0, unknown."})
  @Thorough
  void aConditionalRequestThatSettlesNothing(int status, String verdict) throws Exception {
    origin.on(
        e -> {
          if (e.header("If-None-Match") == null) {
            e.ok("x", "Cache-Control: max-age=60", "ETag: \"a\"");
          } else if (status == 0) {
            e.hangUp();
          } else {
            e.reply(status, "", "ETag: \"other\"");
          }
        });
    assertThat(weir("explain", url).out()).contains("Stored: yes.", "Revalidation: " + verdict);
  }

  @Test
  @Thorough
  void aBodyPastTheDefaultStoragesIsPointedOut() throws Exception {
    origin.on(e -> e.reply(200, new byte[11 << 20], "Cache-Control: max-age=60"));
    assertThat(weir("explain", url).out())
        .contains("Stored: yes.", "check that your storage has room");
  }
}
