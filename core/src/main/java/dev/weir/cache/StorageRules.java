package dev.weir.cache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Variant;
import dev.weir.http.CacheReason.Kind;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Percent;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.ContentRange;
import dev.weir.internal.http.EntityTags;
import dev.weir.internal.http.HttpDate;
import dev.weir.internal.http.Semantics;
import dev.weir.internal.http.Vary;
import dev.weir.plugin.internal.ResponseSecrets;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SortedSet;
import org.jspecify.annotations.Nullable;

/**
 * What may be stored, for whom, and how long it is fresh (RFC 9111, sections 3 and 4.2). No I/O.
 */
final class StorageRules {

  /**
   * These answer a range, a precondition, a missing login or one caller's excess, and say nothing
   * to another request. RFC 6585 forbids storing the last four.
   */
  private static final Set<Integer> NEVER = Set.of(304, 401, 407, 412, 416, 428, 429, 431, 511);

  private static final List<String> UNSTORED_FIELDS =
      List.of(
          "Age",
          "Set-Cookie",
          "Set-Cookie2",
          "Authentication-Info",
          "Proxy-Authenticate",
          "Proxy-Authentication-Info",
          "Proxy-Authorization");

  /** These describe the stored bytes, so an update leaves them (section 3.2). */
  private static final List<String> FIXED_FIELDS =
      List.of("Content-Length", "Content-Encoding", "Content-Range");

  private StorageRules() {}

  /**
   * When an exchange happened, in epoch milliseconds.
   *
   * @param wall the response time as the wall clock gave it, to compare with Date
   */
  record Times(long request, long response, long wall) {}

  /** It also refuses a response that could never be used. */
  static Admission admit(CacheRequest lookup, Response response, Times times, CachePolicy policy) {
    Headers headers = response.headers();
    int status = response.status();
    CacheControl directives = CacheControl.ofResponse(headers);
    boolean lasting = Semantics.isHeuristicallyCacheable(status);
    long override = lasting ? policy.overrideFor(lookup.request) : -1;
    SortedSet<String> fields = Vary.names(headers);
    Kind forbidden = whatForbids(lookup, response, directives, override >= 0, policy);
    if (forbidden != null) {
      return Admission.refused(forbidden);
    }
    if (fields == null) {
      return Admission.refused(Kind.VARY, "*");
    }
    long date =
        Objects.requireNonNullElse(HttpDate.parse(headers.get("Date"), times.wall()), times.wall());
    long lifetime = explicitLifetime(headers, directives, date, policy.shared());
    if (lifetime < 0 && override < 0) {
      if (!lasting && !directives.isPublic && !directives.isPrivate) {
        return Admission.refused(Kind.STATUS);
      }
      lifetime =
          policy.defaultLifetime() >= 0 && lasting
              ? policy.defaultLifetime()
              : heuristicLifetime(headers, date);
      if (lifetime < 0
          && !headers.contains("ETag")
          && directives.staleIfError < 0
          && directives.staleWhileRevalidate < 0) {
        return Admission.refused(Kind.NO_LIFETIME);
      }
    }
    long generated = times.response() - initialAge(headers, date, times);
    long expires =
        override >= 0
            ? times.response() + override
            : generated + (directives.noCache ? 0 : Math.max(0, lifetime));
    long window =
        Math.max(
            0,
            Math.max(
                directives.staleWhileRevalidate,
                Math.max(directives.staleIfError, policy.staleIfError())));

    String users = usersField(directives, policy.shared());
    if (users != null) {
      fields.add(users);
    }
    boolean oneUser = CacheRequest.CREDENTIALS.equals(users);
    if (!oneUser || lookup.isAnonymous()) {
      Set<String> issued = ResponseSecrets.issued(lookup.request, headers, policy.credentials());
      if (!issued.isEmpty()) {
        return Admission.refused(Kind.SECRET, issued.toArray(new String[0]));
      }
    }
    fields.addAll(lookup.ownFields());
    if (headers.contains("Content-Encoding") && Adapted.leavesCodingsAlone(lookup.request)) {
      fields.add(CacheRequest.CODED);
    }
    Headers stored = storedFields(lookup.request, headers, directives, policy, oneUser, times);
    if (headers.contains("Cache-Control") && !stored.contains("Cache-Control")) {
      return Admission.refused(Kind.SECRET); // its limits on reuse would be lost
    }
    Variant whole = requireNonNull(lookup.select(new ArrayList<>(fields)));
    Variant variant = status == 206 ? Part.variantOf(whole, lookup, headers) : whole;
    if (variant == null) {
      return Admission.refused(Kind.STATUS);
    }
    CacheEntry entry =
        CacheEntry.builder(lookup.url, variant)
            .status(status)
            .protocol(response.protocol())
            .headers(stored)
            .times(Instant.ofEpochMilli(times.request()), Instant.ofEpochMilli(times.response()))
            .freshness(
                Instant.ofEpochMilli(generated),
                Instant.ofEpochMilli(expires),
                Instant.ofEpochMilli(expires + window))
            .build();
    return new Admission(entry, null);
  }

