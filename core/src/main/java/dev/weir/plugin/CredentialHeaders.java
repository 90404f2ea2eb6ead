package dev.weir.plugin;

import dev.weir.http.Request;
import dev.weir.internal.Checks;
import dev.weir.internal.Text;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * The header fields that say who is asking. Deduplication, the cache, redirects and logging all go
 * by them.
 */
public final class CredentialHeaders {
  /** Authorization, Cookie, X-Api-Key and Api-Key. */
  public static final CredentialHeaders DEFAULT = of("X-Api-Key", "Api-Key");

  private final List<String> names;
  private final List<String> constant;

  private CredentialHeaders(List<String> names, List<String> constant) {
    this.names = names;
    this.constant = constant;
  }

  /**
   * These fields, beside Authorization and Cookie, which are always credentials.
   *
   * @throws IllegalArgumentException if a name is not a valid field name
   */
  public static CredentialHeaders of(String... names) {
    return new CredentialHeaders(union(List.of("authorization", "cookie"), names), List.of());
  }

  /** A copy with more fields. Fails as {@link #of} does. */
  public CredentialHeaders and(String... more) {
    return new CredentialHeaders(union(names, more), constant);
  }

  /**
   * A copy which declares that these credentials, where something beneath deduplication or the
   * cache adds them, are the same for every caller. Without that, such a response is neither shared
   * nor stored. Fails as {@link #of} does.
   */
  public CredentialHeaders sameForEveryCaller(String... fields) {
    return new CredentialHeaders(union(names, fields), union(constant, fields));
  }

  /** The names, sorted and in lower case. */
  public List<String> names() {
    return names;
  }

  /** Whether the field is a credential. */
  public boolean contains(String name) {
    return names.contains(Text.lower(name));
  }

  /** Whether the field was declared {@linkplain #sameForEveryCaller the same for every caller}. */
  public boolean isSameForEveryCaller(String name) {
    return constant.contains(Text.lower(name));
  }

  /**
   * Whether {@code later} has a credential that {@code earlier} lacks and that may differ between
   * callers. Another URL or method counts too, since a query or a host can say who is asking.
   */
  public boolean addedBetween(Request earlier, Request later) {
    if (!earlier.url().equals(later.url()) || !earlier.method().equals(later.method())) {
      return true;
    }
    for (String name : names) {
      List<String> values = later.headers().values(name);
      if (!values.isEmpty()
          && !constant.contains(name)
          && !values.equals(earlier.headers().values(name))) {
        return true;
      }
    }
    return false;
  }

  private static List<String> union(List<String> known, String[] more) {
    Set<String> all = new TreeSet<>(known);
    for (String name : more) {
      all.add(Text.lower(Checks.fieldName(name)));
    }
    return List.copyOf(all);
  }

  @Override
  public String toString() {
    return "CredentialHeaders" + names;
  }
}
