package dev.weir.cli;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.CacheReason;
import dev.weir.http.Response;
import dev.weir.internal.Text;
import dev.weir.internal.http.Directives;
import dev.weir.plugin.CredentialHeaders;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What {@code weir explain} has found, in words.
 *
 * @param redirects those that led to the response
 * @param entry what was stored, or null
 * @param refusal why nothing was, or null
 */
record Explanation(
    List<Redirect> redirects,
    Response response,
    @Nullable CacheEntry entry,
    @Nullable CacheReason refusal,
    Revalidation revalidation,
    CredentialHeaders credentials) {

  /** The entry is null if it was not stored. */
  record Redirect(Response response, @Nullable CacheEntry entry) {
    boolean isReused() {
      return entry != null && view(entry).isFresh();
    }

    String sentence() {
      return response.request()
          + " was redirected with "
          + response.status()
          + (isReused() ? ", which is stored." : ", which each call must fetch again.");
    }

    Map<String, Object> details() {
      return Json.object(
          "url", response.url().redacted(), "status", response.status(), "reused", isReused());
    }
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    redirects.forEach(redirect -> lines.add(redirect.sentence()));
    lines.add(response.request() + " was answered with " + response.status() + ".");
    lines.add(
        "Caching fields: "
            + (cachingFields().isEmpty() ? "none" : String.join(" | ", cachingFields())));
    lines.add("Stored: " + (entry != null ? "yes." : "no. " + whyNot().sentence()));
    if (entry != null) {
      lines.add("For whom: " + audience(entry));
      lines.add("For how long: " + duration(entry));
    }
    lines.add("Revalidation: " + revalidation.sentence());
    List<String> advice = Advice.on(this);
    lines.add(advice.isEmpty() ? "Nothing would make it better." : "What would make it better:");
    advice.forEach(each -> lines.add("- " + each));
    return lines;
  }

  Map<String, Object> details() {
    Map<String, Object> details =
        Json.object(
            "redirects",
            redirects.stream().map(Redirect::details).toList(),
            "url",
            response.url().redacted(),
            "status",
            response.status(),
            "cachingFields",
            cachingFields(),
            "stored",
            entry != null);
    if (entry == null) {
      details.put(
          "reason",
          Json.object(
              "kind",
              Text.lower(whyNot().kind().name()).replace('_', '-'),
              "sentence",
              whyNot().sentence()));
    } else {
      EntryView view = view(entry);
      details.putAll(
          Json.object(
              "forEveryone", isForEveryone(entry),
              "vary", varied(entry),
              "audience", audience(entry),
              "lifetimeSeconds", view.lifetime(),
              "ageSeconds", view.age(),
              "lifetimeFrom", lifetimeSource(view)));
    }
    details.putAll(Json.object("revalidation", revalidation.details(), "advice", Advice.on(this)));
    return details;
  }

  private List<String> cachingFields() {
    return Stream.of("Cache-Control", "Expires", "Age", "Vary", "ETag", "Last-Modified")
        .flatMap(name -> response.headers().values(name).stream().map(value -> name + ": " + value))
        .toList();
  }

  CacheReason whyNot() {
    return Objects.requireNonNullElse(
        refusal, new CacheReason(CacheReason.Kind.DECLINED, List.of()));
  }

  static EntryView view(CacheEntry entry) {
    return new EntryView(entry, entry.responseTime());
  }

  boolean isForEveryone(CacheEntry stored) {
    return !stored.variant().fields().contains(":credentials")
        && variedCredentials(stored).isEmpty();
  }

  private static List<String> varied(CacheEntry entry) {
    return entry.variant().fields().stream().filter(field -> !field.startsWith(":")).toList();
  }

  List<String> variedCredentials(CacheEntry stored) {
    return varied(stored).stream().filter(credentials::contains).toList();
  }

  Set<String> sentCredentials() {
    return credentials.identity(response.request().headers()).keySet();
  }

  private String audience(CacheEntry stored) {
    List<String> others = new ArrayList<>(varied(stored));
    others.removeAll(variedCredentials(stored));
    String who;
    if (isForEveryone(stored)) {
      who = "everyone, since it is public";
    } else if (!stored.variant().fields().contains(":credentials")) {
      who =
          "only requests with the same "
              + String.join(" and ", variedCredentials(stored))
              + ", as its Vary asks";
    } else {
      who =
          sentCredentials().isEmpty()
              ? "only requests without credentials"
              : "only requests with the same " + String.join(" and ", sentCredentials());
    }
    return who
        + (others.isEmpty()
            ? "."
            : ". Its Vary also asks for the same " + String.join(" and ", others) + ".");
  }

  private String duration(CacheEntry stored) {
    EntryView view = view(stored);
    long staleFor =
        Math.min(
            staleWhileRevalidate(),
            Duration.between(stored.responseTime(), stored.staleUntil()).toSeconds());
    String use =
        view.isFresh()
            ? "it is a hit for " + (view.lifetime() - view.age()) + " s more."
            : staleFor > 0
                ? "it is stale at once. For "
                    + staleFor
                    + " s, stale-while-revalidate lets it answer while the origin is asked in the background."
                : "it is stale at once, so each call asks the origin.";
    return use
        + " Its lifetime of "
        + view.lifetime()
        + " s comes from "
        + lifetimeSource(view)
        + (view.age() > 0 ? ", and it was " + view.age() + " s old on arrival." : ".");
  }

  /** Zero if another directive forbids it. */
  private long staleWhileRevalidate() {
    Map<String, String> directives = Directives.of(response.headers());
    return "".equals(directives.get("no-cache")) || directives.containsKey("must-revalidate")
        ? 0
        : Math.max(
            0, Text.digits(directives.getOrDefault("stale-while-revalidate", ""), Long.MAX_VALUE));
  }

  /** The trial's cache has no setting that could account for a lifetime. */
  private String lifetimeSource(EntryView view) {
    return view.lifetimeSource(
        "Cache-Control: " + String.join(", ", response.headers().values("Cache-Control")));
  }
}