  private static @Nullable Kind whatForbids(
      CacheRequest lookup,
      Response response,
      CacheControl directives,
      boolean overridden,
      CachePolicy policy) {
    int status = response.status();
    if (status < 200
        || NEVER.contains(status)
        || mayBeDueToConditions(lookup, status)
        || (status == 200 && ContentRange.ofPart(response) != null)
        || (!overridden && directives.mustUnderstand && !isUnderstood(status))) {
      return Kind.STATUS;
    }
    if (lookup.directives.noStore) {
      return Kind.BYPASS;
    }
    if (Semantics.isEventStream(response)) {
      return Kind.EVENT_STREAM;
    }
    if (!overridden && !directives.mustUnderstand && directives.noStore) {
      return Kind.NO_STORE;
    }
    if (policy.shared() && !mayShare(lookup.request, directives)) {
      return Kind.PRIVATE;
    }
    return echoesIgnoredParameter(lookup.request.url(), response.headers(), policy)
        ? Kind.SECRET
        : null;
  }

  /** A server may refuse a Range or a precondition with any error, and they are not in the key. */
  private static boolean mayBeDueToConditions(CacheRequest lookup, int status) {
    return status >= 400
        && status != 404
        && status != 410
        && (lookup.request.headers().contains("Range")
            || lookup.isConditional()
            || lookup.needsOrigin());
  }

  /**
   * Whether the answer to a POST is also what a GET of its URL would get (RFC 9110, section 9.3.3).
   */
  static boolean answersGet(Request request, Response response, CachePolicy policy) {
    Headers headers = response.headers();
    return request.method().equals("POST")
        && response.status() == 200
        && request.url().equals(Semantics.link(request.url(), response, "Content-Location"))
        && explicitLifetime(headers, CacheControl.ofResponse(headers), 0, policy.shared()) >= 0;
  }

  /** The stored fields, updated by those of a 304 or a HEAD response (section 3.2). */
  static Headers merge(Headers stored, Headers newer) {
    Headers.Builder updates = Semantics.endToEnd(newer);
    FIXED_FIELDS.forEach(updates::remove);
    if (EntityTags.differInCoding(newer.get("ETag"), stored.get("ETag"))) {
      updates.remove("ETag");
    }
    if (!onlySpellsOut(newer.get("Content-Type"), stored.get("Content-Type"))) {
      updates.remove("Content-Type");
    }
    Headers changes = updates.build();
    // The old Date would make the response as old as it was.
    Headers.Builder merged = stored.newBuilder().remove("Date");
    changes.forEach((name, value) -> merged.remove(name));
    return merged.addAll(changes).build();
  }

  /**
   * Frameworks put their default type on a 304, and the stored bytes have not changed. So a new
   * type counts only if it reads them as the old one did, with UTF-8 as the default charset.
   */
  private static boolean onlySpellsOut(@Nullable String type, @Nullable String stored) {
    return type != null && stored != null && withoutUtf8(type).equals(withoutUtf8(stored));
  }

  private static String withoutUtf8(String type) {
    return Text.lower(type).replaceAll("[\\s\"]", "").replace(";charset=utf-8", "");
  }

