package dev.weir.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.cli.Main;
import dev.weir.http.Source;
import dev.weir.it.support.DiskFixture;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Nginx;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Thorough;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.json.JsonMapper;

class CliTest extends CommandFixture {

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
  @Thorough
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
    assertOneLine(weir("get", "/a"), 2, "must start with http://");
    assertOneLine(weir("get", Origin.refusedUrl()), 1, "Could not connect to 127.0.0.1:");
    assertOneLine(weir("get", url, "-H", "nonsense"), 2, "needs a colon");
    assertOneLine(weir("get", url, "--times", "x"), 2, "--times");
    assertOneLine(
        weir("get", url, "-o", directory.resolve("no/file")), 1, "no such file or directory");
  }

  @Test
  void theCacheOutlivesTheCommandAndItsFlagsSteerIt() throws Exception {
    origin.on(e -> e.ok("" + e.number, "Cache-Control: max-age=600"));
    assertOneLine(weir("get", url, "--offline"), 1, "no answer");
    assertThat(weir("get", url, "--no-cache").out()).isEqualTo("1");
    assertThat(directory.resolve("xdg")).doesNotExist();
    assertThat(
            List.of(
                weir("get", url).out(),
                weir("get", url).out(),
                weir("get", url, "--refresh").out(),
                weir("get", url, "--offline").out()))
        .containsExactly("2", "2", "3", "3");
    assertThat(directory.resolve("xdg/weir")).isNotEmptyDirectory();
    assertOneLine(weir("get", url, "--offline", "--refresh"), 2, "only one of");
  }

  @Test
  @Thorough
  void theCacheCommandsWorkOnADirectoryInUse() throws Exception {
    origin.on(
        e -> e.ok("x", "Cache-Control: max-age=" + e.target.substring(1), "X-Evil: \u009b2J \"\\"));
    Weir client =
        open(
            Weir.builder()
                .install(
                    HttpCache.PLUGIN,
                    cache -> cache.storage(DiskStorage.builder(directory).build())));
    client.get(url + "600");
    client.get(url + "0");
    assertThat(cache("ls").lines())
        .containsExactly(
            "stale 200        1 B  " + url + "0", "fresh 200        1 B  " + url + "600");
    assertThat(cache("show", url + "600#top"))
        .contains(
            "fresh: its age of",
            "lifetime of 600 s, which comes from Cache-Control: max-age=600",
            "\\u009b2J")
        .doesNotContain("\u009b");
    String json = cache("show", url + "0", "--json");
    assertThat(json).doesNotContain("\u009b");
    assertThat(JsonMapper.shared().readTree(json).at("/0/headers/x-evil/0").asString())
        .isEqualTo("\u009b2J \"\\");
    assertThat(cache("stats", "--json")).contains("\"entries\":2,\"fresh\":1,\"stale\":1");
    assertThat(cache("verify", "--json")).isEqualTo("{\"good\":2,\"damaged\":[]}\n");
    assertThat(cache("rm", url + "600")).isEqualTo("removed: 1\n");
    assertThat(client.get(url + "600").source()).isEqualTo(Source.NETWORK);

    Files.writeString(DiskFixture.files(directory, ".entry").get(0), "garbled");
    assertThat(weir("cache", "--cache-dir", directory, "verify").status()).isOne();
    assertThat(cache("clear", "--json")).isEqualTo("{\"removed\":1}\n");
    assertOneLine(weir("cache", "show", url, "--cache-dir", directory), 1, "no entry");
    assertOneLine(weir("cache", "ls", "--cache-dir", directory.resolve("typo")), 1, "no such file");
  }

  @Test
  @Thorough
  void getSpeaksToARealNginxWithTlsHttp2GzipAndEtags() throws Exception {
    String text = "compressible ".repeat(5000);
    Files.writeString(directory.resolve("file"), text);
    try (Nginx nginx = new Nginx(directory, "add_header Cache-Control no-cache;")) {
      KeyStore trust = KeyStore.getInstance("PKCS12");
      trust.load(null, null);
      trust.setCertificateEntry("nginx", nginx.certificate.certificate());
      try (OutputStream out = Files.newOutputStream(directory.resolve("trust.p12"))) {
        trust.store(out, "password".toCharArray());
      }
      assertOneLine(weir("get", nginx.url("/file")), 1, "not from a trusted authority");
      ProcessBuilder command =
          Jvm.command(
              "256m",
              Main.class,
              "get",
              nginx.url("/file"),
              "-i",
              "--cache-dir",
              directory.resolve("cache"));
      command
          .command()
          .addAll(
              1,
              List.of(
                  "-Djavax.net.ssl.trustStore=" + directory.resolve("trust.p12"),
                  "-Djavax.net.ssl.trustStorePassword=password"));
      for (String source : List.of("network", "revalidated")) {
        Jvm.Result result = Jvm.run(command);
        assertThat(result.err()).startsWith("200 " + source);
        assertThat(result.out()).startsWith("HTTP/2 200").endsWith("\n\n" + text);
      }
      // The log has the status and the bytes on the wire.
      assertThat(Files.readString(directory.resolve("access.log")))
          .containsPattern("HTTP/2.0\" 200 \\d{3} ")
          .contains("HTTP/2.0\" 304 0 ");
    }
  }

  private String cache(String... args) throws Exception {
    Jvm.Result result =
        weir(
            Stream.of(List.of("cache"), List.of(args), List.of("--cache-dir", directory))
                .flatMap(List::stream)
                .toArray());
    assertThat(result.status()).as(result.err()).isZero();
    return result.out();
  }

  @Test
  @Thorough
  void aHitLoadsNoEngineAndNoTls() throws Exception {
    origin.on(e -> e.ok("x", "Cache-Control: max-age=600"));
    weir("get", url);
    ProcessBuilder hit = command("get", url);
    hit.command().add(1, "-verbose:class");
    assertThat(Jvm.run(hit).out())
        .contains("dev.weir.cache.CacheInterceptor")
        .doesNotContain("jdk.internal.net.http.", "sun.security.ssl.", "okhttp3.OkHttpClient");
    assertThat(origin.count()).isOne();
  }
}
