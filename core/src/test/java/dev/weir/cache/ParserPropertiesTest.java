package dev.weir.cache;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import dev.weir.internal.http.HttpDate;
import dev.weir.internal.http.Vary;
import dev.weir.plugin.CredentialHeaders;
import java.io.IOException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.LongRange;

class ParserPropertiesTest {
  private static final String SEED = "9111";

  /** Pieces of real fields in any order get further into a parser than random characters do. */
  @Provide
  Arbitrary<String> fields() {
    Arbitrary<String> pieces =
        Arbitraries.of(
            "max-age",
            "s-maxage",
            "no-cache",
            "private",
            "max-stale",
            "bytes=",
            "=",
            "\"",
            "\\",
            ",",
            ";",
            " ",
            "-",
            "*",
            "0",
            "1",
            "17",
            "99999999999999999999",
            "Sun, ",
            "06 Nov 1994 ",
            "31 Feb 2031 ",
            "08:49:37",
            "25:61:61",
            " GMT",
            "Sunday, 06-Nov-94 ",
            "W/",
            ";q=",
            "1.",
            "0.",
            "é",
            "http://",
            "@",
            ":",
            "%",
            "[",
            "]",
            "/",
            "..",
            "?",
            "#");
    return Arbitraries.frequencyOf(
            net.jqwik.api.Tuple.of(9, pieces),
            net.jqwik.api.Tuple.of(1, Arbitraries.strings().ofMaxLength(4)))
        .list()
        .ofMaxSize(9)
        .map(parts -> String.join("", parts));
  }

  @Property(seed = SEED, tries = 5_000)
  void theFuzzTargetsHold(
      @ForAll("fields") String first,
      @ForAll("fields") String second,
      @ForAll byte name,
      @ForAll byte[] entry)
      throws IOException {
    FuzzTargets.Fields.fuzzerTestOneInput(
        ("\0max-age=9, " + first + "\n" + (char) (name & 0xff) + second).getBytes(ISO_8859_1));
    FuzzTargets.Entry.fuzzerTestOneInput(entry);
  }

  @Property(seed = SEED)
  void theQuickPathForUrlsAgreesWithTheFullOne(
      @ForAll("fields") String authority, @ForAll("fields") String target) {
    for (String url :
        List.of(
            "http://h" + authority + "/" + target,
            "https://h:1" + authority + "/a",
            "http://h/" + target)) {
      // A leading space takes the full path.
      assertThat(outcome(url)).isEqualTo(outcome(" " + url));
    }
  }

  private static String outcome(String url) {
    try {
      Url parsed = Url.parse(url);
      return parsed + " " + parsed.origin();
    } catch (IllegalArgumentException e) {
      return "invalid";
    }
  }

  private static Headers field(String name, String value) {
    return Headers.builder().addReceived(name, value).build();
  }

  @Property(seed = SEED)
  void cacheControlGivesBoundedTimes(@ForAll("fields") String value) {
    CacheControl directives = CacheControl.ofResponse(field("Cache-Control", value));
    assertThat(List.of(directives.maxAge, directives.sharedMaxAge))
        .allMatch(time -> time >= -1 && time <= 1000L << 31);
  }

  @Property(seed = SEED)
  void aDateIsNullOrSurvivesFormatting(@ForAll("fields") String value) {
    Long date = HttpDate.parse(value, 0);
    assertThat(date == null ? null : HttpDate.parse(HttpDate.format(date), 0)).isEqualTo(date);
  }

  @Property(seed = SEED)
  void allThreeDateFormatsAgree(@ForAll @LongRange(min = 0, max = 4_000_000_000L) long seconds) {
    for (String pattern :
        List.of(
            "EEE, dd MMM uuuu HH:mm:ss 'GMT'",
            "EEEE, dd-MMM-uu HH:mm:ss 'GMT'",
            "EEE MMM ppd HH:mm:ss uuuu")) {
      String text =
          DateTimeFormatter.ofPattern(pattern, Locale.US)
              .format(Instant.ofEpochSecond(seconds).atOffset(ZoneOffset.UTC));
      assertThat(HttpDate.parse(text, seconds * 1000)).as(text).isEqualTo(seconds * 1000);
    }
  }

  @Property(seed = SEED)
  void varyGivesTokensAndARequestMatchesItself(@ForAll("fields") String value) {
    Set<String> names = Vary.names(field("Vary", value));
    assertThat(
            names == null
                || names.stream().allMatch(name -> Text.isToken(name) && !name.equals("*")))
        .isTrue();

    CachePolicy policy =
        new CachePolicy(false, CredentialHeaders.DEFAULT, -1, -1, List.of(), Set.of(), null, null);
    Request request =
        Request.builder("http://h/")
            .headers(field("Accept-Language", value.replaceAll("[^ -~]", "")))
            .build();
    assertThat(
            CacheRequest.asGet(request, policy)
                .matches(CacheRequest.asGet(request, policy).select(List.of("accept-language"))))
        .isTrue();
  }

  @Property(seed = SEED)
  void aRangeLiesInsideTheBody(
      @ForAll("fields") String value, @ForAll @LongRange(min = 1, max = 30) long length) {
    ByteRange range = ByteRange.parse(field("Range", "bytes=" + value));
    ByteRange part = range == null ? null : range.within(length);
    assertThat(
            part == null
                || (0 <= part.first() && part.first() <= part.last() && part.last() < length))
        .isTrue();
  }

  @Property(seed = SEED)
  void aUrlIsRefusedOrStable(@ForAll("fields") String value) {
    Url url;
    try {
      url = Url.parse("http://h/a").resolve(value);
    } catch (IllegalArgumentException e) {
      assertThat(e).hasMessageStartingWith("Invalid URL");
      return;
    }
    assertThat(Url.parse(url.toUri().toString())).isEqualTo(url);
  }
}
