package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.StorageWaits.Phase;
import dev.weir.http.Body;
import dev.weir.http.BodyTooLargeException;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.http.ContentRange;
import dev.weir.plugin.Chain;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Answers a GET of the whole from stored parts, and asks the origin for what lies between them.
 * Every answer is checked before the caller gets a byte, so a changed object costs a request and
 * never fails the call.
 */
final class GapFetch {
  /** Each is a round trip. The last one spans all the gaps that are left. */
  private static final int MAX_REQUESTS = 4;

  /** The answers before the last wait in memory. */
  private static final int MAX_BUFFERED = 8 << 20;

  /** Any other failure may be due to the Range, and says nothing of the whole. */
  private static final Set<Integer> ABOUT_THE_WHOLE =
      Set.of(301, 302, 303, 307, 308, 401, 404, 410);

  private final PartialAnswers parts;
  private final CacheContext cache;
  private final Chain chain;
  private final Part head;
  private final List<Body> pieces = new ArrayList<>();

  /** The index of the latest piece from the origin. */
  private int fetched = -1;

  GapFetch(PartialAnswers parts, Chain chain) {
    this.parts = parts;
    this.cache = parts.cache();
    this.chain = chain;
    this.head = parts.plan().head();
  }

  /** Returns null if the whole must be fetched after all. */
  @Nullable OriginAnswer run() throws IOException {
    boolean joined = false;
    try {
      OriginAnswer last = null;
      for (StoredParts.Span span : withFewGaps(parts.plan().spans())) {
        Part part = span.part();
        if (part != null) {
          if (!open(part, span)) {
            return null;
          }
          continue;
        }
        if (last != null && !bufferLast(pieces.get(fetched).length())) {
          return null;
        }
        last = ask(span);
        if (!fills(last, span)) {
          return inPlaceOfParts(last);
        }
        Body body = last.response().body();
        // Only reading shows whether a body of unstated length is right.
        boolean doubtful = body.length() < 0 && span.length() <= MAX_BUFFERED;
        pieces.add(doubtful ? body : Body.of(body.open(), span.length()));
        fetched = pieces.size() - 1;
        if (doubtful && !bufferLast(span.length())) {
          return null;
        }
      }
      joined = true;
      Response newest = requireNonNull(last).response();
      return last.standingFor(
          newest
              .newBuilder()
              .status(200)
              .headers(
                  parts.describing(StorageRules.merge(head.entry().headers(), newest.headers())))
              .body(new JoinedBody(pieces))
              .build());
    } finally {
      if (!joined) {
        pieces.forEach(Body::close);
      }
    }
  }

  private static List<StoredParts.Span> withFewGaps(List<StoredParts.Span> spans) {
    int end = spans.size();
    while (spans.get(end - 1).part() != null) {
      end--;
    }
    int requests = 0;
    long buffered = 0;
    for (int i = 0; i < end; i++) {
      StoredParts.Span span = spans.get(i);
      if (span.part() == null) {
        buffered += span.length();
        if (++requests == MAX_REQUESTS || buffered > MAX_BUFFERED) {
          List<StoredParts.Span> fewer = new ArrayList<>(spans.subList(0, i));
          fewer.add(new StoredParts.Span(span.first(), spans.get(end - 1).last(), null));
          fewer.addAll(spans.subList(end, spans.size()));
          return fewer;
        }
      }
    }
    return spans;
  }

  private boolean open(Part part, StoredParts.Span span) {
    GuardedStorage home =
        Objects.requireNonNullElse(
            cache.storages().homeOf(part.entry()), cache.storages().all().get(0));
    Body body =
        new StoredBody(
                home,
                part.entry().url(),
                part.slice(span.first(), span.last()),
                cache.reporter(),
                true)
            .open(fetched < 0 ? Phase.BEFORE_ORIGIN : Phase.AFTER_ORIGIN, chain.call());
    return body != null && pieces.add(body);
  }

  /** Frees the connection of the answer so far, for the next request. */
  private boolean bufferLast(long length) throws IOException {
    try {
      pieces.set(fetched, pieces.get(fetched).buffered(length));
      return pieces.get(fetched).length() == length;
    } catch (BodyTooLargeException e) {
      return false;
    }
  }

  private OriginAnswer ask(StoredParts.Span gap) throws IOException {
    boolean toTheEnd = gap.last() == head.range().total() - 1;
    Request request =
        parts
            .lookup()
            .request
            .newBuilder()
            .setHeader("Range", "bytes=" + gap.first() + "-" + (toTheEnd ? "" : gap.last()))
            .setHeader("If-Range", requireNonNull(head.validator()))
            .build();
    return OriginAnswer.send(cache, parts.lookup(), request, chain);
  }

  /** Some servers ignore If-Range, so the answer must name the version itself. */
  private boolean fills(OriginAnswer answer, StoredParts.Span gap) {
    Response response = answer.response();
    long total = head.range().total();
    return response.status() == 206
        && !answer.credentialAdded()
        && new ContentRange(gap.first(), gap.last(), total)
            .equals(ContentRange.of(response.headers()))
        && (response.body().length() < 0 || response.body().length() == gap.length())
        && !head.isOutdatedBy(response.headers(), total);
  }

  private @Nullable OriginAnswer inPlaceOfParts(OriginAnswer answer) {
    Response response = answer.response();
    boolean whole =
        response.status() == 200
            && ContentRange.ofPart(response) == null
            && (head.isOutdatedBy(response.headers(), -1)
                || response.body().length() == head.range().total());
    if (whole || ABOUT_THE_WHOLE.contains(response.status())) {
      return answer.standingFor(response);
    }
    response.close();
    return null;
  }
}
