package dev.weir.it.docs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.DiskFixture;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.tools.JavaCompiler;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Compiles every Java snippet in the README and docs/, and follows every link between the pages.
 */
class DocsTest {
  private static final Pattern SNIPPET =
      Pattern.compile("^```java\\n(.*?)^```", Pattern.DOTALL | Pattern.MULTILINE);

  /** What a snippet may take for granted. */
  private static final String PRELUDE =
      """
      import dev.weir.*; import dev.weir.android.*; import dev.weir.cache.*; import dev.weir.cache.storage.*; import dev.weir.cache.storage.disk.*;
      import dev.weir.dedup.*; import dev.weir.engine.*; import dev.weir.http.*; import dev.weir.jackson.*; import dev.weir.jvm.*;
      import dev.weir.micrometer.*; import dev.weir.okhttp.*; import dev.weir.plugin.*; import dev.weir.plugins.*; import dev.weir.redis.*;
      import dev.weir.jackson2.*; import dev.weir.spring.*; import dev.weir.testing.*; import dev.weir.tink.*; import dev.weir.sse.*; import dev.weir.compression.*; import com.google.common.net.InternetDomainName;
      import com.google.crypto.tink.KeysetHandle; import com.google.crypto.tink.daead.*; import com.google.crypto.tink.streamingaead.*;
      import java.io.*; import java.net.URI; import java.net.http.HttpClient; import java.nio.file.*; import java.time.*; import java.util.*;
      import java.util.concurrent.*; import java.util.function.*;
      import okhttp3.OkHttpClient; import retrofit2.Retrofit; import feign.Feign; import feign.http2client.Http2Client; import org.slf4j.MDC;
      import org.springframework.web.client.RestClient; import org.springframework.http.client.JdkClientHttpRequestFactory;
      class Given {
        record User(String name, int age) {}
        interface Api {}
        static Weir client;
        static String url;
        static OkHttpClient okhttp;
        static android.content.Context context;
        static io.micrometer.core.instrument.MeterRegistry registry;
        static String fetchToken() { return ""; }
      }
      """;

  static List<Path> pages() throws IOException {
    List<Path> pages = new ArrayList<>(DiskFixture.files(Path.of("../docs"), ".md"));
    pages.add(Path.of("../README.md"));
    return pages;
  }

  @Test
  void everySnippetCompiles(@TempDir Path directory) throws IOException {
    String tested =
        squeeze(Files.readString(Path.of("src/test/java/dev/weir/it/docs/DocExamples.java")));
    StringBuilder source = new StringBuilder(PRELUDE);
    int count = 0;
    for (Path page : pages()) {
      for (Matcher snippet = SNIPPET.matcher(Files.readString(page)); snippet.find(); count++) {
        if (snippet.group(1).matches("(?s)(static|record) .*")) {
          assertThat(tested)
              .as("a declaration in %s must stand in DocExamples, where it is run", page)
              .contains(squeeze(snippet.group(1)));
        } else {
          source
              .append("class Snippet")
              .append(count)
              .append(" extends Given { void run() throws Exception {\n")
              .append(snippet.group(1))
              .append("}}\n");
        }
      }
    }
    Path file = Files.writeString(directory.resolve("Snippets.java"), source);
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        compiler.run(
            null,
            errors,
            errors,
            "-proc:none",
            "-encoding",
            "UTF-8",
            "-cp",
            System.getProperty("java.class.path")
                + File.pathSeparator
                + "../android/target/classes",
            file.toString());
    assertThat(status).as(errors.toString(UTF_8)).isZero();
    assertThat(count).isGreaterThan(20);
  }

  private static String squeeze(String code) {
    return code.replaceAll("\\s+", "");
  }

  @ParameterizedTest
  @MethodSource("pages")
  void everyLinkLeadsToAFile(Path page) throws IOException {
    assertThat(
            Pattern.compile("]\\(([^)#:]+)[)#]")
                .matcher(Files.readString(page))
                .results()
                .map(link -> page.resolveSibling(link.group(1)))
                .filter(Files::notExists))
        .isEmpty();
  }

  @ParameterizedTest
  @MethodSource("pages")
  void everyAnchorLeadsToAHeading(Path page) throws IOException {
    Matcher link = Pattern.compile("]\\(([^)#:]*)#([^)]+)\\)").matcher(Files.readString(page));
    while (link.find()) {
      Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
      assertThat(anchors(target)).as(link.group()).contains(link.group(2));
    }
  }

  private static List<String> anchors(Path page) throws IOException {
    return Files.readAllLines(page).stream()
        .filter(line -> line.matches("#+ .*"))
        .map(
            line -> line.toLowerCase(Locale.ROOT).replaceAll("^#+ |[^\\w -]", "").replace(' ', '-'))
        .toList();
  }
}
