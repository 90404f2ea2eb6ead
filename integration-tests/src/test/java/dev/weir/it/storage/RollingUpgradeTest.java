package dev.weir.it.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.Fixture;
import dev.weir.it.support.Fleet;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.RangedObject;
import dev.weir.it.support.RedisServer;
import dev.weir.plugins.UserAgent;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A process of the first release and one of this version share a storage. {@code
 * -Drelease.jars=CLASS_PATH} names the release's jars. Each test runs both ways round.
 */
@ParameterizedClass(name = "{0}, the release first: {1}")
@CsvSource({"disk, true", "disk, false", "redis, true", "redis, false"})
@EnabledIfSystemProperty(named = "release.jars", matches = ".+")
class RollingUpgradeTest extends Fixture {
  private static final String FRESH = "Cache-Control: max-age=600";

  @Parameter(0)
  String kind;

  @Parameter(1)
  boolean releaseFirst;

  private RedisServer redis;
  private Fleet fleet;

  @BeforeEach
  void start(@TempDir Path directory) throws IOException {
    redis = kind.equals("redis") ? new RedisServer(directory) : null;
    String release = Jvm.releaseClassPath();
    fleet =
        new Fleet(
            releaseFirst ? List.of(release, Jvm.CLASS_PATH) : List.of(Jvm.CLASS_PATH, release),
            redis == null ? directory : redis.uri());
    assertThat(fleet.ask(releaseFirst ? 0 : 1, "version")).isEqualTo("weir/0.1.0");
    assertThat(fleet.ask(releaseFirst ? 1 : 0, "version")).isEqualTo(UserAgent.DEFAULT);
  }

  @AfterEach
  void stop() {
    if (fleet != null) {
      fleet.close();
    }
    if (redis != null) {
      redis.close();
    }
  }

  @Test
  void eachReadsTheOthersEntries() throws IOException {
    origin.on(
        e ->
            e.ok(
                ("v" + e.number).repeat(e.target.equals("/large") ? 50_000 : 1),
                FRESH,
                "Vary: Accept-Language"));
    List<String> calls =
        List.of(
            "small",
            "large",
            "me",
            "me Authorization a",
            "me Authorization b",
            "me Cookie s=1 X-Api-Key k Api-Key j",
            "me Accept-Language fr");
    List<String> answers = new ArrayList<>();
    for (String call : calls) {
      answers.add(fleet.ask(0, "GET " + url + call));
    }
    assertThat(answers).doesNotHaveDuplicates();
    for (int i = 0; i < calls.size(); i++) {
      assertThat(fleet.ask(1, "GET " + url + calls.get(i)))
          .as(calls.get(i))
          .isEqualTo(answers.get(i));
    }
    assertThat(origin.count()).isEqualTo(calls.size());
  }

  @Test
  void theReleaseTakesNoPartForTheWholeAndInvalidatesParts() throws IOException {
    int old = releaseFirst ? 0 : 1;
    origin.on(new RangedObject("0123456789".getBytes(UTF_8), FRESH, "ETag: \"1\""));
    String range = "GET " + url + " Range bytes=0-4";
    assertThat(List.of(fleet.ask(1 - old, range), fleet.ask(1 - old, range))).containsOnly("01234");
    fleet.ask(old, "PUT " + url);
    fleet.ask(1 - old, range);
    assertThat(fleet.ask(old, "GET " + url)).isEqualTo("0123456789");
    assertThat(RangedObject.asked(origin)).containsExactly("0-4", "whole", "0-4", "whole");
  }

  @Test
  void eachHonoursTheOthersInvalidations() throws IOException {
    origin.inTurn(held(e -> e.ok("overtaken", FRESH)), e -> e.ok("v" + e.number, FRESH));
    fleet.tell(1, "GET " + url);
    origin.awaitRequests(1);
    fleet.ask(0, "PUT " + url);
    release.countDown();
    assertThat(fleet.hear(1)).isEqualTo("overtaken");
    assertThat(fleet.ask(1, "GET " + url))
        .as("after an answer that was on its way")
        .isEqualTo("v3");

    fleet.ask(0, "PUT " + url);
    assertThat(answerAfter("v3")).isEqualTo("v5");
    fleet.ask(0, "clear");
    assertThat(answerAfter("v5")).isEqualTo("v6");
  }

  /** Over Redis, a memory tier serves its copy until the message has arrived. */
  private String answerAfter(String outdated) throws IOException {
    String answer = fleet.ask(1, "GET " + url);
    for (int tries = 0; redis != null && answer.equals(outdated) && tries < 10_000; tries++) {
      answer = fleet.ask(1, "GET " + url);
    }
    return answer;
  }

  @Test
  void eachWaitsForTheOthersLease() throws IOException {
    origin.on(held(e -> e.ok("v" + e.number, FRESH)));
    fleet.tell(0, "GET " + url);
    origin.awaitRequests(1);
    fleet.startCrowds(1, 5, url);
    release.countDown();
    assertThat(fleet.hearAll(0)).containsOnly("v1");
    assertThat(origin.count()).isOne();
  }
}
