package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.RangedObject;
import org.junit.jupiter.api.Test;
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
}
