package dev.weir.plugin;

import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.internal.Checks;
import dev.weir.internal.SensitiveNames;
import dev.weir.internal.Text;
import dev.weir.internal.http.ClientCertificates;
import dev.weir.internal.http.CookieField;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The request fields that say who is asking. The cache, deduplication, redirects, {@code
 * DefaultRequest} and logging all go by them. Immutable.
 *
 * <p>A field is a credential if it was named as one, or if its name suggests a secret or an
 * identity, as {@code PRIVATE-TOKEN} and {@code X-Tenant-Id} do. A name that you give outranks that
 * guess, and a later call outranks an earlier one.
 */
public final class CredentialHeaders {
  private static final List<String> ALWAYS = List.of("authorization", "cookie");

  /** Authorization, Cookie, X-Api-Key, Api-Key, and each name that suggests a credential. */
  public static final CredentialHeaders DEFAULT = of("X-Api-Key", "Api-Key");

  /**
   * For {@link #harmlessCookies(Collection)}: the cookies with which AWS, Azure, Google Cloud,
   * Cloudflare, Akamai, Imperva, F5, HAProxy, Heroku and ingress-nginx pick a server or spot bots.
   */
  public static final Set<String> LOAD_BALANCER_COOKIES =
      Set.of(
          "AWSALB",
          "AWSALBCORS",
          "AWSALBTG",
          "AWSALBTGCORS",
          "AWSALBAPP-*",
          "AWSELB",
          "AWSELBCORS",
          "ARRAffinity",
          "ARRAffinitySameSite",
          "ApplicationGatewayAffinity",
          "ApplicationGatewayAffinityCORS",
          "ASLBSA",
          "ASLBSACORS",
          "TiPMix",
          "GCLB",
          "GCILB",
          "__cf_bm",
          "__cflb",
          "_cfuvid",
          "__cfruid",
          "ak_bmsc",
          "bm_sv",
          "bm_sz",
          "bm_mi",
          "_abck",
          "incap_ses_*",
          "visid_incap_*",
          "nlbi_*",
          "BIGipServer*",
          "SERVERID",
          "heroku-session-affinity",
          "INGRESSCOOKIE");

  private static final int MAX_REMEMBERED = 1_024;

  private final List<String> names;
  private final List<String> constant;
  private final List<String> harmless;
  private final List<String> harmlessCookies;
  private final boolean strict;

  /** By the name as it was spelled, so that a hit pays one lookup for each field. */
  private final Map<String, Kind> kinds = new ConcurrentHashMap<>();

  private enum Kind {
    CREDENTIAL,
    UNKNOWN,
    HARMLESS
  }

  private CredentialHeaders(
      List<String> names,
      List<String> constant,
      List<String> harmless,
      List<String> harmlessCookies,
      boolean strict) {
    this.names = names;
    this.constant = constant;
    this.harmless = harmless;
    this.harmlessCookies = harmlessCookies;
    this.strict = strict;
  }

  /**
   * These fields, beside Authorization, Cookie and the names that suggest a credential.
   *
   * @throws IllegalArgumentException if a name is not a valid field name
   */
  public static CredentialHeaders of(String... names) {
    return new CredentialHeaders(union(ALWAYS, names), List.of(), List.of(), List.of(), false);
  }

  /** A copy with more fields. Fails as {@link #of} does. */
  public CredentialHeaders and(String... more) {
    return new CredentialHeaders(
        union(names, more), constant, without(harmless, more), harmlessCookies, strict);
  }

  /**
   * A copy which declares that these credentials, where something beneath deduplication or the
   * cache adds them, are the same for every caller. Without that, such a response is neither shared
   * nor stored. Fails as {@link #of} does.
   */
  public CredentialHeaders sameForEveryCaller(String... fields) {
    return new CredentialHeaders(
        union(names, fields),
        union(constant, fields),
        without(harmless, fields),
        harmlessCookies,
        strict);
  }

  /**
   * A copy in which these fields are no credentials, whatever their names suggest. They keep no
   * entries apart, follow redirects and are logged.
   *
   * @throws IllegalArgumentException if a name is not a valid field name, or is Authorization or
   *     Cookie
   */
  public CredentialHeaders harmless(String... fields) {
    if (!without(ALWAYS, fields).equals(ALWAYS)) {
      throw new IllegalArgumentException(
          "Authorization and Cookie are always credentials. For single cookies, use harmlessCookies.");
    }
    return new CredentialHeaders(
        without(names, fields),
        without(constant, fields),
        union(harmless, fields),
        harmlessCookies,
        strict);
  }

  /**
   * A copy in which these cookies tell nobody apart. They are sent, but are no part of the keys of
   * the cache and of deduplication. Case counts, and a last {@code *} stands for any ending.
   *
   * @throws IllegalArgumentException if a name is empty, {@code *} alone, or holds {@code =} or
   *     {@code ;}
   */
  public CredentialHeaders harmlessCookies(String... cookies) {
    return harmlessCookies(List.of(cookies));
  }