  private static boolean isUnderstood(int status) {
    return (status >= 200 && status <= 206)
        || (status >= 300 && status <= 303)
        || status == 307
        || status == 308
        || (status >= 400 && status <= 417)
        || status == 421
        || status == 422
        || status == 426
        || (status >= 500 && status <= 505);
  }

  private static boolean mayShare(Request request, CacheControl directives) {
    return !directives.isPrivate
        && (!request.headers().contains("Authorization") || allowsAuthorization(directives));
  }

  /** Section 3.5. */
  private static boolean allowsAuthorization(CacheControl directives) {
    return directives.isPublic || directives.mustRevalidate || directives.sharedMaxAge >= 0;
  }

  /**
   * Which credentials a later request must have in common with this one; null if anyone may use the
   * entry.
   */
  private static @Nullable String usersField(CacheControl directives, boolean shared) {
    if (directives.isPublic && !directives.isPrivate) {
      return null;
    }
    // Section 3.5 speaks of Authorization alone. A page for one cookie often says must-revalidate.
    return shared && allowsAuthorization(directives)
        ? CacheRequest.OTHER_CREDENTIALS
        : CacheRequest.CREDENTIALS;
  }

  /** Section 4.2.1; -1 if the response states none. */
  private static long explicitLifetime(
      Headers headers, CacheControl directives, long date, boolean shared) {
    if (shared && directives.sharedMaxAge >= 0) {
      return directives.sharedMaxAge;
    }
    if (directives.maxAge >= 0 || !headers.contains("Expires")) {
      return directives.maxAge;
    }
    Long expires = HttpDate.parse(headers.get("Expires"), date);
    return expires == null ? 0 : Math.max(0, expires - date);
  }

  /** Section 4.2.2; -1 without a Last-Modified. */
  private static long heuristicLifetime(Headers headers, long date) {
    Long modified = HttpDate.parse(headers.get("Last-Modified"), date);
    return modified == null ? -1 : Math.max(0, date - modified) / 10;
  }

  /** Section 4.2.3. An invalid Age is ignored. */
  private static long initialAge(Headers headers, long date, Times times) {
    List<String> ages = headers.members("Age");
    long stated = ages.isEmpty() ? 0 : Math.max(0, CacheControl.millis(ages.get(0)));
    long apparent = (times.wall() - date) / 1000 * 1000; // Date has whole seconds only
    return Math.max(apparent, stated + times.response() - times.request());
  }

  /** Section 3.1. */
  private static Headers storedFields(
      Request request,
      Headers headers,
      CacheControl directives,
      CachePolicy policy,
      boolean oneUser,
      Times times) {
    Headers.Builder stored = Semantics.endToEnd(headers);
    UNSTORED_FIELDS.forEach(stored::remove);
    ResponseSecrets.remove(stored, request, policy.credentials());
    directives.noCacheFields.forEach(stored::remove);
    if (policy.shared() || !oneUser) {
      directives.privateFields.forEach(stored::remove);
    }
    if (!headers.contains("Date")) {
      stored.add("Date", HttpDate.format(times.wall())); // RFC 9110, section 6.6.1
    }
    // Entries then share their names, which saves memory, and a hit's time in reading them.
    Headers.Builder compact = Headers.builder();
    stored.build().forEach((name, value) -> compact.addReceived(name.intern(), value));
    return compact.build();
  }

  /**
   * A Location or Link that repeats an ignored parameter would store it, and hand it to other
   * callers.
   */
  private static boolean echoesIgnoredParameter(Url url, Headers headers, CachePolicy policy) {
    if (url.query() == null || policy.ignoredParameters().isEmpty()) {
      return false;
    }
    // Twice, for a URL that is itself a parameter of another.
    String once = new String(Percent.decode(headers.toMap().values().toString()), UTF_8);
    String values = new String(Percent.decode(once), UTF_8).replace('+', ' ');
    return policy.ignoredParameters().stream()
        .anyMatch(
            name ->
                url.hasQueryParameter(name)
                    && (values.contains("?" + name + "=") || values.contains("&" + name + "=")));
  }
}
