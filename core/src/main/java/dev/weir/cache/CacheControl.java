package dev.weir.cache;

import dev.weir.http.Headers;
import dev.weir.internal.Text;
import dev.weir.internal.http.Directives;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The directives of a request or response (RFC 9111, section 5.2). Times are in milliseconds, and
 * -1 when absent. Of repeated times the first counts.
 */
final class CacheControl {
  static final CacheControl NONE = new CacheControl();

  /** What a larger number of seconds is read as (section 1.2.2). */
  private static final long MAX_SECONDS = 1L << 31;

  boolean noStore;
  boolean noCache;
  boolean isPublic;
  boolean isPrivate;
  boolean mustRevalidate;
  boolean proxyRevalidate;
  boolean mustUnderstand;
  boolean immutable;
  boolean onlyIfCached;
  long maxAge = -1;
  long sharedMaxAge = -1;
  long maxStale = -1;
  long minFresh = -1;
  long staleWhileRevalidate = -1;
  long staleIfError = -1;
  final List<String> noCacheFields = new ArrayList<>();
  final List<String> privateFields = new ArrayList<>();

  private CacheControl() {}

  static CacheControl ofResponse(Headers headers) {
    return headers.contains("Cache-Control") ? parse(headers) : NONE;
  }

  static CacheControl ofRequest(Headers headers, HttpCache.@Nullable Mode mode) {
    boolean stated = headers.contains("Cache-Control");
    if (!stated && mode == null && !headers.contains("Pragma")) {
      return NONE;
    }
    CacheControl directives = parse(headers);
    directives.noCache |=
        !stated && headers.members("Pragma").stream().anyMatch("no-cache"::equalsIgnoreCase);
    directives.noStore |= mode == HttpCache.Mode.BYPASS;
    directives.noCache |= mode == HttpCache.Mode.REFRESH;
    if (mode == HttpCache.Mode.CACHE_ONLY) {
      directives.onlyIfCached = true;
      directives.maxStale = first(directives.maxStale, Long.MAX_VALUE);
    }
    return directives;
  }

  /** Delta-seconds as milliseconds, or -1 if the text is not a plain number. */
  static long millis(String seconds) {
    long value = Text.digits(seconds, MAX_SECONDS);
    return value < 0 ? -1 : value * 1000;
  }

  private static CacheControl parse(Headers headers) {
    CacheControl directives = new CacheControl();
    Directives.forEach(headers, directives::read);
    return directives;
  }

  private void read(String name, String argument) {
    // An invalid time counts as zero, which makes a response stale (section 4.2.1).
    long time = Math.max(0, millis(argument));
    switch (name) {
      case "no-store" -> noStore = true;
      case "no-cache" -> noCache |= !addFields(argument, noCacheFields);
      case "private" -> isPrivate |= !addFields(argument, privateFields);
      case "public" -> isPublic = true;
      case "must-revalidate" -> mustRevalidate = true;
      case "proxy-revalidate" -> proxyRevalidate = true;
      case "must-understand" -> mustUnderstand = true;
      case "immutable" -> immutable = true;
      case "only-if-cached" -> onlyIfCached = true;
      case "max-age" -> maxAge = first(maxAge, time);
      case "s-maxage" -> sharedMaxAge = first(sharedMaxAge, time);
      case "max-stale" -> maxStale = first(maxStale, argument.isEmpty() ? Long.MAX_VALUE : time);
      case "min-fresh" -> minFresh = first(minFresh, time);
      case "stale-while-revalidate" -> staleWhileRevalidate = first(staleWhileRevalidate, time);
      case "stale-if-error" -> staleIfError = first(staleIfError, time);
      default -> {} // section 5.2.3
    }
  }

  /**
   * Returns false unless the argument is a list of field names; the directive then covers the whole
   * response.
   */
  private static boolean addFields(String argument, List<String> fields) {
    List<String> names = Text.split(argument, ',');
    return names.stream().allMatch(Text::isToken) && fields.addAll(names);
  }

  private static long first(long known, long next) {
    return known >= 0 ? known : next;
  }
}
