package dev.weir.cli;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.CacheReason;
import dev.weir.http.Response;
import dev.weir.internal.Text;
import dev.weir.plugin.CredentialHeaders;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What {@code weir explain} has found, in words.
 *
 * @param entry what was stored, or null
 * @param refusal why nothing was, or null
 * @param revalidation the answer to a conditional request; null if none could be made
 */
record Explanation(
    Response response,
    @Nullable CacheEntry entry,
    @Nullable CacheReason refusal,
    @Nullable Response revalidation,
    CredentialHeaders credentials) {
  List<String> lines() {
    List<String> lines =
        new ArrayList<>(
            List.of(response.request() + " was answered with " + response.status() + "."));
    lines.add("Stored: " + (entry != null ? "yes." : "no. " + whyNot()));
    if (entry != null) {
      lines.add("For whom: " + audience(entry));
      lines.add("For how long: " + duration(view(entry)));
    }
    lines.add("Revalidation: " + revalidationInWords());
    List<String> advice = advice();
    lines.add(advice.isEmpty() ? "Nothing would make it better." : "What would make it better:");
    advice.forEach(each -> lines.add("- " + each));
    return lines;
  }

  Map<String, Object> details() {
    Map<String, Object> details =
        Json.object(
            "url", response.url().redacted(), "status", response.status(), "stored", entry != null);
    if (entry == null) {
      details.put(
          "reason",
          Json.object(
              "kind",
              Text.lower(
                      String.valueOf(refusal == null ? CacheReason.Kind.DECLINED : refusal.kind()))
                  .replace('_', '-'),
              "sentence",
              whyNot()));
    } else {
      EntryView view = view(entry);
      details.putAll(
          Json.object(
              "forEveryone",
              !isForOneUser(entry),
              "vary",
              varied(entry),
              "audience",
              audience(entry),
              "lifetimeSeconds",
              view.lifetime(),
              "ageSeconds",
              view.age(),
              "lifetimeFrom",
              view.lifetimeSource()));
    }
    Map<String, Object> asked =
        Json.object(
            "tried",
            revalidation != null,
            "notModified",
            isConfirmed(),
            "sentence",
            revalidationInWords());
    if (revalidation != null) {
      asked.put("status", revalidation.status());
    }
    details.putAll(Json.object("revalidation", asked, "advice", advice()));
    return details;
  }

  private String whyNot() {
    return Objects.requireNonNullElse(
            refusal, new CacheReason(CacheReason.Kind.DECLINED, List.of()))
        .sentence();
  }

  private static EntryView view(CacheEntry entry) {
    return new EntryView(entry, entry.responseTime());
  }

  private static boolean isForOneUser(CacheEntry entry) {
    return entry.variant().fields().contains(":credentials");
  }

  private static List<String> varied(CacheEntry entry) {
    return entry.variant().fields().stream().filter(field -> !field.startsWith(":")).toList();
  }

  private Set<String> sentCredentials() {
    return credentials.identity(response.request().headers()).keySet();
  }

  private String audience(CacheEntry stored) {
    String who =
        !isForOneUser(stored)
            ? "everyone, since it is public"
            : sentCredentials().isEmpty()
                ? "only requests without credentials"
                : "only requests with the same " + String.join(" and ", sentCredentials());
    return who
        + (varied(stored).isEmpty()
            ? "."
            : ". Its Vary also asks for the same " + String.join(" and ", varied(stored)) + ".");
  }

  private static String duration(EntryView view) {
    if (!view.isFresh()) {
      return "it is stale at once, so each call asks the origin. Its lifetime of "
          + view.lifetime()
          + " s comes from "
          + view.lifetimeSource()
          + (view.age() > 0 ? ", and it was " + view.age() + " s old on arrival." : ".");
    }
    return "it is a hit for "
        + (view.lifetime() - view.age())
        + " s more. Its lifetime of "
        + view.lifetime()
        + " s comes from "
        + view.lifetimeSource()
        + ".";
  }

  private boolean isConfirmed() {
    return revalidation != null && revalidation.status() == 304;
  }

  private boolean hasValidator() {
    return response.headers().contains("ETag") || response.headers().contains("Last-Modified");
  }

  private String revalidationInWords() {
    if (revalidation == null) {
      return hasValidator()
          ? "not tried for this method or status."
          : "not possible, since the response has no ETag and no Last-Modified.";
    }
    return isConfirmed()
        ? "works. The origin answered a conditional request with 304."
        : "does not work. The origin answered a conditional request with "
            + revalidation.status()
            + ", and not with 304.";
  }

  private List<String> advice() {
    List<String> advice =
        new ArrayList<>(refusal == null ? List.of() : againstRefusal(refusal.kind()));
    if (entry != null && !view(entry).isFresh()) {
      advice.add("Origin: send Cache-Control: max-age=60, or more, without no-cache.");
      advice.add(
          "Weir: the cache's overrideLifetime(requests, duration) makes it fresh for a time that you choose.");
    } else if (entry != null
        && !response.headers().contains("Expires")
        && !directives().contains("max-age")) {
      advice.add(
          "Origin: state the lifetime with Cache-Control: max-age, since Weir had to guess it.");
    }
    if (entry != null
        && isForOneUser(entry)
        && !sentCredentials().isEmpty()
        && !directives().contains("private")) {
      advice.add(
          "Origin: if every user gets the same answer, add public to Cache-Control. One entry then serves all.");
    }
    if (entry != null
        && view(entry).isFresh()
        && !directives().matches(".*(stale-if-error|must-revalidate).*")) {
      advice.add(
          "Origin: stale-if-error=3600 in Cache-Control lets the entry stand in during an outage. In Weir, staleIfError does the same.");
    }
    if (!hasValidator() && response.isSuccess() && response.request().isSafe()) {
      advice.add("Origin: send an ETag, so that a stale entry costs a 304 and not the whole body.");
    } else if (revalidation != null && !isConfirmed()) {
      advice.add(
          revalidation.isSuccess()
                  && !Objects.equals(revalidation.header("ETag"), response.header("ETag"))
              ? "Origin: the ETag was different at once. Derive it from the content alone, the same on every server."
              : "Origin: answer a matching If-None-Match or If-Modified-Since with 304.");
    }
    return advice;
  }

  private String directives() {
    return Text.lower(String.join(",", response.headers().values("Cache-Control")));
  }

  private static List<String> againstRefusal(CacheReason.Kind kind) {
    return switch (kind) {
      case NO_LIFETIME ->
          List.of(
              "Origin: send Cache-Control: max-age=60, or more.",
              "Weir: the cache's defaultLifetime(duration) gives such responses a lifetime.");
      case NO_STORE ->
          List.of(
              "Origin: replace no-store with private, max-age=60, or with no-cache.",
              "Weir: the cache's overrideLifetime(requests, duration) stores it all the same.");
      case VARY ->
          List.of("Origin: name the fields in Vary that the answer depends on, in place of *.");
      case STATUS ->
          List.of(
              "Origin: a max-age lets most statuses be stored, if the answer is meant to last.");
      case TOO_LARGE, DECLINED ->
          List.of("Weir: give the storage more room, as --cache-size does for the command.");
      case METHOD ->
          List.of(
              "Weir: use a GET. If a POST only asks a question, the cache's cachePosts(urls) stores its answer.");
      case BYPASS -> List.of("Weir: leave no-store out of the request.");
      case SECRET ->
          List.of(
              "Weir: if the field that looks like a token is none, declare it harmless in credentialHeaders.");
      default -> List.of();
    };
  }
}
