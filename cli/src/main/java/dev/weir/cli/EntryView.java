package dev.weir.cli;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.Headers;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An entry as the listings describe it at one moment. */
record EntryView(CacheEntry entry, Instant now) {
  boolean isFresh() {
    // The same allowance for another machine's clock as the cache makes.
    return now.isBefore(entry.expires())
        && !entry.responseTime().isAfter(now.plusSeconds(5))
        && lifetime() > 0;
  }

  String state() {
    return isFresh() ? "fresh" : "stale";
  }

  long age() {
    return Math.max(0, Duration.between(entry.generated(), now).toSeconds());
  }

  long lifetime() {
    return Duration.between(entry.generated(), entry.expires()).toSeconds();
  }

  /** Why it is fresh or stale. */
  String reason() {
    if (entry.responseTime().isAfter(now.plusSeconds(5))) {
      return "it was stored at a time that is still to come, so its age is unknown";
    }
    String validation =
        entry.headers().contains("ETag") || entry.headers().contains("Last-Modified")
            ? "; the next call revalidates it"
            : "; the next call fetches it again";
    return "its age of "
        + age()
        + " s is "
        + (isFresh() ? "within" : "not within")
        + " its lifetime of "
        + lifetime()
        + " s, which comes from "
        + lifetimeSource("a setting or limit of the program that stored it")
        + (isFresh() ? "" : validation);
  }

  /** The stored lifetime is the truth. This finds the field that accounts for it. */
  String lifetimeSource(String otherwise) {
    Headers headers = entry.headers();
    boolean stated = false;
    for (String member : headers.members("Cache-Control")) {
      String directive = member.toLowerCase(Locale.ROOT).replaceAll("[ \"]", "");
      if (directive.equals("no-cache")
          ? lifetime() == 0
          : directive.matches("(s-maxage|max-age)=0*" + lifetime())) {
        return "Cache-Control: " + member;
      }
      stated |= directive.startsWith("max-age");
    }
    Instant date = date("Date");
    Instant expires = date("Expires");
    Instant modified = date("Last-Modified");
    if (!stated
        && headers.contains("Expires")
        && (date == null
            || expires == null
            || lifetime() == Math.max(0, Duration.between(date, expires).toSeconds()))) {
      return "Expires: " + headers.get("Expires");
    }
    if (!stated
        && modified != null
        && (date == null
            || lifetime() == Math.max(0, Duration.between(modified, date).toSeconds() / 10))) {
      return "a tenth of the time since Last-Modified";
    }
    return lifetime() == 0 ? "the lack of a valid max-age or Expires" : otherwise;
  }

  private @Nullable Instant date(String field) {
    try {
      return DateTimeFormatter.RFC_1123_DATE_TIME.parse(
          Objects.requireNonNullElse(entry.headers().get(field), ""), Instant::from);
    } catch (DateTimeParseException other) {
      return null;
    }
  }

  Map<String, Object> summary() {
    return Json.object(
        "url",
        entry.url(),
        "status",
        entry.status(),
        "bytes",
        entry.body().length(),
        "fresh",
        isFresh(),
        "ageSeconds",
        age(),
        "lifetimeSeconds",
        lifetime());
  }

  Map<String, Object> details() {
    Map<String, Object> details = summary();
    details.putAll(
        Json.object(
            "reason",
            reason(),
            "received",
            entry.responseTime(),
            "expires",
            entry.expires(),
            "selectedBy",
            entry.variant().fields(),
            "headers",
            entry.headers().toMap()));
    return details;
  }

  String row() {
    return String.format(
        Locale.ROOT,
        "%s %d %10s  %s",
        state(),
        entry.status(),
        Sizes.format(entry.body().length()),
        entry.url());
  }

  List<String> lines() {
    List<String> lines =
        new ArrayList<>(
            List.of(
                entry.url(),
                state() + ": " + reason(),
                "received: " + entry.responseTime(),
                "selected by: "
                    + (entry.variant().fields().isEmpty()
                        ? "the URL alone"
                        : String.join(", ", entry.variant().fields())),
                entry.protocol()
                    + " "
                    + entry.status()
                    + ", "
                    + Sizes.format(entry.body().length())));
    entry.headers().forEach((name, value) -> lines.add("  " + name + ": " + value));
    lines.add("");
    return lines;
  }
}
