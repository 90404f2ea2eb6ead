package dev.weir.cache;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.http.Headers;
import dev.weir.internal.http.ContentRange;
import dev.weir.plugin.Call;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The parts that the storages hold of one URL, as one request sees them. No I/O after {@link
 * #find}.
 */
final class StoredParts {
  /** The most parts of one URL, for all users together. */
  static final int MAX_PARTS = 64;

  /** Both newest first. */
  private final List<Part> all = new ArrayList<>();

  private final List<Part> own = new ArrayList<>();

  private StoredParts() {}

  /**
   * A run of positions.
   *
   * @param part what holds them, or null for a gap
   */
  record Span(long first, long last, @Nullable Part part) {
    long length() {
      return last - first + 1;
    }
  }

  /**
   * How to answer a request from parts of one version.
   *
   * @param head the newest of them, whose fields and freshness count for all
   * @param range the positions that the request wants
   */
  record Plan(Part head, ContentRange range, List<Span> spans) {
    boolean isComplete() {
      return spans.stream().allMatch(span -> span.part() != null);
    }
  }

  static StoredParts find(
      CacheContext cache, CacheRequest lookup, Phase phase, @Nullable Call call) {
    StoredParts parts = new StoredParts();
    for (GuardedStorage storage : cache.storages().all()) {
      storage.findAll(lookup.url, phase, call).stream()
          .map(Part::of)
          .filter(Objects::nonNull)
          .forEach(parts.all::add);
    }
    parts.all.sort(Comparator.comparing((Part part) -> part.entry().responseTime()).reversed());
    parts.all.stream().filter(part -> lookup.matches(part.whole())).forEach(parts.own::add);
    return parts;
  }

  boolean hasOwn() {
    return !own.isEmpty();
  }

  /** Null if the parts are of no use to the request. */
  @Nullable Plan plan(CacheRequest lookup, long now) {
    Plan newest = own.isEmpty() ? null : planFrom(own.get(0), lookup, now);
    if (newest == null || newest.head().validator() != null) {
      return newest;
    }
    // Without a strong validator, each part stands alone.
    return own.stream()
        .map(part -> planFrom(part, lookup, now))
        .filter(plan -> plan != null && plan.isComplete())
        .findFirst()
        .orElse(null);
  }

  private @Nullable Plan planFrom(Part head, CacheRequest lookup, long now) {
    Headers asked = lookup.request.headers();
    Headers stored = head.entry().headers();
    ByteRange range = ByteRange.parse(asked);
    // A caller of the whole expects it decoded.
    if (range == null
        ? stored.contains("Content-Encoding")
        : !Validators.rangeApplies(asked, stored, now)) {
      return null;
    }
    long total = head.range().total();
    ByteRange wanted = range == null ? new ByteRange(0, total - 1) : range.within(total);
    if (wanted == null) {
      return null;
    }
    List<Part> version =
        own.stream()
            .filter(part -> part.equals(head) || head.combinesWith(part))
            .collect(Collectors.toList());
    List<Span> spans = new ArrayList<>();
    for (long at = wanted.first();
        at <= wanted.last();
        at = spans.get(spans.size() - 1).last() + 1) {
      spans.add(spanAt(at, wanted.last(), version));
    }
    return new Plan(head, new ContentRange(wanted.first(), wanted.last(), total), spans);
  }

  private static Span spanAt(long first, long limit, List<Part> parts) {
    Part longest = null;
    long gapEnd = limit;
    for (Part part : parts) {
      if (part.holds(first) && (longest == null || part.range().last() > longest.range().last())) {
        longest = part;
      } else if (part.range().first() > first) {
        gapEnd = Math.min(gapEnd, part.range().first() - 1);
      }
    }
    return new Span(
        first, longest == null ? gapEnd : Math.min(limit, longest.range().last()), longest);
  }

  /** Takes out and returns the request's parts that match. */
  List<CacheEntry> takeOwn(Predicate<Part> which) {
    List<Part> taken = own.stream().filter(which).collect(Collectors.toList());
    own.removeAll(taken);
    all.removeAll(taken);
    return taken.stream().map(Part::entry).collect(Collectors.toList());
  }

  /** The oldest parts, which must go to make room for one more. */
  List<CacheEntry> excess() {
    return all.stream().skip(MAX_PARTS - 1).map(Part::entry).collect(Collectors.toList());
  }
}
