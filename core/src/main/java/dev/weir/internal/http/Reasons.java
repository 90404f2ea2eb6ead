package dev.weir.internal.http;

import dev.weir.http.AttributeKey;
import dev.weir.http.CacheReason;
import dev.weir.http.Headers;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Writes reasons into Cache-Status. The detail is the reason for the miss, unless {@code fwd} says
 * it all, and then after a slash the reason for not storing, which comes with {@code stored=?0}.
 * Each is its kind, and a colon before each of its fields.
 */
public final class Reasons {
  /**
   * Set on a call when the cache finds, after the headers have left it, that it will not store the
   * response.
   */
  public static final AttributeKey<Refusal> LATE = AttributeKey.perCaller("LATE_REFUSAL");

  private static final Set<CacheReason.Kind> SAID_BY_FWD =
      EnumSet.of(CacheReason.Kind.NOT_IN_CACHE, CacheReason.Kind.STALE, CacheReason.Kind.REQUESTED);

  private Reasons() {}

  /** Why the answer from this URL is not stored. */
  public record Refusal(Url url, CacheReason reason) {}

  public static CacheReason of(CacheReason.Kind kind, String... fields) {
    return new CacheReason(kind, List.of(fields));
  }

  /** The parameters that end the member; empty if there is nothing to add. */
  public static String parameters(@Nullable CacheReason noHit, @Nullable CacheReason notStored) {
    String detail =
        Stream.of(noHit == null || SAID_BY_FWD.contains(noHit.kind()) ? null : noHit, notStored)
            .filter(Objects::nonNull)
            .map(Reasons::token)
            .collect(Collectors.joining("/"));
    return (notStored == null ? "" : "; stored=?0")
        + (detail.isEmpty() ? "" : "; detail=" + detail);
  }

  private static String token(CacheReason reason) {
    StringBuilder token = new StringBuilder(Text.lower(reason.kind().name()).replace('_', '-'));
    reason.fields().stream()
        .filter(Text::isToken)
        .forEach(field -> token.append(':').append(field));
    return token.toString();
  }

  /** The response with what was found out while its body was read. */
  public static Response amended(Response response, @Nullable Refusal late) {
    List<String> lines =
        new ArrayList<>(late == null ? List.of() : response.headers().values("Cache-Status"));
    if (late == null
        || lines.isEmpty()
        || !late.url().equals(response.url())
        || response.whyNotStored().isPresent()) {
      return response;
    }
    String own = lines.remove(lines.size() - 1).replaceFirst("; (detail=.*|stored)$", "");
    lines.add(own + parameters(response.whyNoHit().orElse(null), late.reason()));
    Headers.Builder fields = response.headers().newBuilder().remove("Cache-Status");
    lines.forEach(line -> fields.add("Cache-Status", line));
    return response.newBuilder().headers(fields.build()).build();
  }
}
