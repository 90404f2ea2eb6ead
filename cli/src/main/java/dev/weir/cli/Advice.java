package dev.weir.cli;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.CacheReason;
import dev.weir.http.Response;
import dev.weir.internal.BodyReader;
import dev.weir.internal.DefaultSizes;
import dev.weir.internal.Text;
import dev.weir.internal.http.Directives;
import dev.weir.internal.http.HttpDate;
import dev.weir.internal.http.Semantics;
import dev.weir.internal.http.Vary;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Which response field or Weir setting would improve on what {@code weir explain} has found. */
final class Advice {

  private static final String OVERRIDE =
      "Weir: the cache's overrideLifetime(requests, duration) stores it, fresh for a time that you choose.";

  private final Explanation found;
  private final Response response;
  private final Map<String, String> directives;
  private final List<String> advice = new ArrayList<>();

  private Advice(Explanation found) {
    this.found = found;
    response = found.response();
    directives = Directives.of(response.headers());
  }

  static List<String> on(Explanation found) {
    return new Advice(found).collect();
  }

  private List<String> collect() {
    if (!found.redirects().stream().allMatch(Explanation.Redirect::isReused)) {
      advice.add(
          "Weir: ask for the last URL, since a redirect that is not reused costs each call a request. Or the origin can give the redirect a max-age.");
    }
    if (Semantics.isRedirect(response)) {
      advice.add(
          "Weir: this redirect was not followed. -L also follows those of a POST, and those from https to http.");
    }
    onDate("Expires");
    onDate("Last-Modified");
    CacheEntry entry = found.entry();
    if (entry != null) {
      onEntry(entry);
    } else {
      onRefusal(found.whyNot());
    }
    if (found.revalidation().advice() != null) {
      advice.add(found.revalidation().advice());
    } else if (!found.revalidation().tried()
        && response.isSuccess()
        && response.request().method().equals("GET")
        && !Semantics.isEventStream(response)) {
      advice.add("Origin: send an ETag, so that a stale entry costs a 304 and not the whole body.");
    }
    return advice;
  }

  private boolean has(String directive) {
    return directives.containsKey(directive);
  }

  /** With a list of fields, no-cache and private speak of those alone. */
  private boolean hasBare(String directive) {
    return "".equals(directives.get(directive));
  }

  private boolean hasSeconds(String directive) {
    return Text.digits(directives.getOrDefault(directive, ""), Long.MAX_VALUE) >= 0;
  }

  private void onEntry(CacheEntry entry) {
    EntryView view = Explanation.view(entry);
    if (!view.isFresh()) {
      advice.add(
          view.lifetime() > 0
              ? "Origin: the response was too old on arrival. Raise its lifetime, or check the Age from caches on the way and the clock behind its Date."
              : askForALifetime());
      addIfLasting(OVERRIDE);
    } else {
      if (!response.headers().contains("Expires") && !has("max-age")) {
        advice.add(
            "Origin: state the lifetime with Cache-Control: max-age, since Weir had to guess it.");
      }
      if (response.isSuccess() && !has("stale-if-error") && !has("must-revalidate")) {
        advice.add(
            "Origin: stale-if-error=3600 in Cache-Control lets the entry stand in during an outage. In Weir, staleIfError does the same.");
      }
    }
    if (!found.isForEveryone(entry) && !found.sentCredentials().isEmpty() && !hasBare("private")) {
      List<String> steps =
          new ArrayList<>(has("public") ? List.of() : List.of("add public to Cache-Control"));
      found.variedCredentials(entry).forEach(field -> steps.add("take " + field + " out of Vary"));
      if (!steps.isEmpty()) {
        advice.add(
            "Origin: if every user gets the same answer, "
                + String.join(" and ", steps)
                + ". One entry then serves all.");
      }
    }
    if (entry.body().length() > DefaultSizes.DISK) {
      advice.add(
          "Weir: the body has "
              + Sizes.format(entry.body().length())
              + ", so check that your storage has room. By default a client has "
              + Sizes.format(DefaultSizes.MEMORY)
              + " in memory or "
              + Sizes.format(DefaultSizes.DISK)
              + " on disk, and send takes "
              + Sizes.format(BodyReader.DEFAULT_MAX_BUFFER_SIZE)
              + ".");
    }
  }

  private String askForALifetime() {
    if (hasBare("no-cache")) {
      return "Origin: replace no-cache with max-age=60, or more.";
    }
    if (hasSeconds("s-maxage") && !has("max-age")) {
      return "Origin: add max-age to Cache-Control, since s-maxage is only for shared caches.";
    }
    return directives.toString().matches("(?is).*max.?age.*") && !hasSeconds("max-age")
        ? "Origin: the lifetime is misspelled. Write it as max-age=60, with commas between the directives."
        : "Origin: send Cache-Control: max-age=60, or more.";
  }

  private void onUnusableVary() {
    advice.add(
        response.headers().members("Vary").contains("*")
            ? "Origin: name the fields in Vary that the answer depends on, in place of *."
            : "Origin: write Vary as field names with commas between them.");
  }

  private void onDate(String field) {
    String value = response.header(field);
    // An Expires of 0 or -1 is the usual way to say "expired".
    if (value != null && !value.matches("0|-1") && HttpDate.parse(value, 0) == null) {
      advice.add(
          "Origin: " + field + " is no HTTP date. Write it as in Sun, 06 Nov 1994 08:49:37 GMT.");
    }
  }

  private void addIfLasting(String line) {
    if (Semantics.isHeuristicallyCacheable(response.status())) {
      advice.add(line);
    }
  }

  private void onRefusal(CacheReason reason) {
    if (response.status() == 304) {
      advice.add(
          "Weir: leave the condition out of the request, since a 304 has no body to store. The cache adds its own.");
      return;
    }
    if (response.status() >= 400 && !Semantics.isHeuristicallyCacheable(response.status())) {
      return; // an error that is not meant to last
    }
    switch (reason.kind()) {
      case NO_LIFETIME -> {
        advice.add(askForALifetime());
        addIfLasting(
            hasBare("no-cache")
                ? OVERRIDE
                : "Weir: the cache's defaultLifetime(duration) gives such responses a lifetime.");
      }
      case NO_STORE -> {
        advice.add(
            "Origin: replace the whole Cache-Control with private, max-age=60, or with no-cache and an ETag.");
        if (Vary.names(response.headers()) == null) {
          onUnusableVary();
        } else {
          addIfLasting(OVERRIDE);
        }
      }
      case VARY -> onUnusableVary();
      case STATUS ->
          advice.add(
              "Origin: a max-age lets most statuses be stored, if the answer is meant to last.");
      case TOO_LARGE, DECLINED ->
          advice.add("Weir: give the storage more room, as --cache-size does for the command.");
      case METHOD ->
          advice.add(
              response.request().method().equals("HEAD")
                  ? "Weir: explain a GET, whose stored answer also serves a HEAD."
                  : "Weir: use a GET. If a POST only asks a question, the cache's cachePosts(urls) stores its answer.");
      case BYPASS -> advice.add("Weir: leave no-store out of the request.");
      case SECRET ->
          reason
              .fields()
              .forEach(
                  field ->
                      advice.add(
                          "Weir: if "
                              + field
                              + " holds no secret, declare it harmless in credentialHeaders."));
      default -> {}
    }
  }
}