  /** As {@link #harmlessCookies(String...)}, for a set such as {@link #LOAD_BALANCER_COOKIES}. */
  public CredentialHeaders harmlessCookies(Collection<String> cookies) {
    Set<String> all = new TreeSet<>(harmlessCookies);
    for (String name : cookies) {
      if (!name.trim().matches("[^*=;][^=;]*")) {
        throw new IllegalArgumentException(
            "Give the name of a cookie without its value, or the start of a name and then *");
      }
      all.add(name.trim());
    }
    return new CredentialHeaders(names, constant, harmless, List.copyOf(all), strict);
  }

  /**
   * A copy in which every field keeps entries apart, unless it was declared {@link #harmless} or is
   * a standard or tracing field that Weir knows to be so. Redirects and logging do not change.
   */
  public CredentialHeaders strict() {
    return new CredentialHeaders(names, constant, harmless, harmlessCookies, true);
  }

  /**
   * The fields that were named as credentials, sorted and in lower case. Guesses are not among
   * them.
   */
  public List<String> names() {
    return names;
  }

  /** Whether the field is a credential, by its having been named or by a guess. */
  public boolean contains(String name) {
    return kindOf(name) == Kind.CREDENTIAL;
  }

  /** Whether the field was declared {@linkplain #sameForEveryCaller the same for every caller}. */
  public boolean isSameForEveryCaller(String name) {
    return constant.contains(Text.lower(name));
  }

  /**
   * What in these request fields tells callers apart: the credentials without the harmless cookies,
   * and in strict mode the unknown fields too. The names are sorted and in lower case.
   */
  public Map<String, List<String>> identity(Headers request) {
    Map<String, List<String>> identity = new TreeMap<>();
    request.forEach(
        (name, line) -> {
          Kind kind = kindOf(name);
          if (kind == Kind.CREDENTIAL || (strict && kind == Kind.UNKNOWN)) {
            String value = name.equalsIgnoreCase("Cookie") ? withoutHarmlessCookies(line) : line;
            if (value != null) {
              identity
                  .computeIfAbsent(
                      name.equals("Authorization") ? "authorization" : Text.lower(name),
                      unused -> new ArrayList<>(1))
                  .add(value);
            }
          }
        });
    return identity;
  }

  /**
   * Whether {@code later} has a credential that {@code earlier} lacks and that may differ between
   * callers. Another URL, method or client certificate counts too.
   */
  public boolean addedBetween(Request earlier, Request later) {
    if (!earlier.url().equals(later.url())
        || !earlier.method().equals(later.method())
        || !ClientCertificates.of(earlier).equals(ClientCertificates.of(later))) {
      return true;
    }
    Map<String, List<String>> before = identity(earlier.headers());
    Map<String, List<String>> after = identity(later.headers());
    if (later.headers().contains("Cookie")) {
      after.putIfAbsent("cookie", List.of()); // only harmless ones are left of it
    }
    // An engine logs in to its proxy for all its callers alike.
    after.remove("proxy-authorization");
    after.keySet().removeAll(constant);
    return after.entrySet().stream()
        .anyMatch(
            field -> !field.getValue().equals(before.getOrDefault(field.getKey(), List.of())));
  }

  private Kind kindOf(String name) {
    Kind kind = kinds.get(name);
    if (kind == null) {
      if (kinds.size() >= MAX_REMEMBERED) {
        kinds.clear();
      }
      kind = classify(Text.lower(name));
      kinds.put(name, kind);
    }
    return kind;
  }

  private Kind classify(String name) {
    if (names.contains(name)) {
      return Kind.CREDENTIAL;
    }
    if (harmless.contains(name) || HarmlessFields.contains(name)) {
      return Kind.HARMLESS;
    }
    return SensitiveNames.suggestsSecretOrIdentity(name) ? Kind.CREDENTIAL : Kind.UNKNOWN;
  }

  /**
   * Null if nothing is left. A line that has none stays as it is, and so does its stored digest.
   */
  private @Nullable String withoutHarmlessCookies(String line) {
    if (harmlessCookies.isEmpty()) {
      return line;
    }
    List<String> pairs = new ArrayList<>(CookieField.parse(line));
    if (!pairs.removeIf(pair -> isHarmlessCookie(CookieField.nameOf(pair)))) {
      return line;
    }
    return pairs.isEmpty() ? null : String.join("; ", pairs);
  }

  private boolean isHarmlessCookie(String name) {
    return harmlessCookies.stream()
        .anyMatch(
            each ->
                each.endsWith("*")
                    ? name.regionMatches(0, each, 0, each.length() - 1)
                    : name.equals(each));
  }

  private static List<String> union(List<String> known, String[] more) {
    Set<String> all = new TreeSet<>(known);
    for (String name : more) {
      all.add(Text.lower(Checks.fieldName(name)));
    }
    return List.copyOf(all);
  }

  private static List<String> without(List<String> known, String[] fewer) {
    List<String> rest = new ArrayList<>(known);
    rest.removeAll(union(List.of(), fewer));
    return List.copyOf(rest);
  }

  @Override
  public String toString() {
    return "CredentialHeaders" + names;
  }
}
