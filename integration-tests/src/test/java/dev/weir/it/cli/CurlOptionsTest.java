package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.Jvm;
import dev.weir.it.support.Nginx;
import dev.weir.it.support.Origin;
import dev.weir.it.support.RangedObject;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The options that curl has too. */
@Thorough
class CurlOptionsTest extends CommandFixture {
  @Test
  void aBareUrlWithoutASchemeIsFetched() throws Exception {
    assertThat(weir("-sSL", url.substring("http://".length())))
        .isEqualTo(new Jvm.Result(0, "ok", ""));
  }

  @Test
  void dataMakesAForm() throws Exception {
    Path file = Files.writeString(directory.resolve("data"), "b=é\r\n2\n");
    weir(
        url,
        "-d",
        "a=1",
        "--data-raw",
        "@x",
        "-d",
        "@" + file,
        "--data-binary",
        "@" + file,
        "-d",
        "-s",
        "-u",
        "me:pass:word");
    assertThat(origin.last().method).isEqualTo("POST");
    assertThat(origin.last().text()).isEqualTo("a=1&@x&b=é2&b=é\r\n2\n&-s");
    assertThat(origin.last().header("Content-Type")).isEqualTo("application/x-www-form-urlencoded");
    assertThat(origin.last().header("Authorization")).isEqualTo("Basic bWU6cGFzczp3b3Jk");
  }

  @Test
  void jsonComesFromStandardInput() throws Exception {
    Path file = Files.writeString(directory.resolve("data"), "{}\n");
    Jvm.run(
        command("-XPUT", url, "--json", "@-", "-H", "Host: other.test")
            .redirectInput(file.toFile()));
    Origin.Exchange seen = origin.last();
    assertThat(
            List.of(
                seen.method,
                seen.text(),
                seen.header("Content-Type"),
                seen.header("Accept"),
                seen.header("Host")))
        .containsExactly("PUT", "{}\n", "application/json", "application/json", "other.test");
  }

  @Test
  void headWritesTheFields() throws Exception {
    assertThat(weir("-I", url).out()).startsWith("HTTP/1.1 200\n").endsWith("\n\n");
    assertThat(origin.last().method).isEqualTo("HEAD");
    assertThat(origin.last().header("Accept-Encoding")).isEqualTo("identity");
  }

  @Test
  void aPostFollowsOnlyWithLocation() throws Exception {
    origin.on(e -> e.reply(e.target.equals("/") ? 307 : 200, e.target + e.text(), "Location: /b"));
    assertThat(List.of(weir(url, "-d", "x").out(), weir(url, "-Ld", "x").out()))
        .containsExactly("/x", "/bx");
  }

  @Test
  void failLeavesTheFileAlone() throws Exception {
    origin.on(e -> e.reply(404, "gone"));
    Path file = Files.writeString(directory.resolve("file"), "old");
    assertOneLine(weir("-f", url, "-o", file), 1, "answered with 404");
    assertThat(weir("-fs", url, "-o", file)).isEqualTo(new Jvm.Result(1, "", ""));
    assertThat(file).hasContent("old");
  }

  @Test
  void retryRepeatsAPostAndMaxTimeEndsIt() throws Exception {
    origin.inTurn(
        e -> e.reply(503, "busy", "Retry-After: 0.01"),
        e -> e.ok(e.text()),
        Origin.Exchange::stall);
    assertThat(weir(url, "--retry", 2, "-d", "x").out()).isEqualTo("x");
    // On a busy machine, a cache would add a line to say that it had too little time.
    assertOneLine(
        weir(url, "--no-cache", "-m", "0.3", "--connect-timeout", 5),
        1,
        "The deadline of 300 ms ran out");
  }

  @Test
  void theProxyIsTheOptionsOrTheVariables() throws Exception {
    try (Origin proxy = new Origin().on(e -> e.ok("by proxy " + e.header("Proxy-Authorization")))) {
      assertThat(weir(url, "-x", "http://u:p@127.0.0.1:" + proxy.port()).out())
          .isEqualTo("by proxy Basic dTpw");
      ProcessBuilder command = command(url);
      command.environment().put("http_proxy", proxy.url(""));
      command.environment().put("https_proxy", "not for this call");
      assertThat(Jvm.run(command).out()).isEqualTo("by proxy null");
      command.environment().put("no_proxy", "127.0.0.1");
      assertThat(Jvm.run(command).out()).isEqualTo("ok");
    }
  }

