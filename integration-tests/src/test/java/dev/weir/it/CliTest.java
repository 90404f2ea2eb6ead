package dev.weir.it;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.cli.Main;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CliTest extends Fixture {
  @TempDir Path directory;

  private Jvm.Result weir(Object... args) throws Exception {
    ProcessBuilder command = Jvm.command("256m", Main.class, args);
    command.environment().put("XDG_CACHE_HOME", directory.resolve("xdg").toString());
    return Jvm.run(command);
  }

  @Test
  void getWritesTheBodyOnceAndTellsHowEachCallWasServed() throws Exception {
    origin.on(e -> e.ok("héllo " + e.header("X-A"), "Cache-Control: max-age=60", "X-B: \u009b2J"));
    Jvm.Result result = weir("get", url, "-H", "X-A:  a: b", "--times", 3, "-i");
    assertThat(result.status()).isZero();
    assertThat(result.out())
        .startsWith("HTTP/1.1 200\n")
        .contains("x-b: \\u009b2J\n")
        .endsWith("\n\nhéllo a: b");
    assertThat(result.err().lines().map(line -> line.substring(0, line.indexOf(','))))
        .containsExactly("200 network", "200 cache", "200 cache");
  }

  @Test
  void parallelCallsMakeOneRequest() throws Exception {
    origin.on(e -> e.ok("x", "Cache-Control: max-age=60"));
    Jvm.Result result = weir("get", url, "--times", 50, "--parallel", 20);
    assertThat(result.out()).isEqualTo("x");
    assertThat(result.err().lines()).hasSize(50);
    assertThat(origin.count()).isOne();
  }

  @Test
  void aFileIsReplacedOnlyByAWholeResponse() throws Exception {
    Path file = Files.createDirectory(directory.resolve("out")).resolve("a b.bin");
    origin.inTurn(
        e -> e.reply(200, randomBytes(100_000)),
        e -> {
          e.startChunks();
          e.chunk("part");
          e.hangUp();
        });
    assertThat(weir("get", url, "-o", file).out()).isEmpty();
    assertThat(weir("get", url, "-o", file).status()).isOne();
    assertThat(file).hasBinaryContent(randomBytes(100_000));
    assertThat(file.getParent().toFile().list()).hasSize(1);
  }

  @Test
  void eachMistakeGetsOneClearLine() throws Exception {
    assertOneLine(weir("get", "htp://x"), 2, "Invalid URL");
    assertOneLine(weir("get", "127.0.0.1/a"), 2, "must start with http://");
    assertOneLine(weir("get", Origin.refusedUrl()), 1, "Could not connect to 127.0.0.1:");
    assertOneLine(weir("get", url, "-H", "nonsense"), 2, "needs a colon");
    assertOneLine(weir("get", url, "--times", "x"), 2, "--times");
    assertOneLine(
        weir("get", url, "-o", directory.resolve("no/file")), 1, "no such file or directory");
  }

  private static void assertOneLine(Jvm.Result result, int status, String text) {
    assertThat(result.err()).startsWith("weir: ").contains(text).hasLineCount(1);
    assertThat(result.status()).isEqualTo(status);
    assertThat(result.out()).isEmpty();
  }
}