  @Test
  void socksIsSpoken() throws Exception {
    try (ServerSocket socks = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Process process = command(url, "-x", "socks5h://127.0.0.1:" + socks.getLocalPort()).start();
      try (Socket accepted = socks.accept()) {
        assertThat(accepted.getInputStream().read()).isEqualTo(5);
      } finally {
        process.destroyForcibly();
      }
    }
  }

  @Test
  void cacertIsTrusted() throws Exception {
    Files.writeString(directory.resolve("file"), "secure");
    try (Nginx nginx = new Nginx(directory, "")) {
      assertThat(weir(nginx.url("/file"), "--cacert", directory.resolve("tls.pem")).out())
          .isEqualTo("secure");
      assertThat(
              weir(
                      nginx.url("/file"),
                      "--cacert",
                      directory.resolve("tls.pem"),
                      "-H",
                      "Host: other.test")
                  .out())
          .isEqualTo("secure");
      assertOneLine(
          weir(nginx.url("/file"), "--cacert", directory.resolve("file")), 2, "no PEM certificate");
    }
  }

  @Test
  void aKilledDownloadGoesOn() throws Exception {
    RangedObject object = new RangedObject(randomBytes(300_000), "ETag: \"1\"");
    origin.inTurn(
        e -> {
          e.head(200, "ETag: \"1\"", "Content-Length: 300000");
          e.write(object.slice(0, 199_999));
          e.stall();
        },
        object);
    Path out = Files.createDirectory(directory.resolve("out"));
    Process first = command(url, "-C", "-", "-o", out.resolve("file")).start();
    Threads.await(
        "the bytes",
        () -> Arrays.stream(out.toFile().listFiles()).anyMatch(file -> file.length() == 200_000));
    assertOneLine(weir(url, "-C", "-", "-o", out.resolve("file")), 1, "another download");
    first.destroyForcibly().waitFor();

    assertThat(weir(url, "-C", "-", "-o", out.resolve("file")).status()).isZero();
    assertThat(out.resolve("file")).hasBinaryContent(object.bytes);
    assertThat(RangedObject.asked(origin)).containsExactly("whole", "200000-");
    assertThat(out.toFile().list()).hasSize(1);
  }

  @Test
  void helpKnowsTheOptions() throws Exception {
    assertThat(weir("help", "get").out()).contains("--connect-timeout");
  }

  @Test
  void aFileThatStandsForADescriptorIsNotReplaced() throws Exception {
    ProcessBuilder command = command("-s", url, "-o");
    command
        .command()
        .addAll(
            0,
            List.of(
                "bash",
                "-c",
                "{ \"$@\" /dev/stdout; \"$@\" /dev/fd/3; echo after; } >> log 3>&1",
                "bash"));
    Jvm.run(command.directory(directory.toFile()));
    assertThat(directory.resolve("log")).hasContent("okokafter");
  }

  @Test
  void headWritesTheFieldsAloneAlsoOfAFailure() throws Exception {
    assertThat(weir("-I", "-X", "GET", url).out()).endsWith("\n\n");
    origin.on(e -> e.reply(404, "none"));
    Jvm.Result failed = weir("-fi", url, "--no-cache");
    assertThat(failed.out()).startsWith("HTTP/1.1 404\n").endsWith("\n\n");
    assertThat(failed.status()).isOne();
  }

  @Test
  void aBadValueIsNamedInPlainWords() throws Exception {
    assertOneLine(weir(url, "-m", "1,5"), 2, "'1,5' is no number");
    assertOneLine(weir(url, "-o", directory + "/new/"), 2, "-o needs a file's");
  }

  @Test
  void aProxyVariableThatCannotBeReadFailsOnlyWhatWouldUseIt() throws Exception {
    ProcessBuilder command = command(url, "--no-cache");
    command.environment().put("ALL_PROXY", "socks4://127.0.0.1:" + origin.port());
    assertOneLine(Jvm.run(command), 2, "all_proxy must look like");
    command.environment().put("no_proxy", "*");
    assertThat(Jvm.run(command).out()).isEqualTo("ok");
  }
}
