package dev.weir.internal.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.http.Headers;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What RFC 9110 says about a message. */
public final class Semantics {
  private static final List<String> HOP_BY_HOP =
      List.of("Connection", "Keep-Alive", "Proxy-Connection", "TE", "Transfer-Encoding", "Upgrade");

  private static final Set<Integer> HEURISTIC =
      Set.of(200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501);

  private Semantics() {}

  /** Whether a cache may give a response with this status a lifetime of its own (section 15.1). */
  public static boolean isHeuristicallyCacheable(int status) {
    return HEURISTIC.contains(status);
  }

  /** The URL, which must have a scheme and a host. */
  public static Url absolute(Url url) {
    if (!url.isAbsolute()) {
      throw new IllegalArgumentException(
          "Invalid URL \"" + url.redacted() + "\": it must start with http:// or https://");
    }
    return url;
  }

  /** Whether a response has no content whatever its fields say (section 6.4.1). */
  public static boolean hasNoContent(Request request, int status) {
    return status < 200 || status == 204 || status == 304 || request.method().equals("HEAD");
  }

  /** The headers without those that belong to one connection (section 7.6.1). */
  public static Headers.Builder endToEnd(Headers headers) {
    Headers.Builder kept = headers.newBuilder();
    HOP_BY_HOP.forEach(kept::remove);
    headers.members("Connection").forEach(kept::remove);
    return kept;
  }

  /** The Content-Length, or -1 if it is absent or invalid. */
  public static long contentLength(Headers headers) {
    String value = headers.get("Content-Length");
    return value == null || headers.contains("Transfer-Encoding")
        ? -1
        : Text.digits(value, Long.MAX_VALUE);
  }

  /**
   * Whether the response is a stream of server-sent events, which has no whole to share or store.
   */
  public static boolean isEventStream(Response response) {
    // Every response comes here, so only a likely one is parsed.
    String field = response.headers().get("Content-Type");
    MediaType type =
        field != null && Text.lower(field).contains("event-stream") ? response.contentType() : null;
    return type != null && type.essence().equals("text/event-stream");
  }

  /** Whether a client may follow it without asking its user. */
  public static boolean isRedirect(Response response) {
    return switch (response.status()) {
      case 301, 302, 303, 307, 308 -> response.headers().contains("Location");
      default -> false;
    };
  }

  /** The URL in a field such as Location, or null if it is absent or not http(s). */
  public static @Nullable Url link(Url base, Response response, String field) {
    String value = response.headers().get(field);
    try {
      return value == null ? null : base.resolve(asUtf8(value));
    } catch (IllegalArgumentException invalid) {
      return null;
    }
  }

  /** The URLs that an unsafe request may have changed (RFC 9111, section 4.4). */
  public static Set<Url> changedBy(Request request, Response response) {
    Set<Url> urls = new LinkedHashSet<>(List.of(request.url()));
    for (String field : List.of("Location", "Content-Location")) {
      Url url = link(request.url(), response, field);
      if (url != null && url.origin().equals(request.url().origin())) {
        urls.add(url);
      }
    }
    return urls;
  }

  /** Servers put raw UTF-8 in URLs, which an engine may have read as ISO-8859-1. */
  private static String asUtf8(String value) {
    if (Text.isAscii(value) || !ISO_8859_1.newEncoder().canEncode(value)) {
      return value;
    }
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(value.getBytes(ISO_8859_1))).toString();
    } catch (CharacterCodingException notUtf8) {
      return value;
    }
  }

  /** Retry-After (RFC 9110, section 10.2.3); zero if it is absent or invalid. */
  public static Duration retryAfter(Headers headers, long now) {
    String value = Objects.requireNonNullElse(headers.get("Retry-After"), "");
    if (value.matches("\\d+(\\.\\d*)?")) {
      return Duration.ofMillis((long) Math.ceil(Double.parseDouble(value) * 1000));
    }
    Long until = HttpDate.parse(value, now);
    // Going by the server's own Date makes a difference between the clocks harmless.
    long from = Objects.requireNonNullElse(HttpDate.parse(headers.get("Date"), now), now);
    return until == null ? Duration.ZERO : Duration.ofMillis(Math.max(0, until - from));
  }

  /**
   * The value for If-Range that names exactly these bytes, or null if there is none (RFC 9110,
   * sections 8.8.2.2 and 13.1.5).
   */
  public static @Nullable String strongValidator(Headers response, long now) {
    String tag = response.get("ETag");
    if (tag != null) {
      return tag.length() > 2 && !tag.regionMatches(true, 0, "W/", 0, 2) && Text.isAscii(tag)
          ? tag
          : null;
    }
    String modified = response.get("Last-Modified");
    Long changed = HttpDate.parse(modified, now);
    Long sent = HttpDate.parse(response.get("Date"), now);
    // Within one second the object may have changed twice.
    return modified != null
            && Text.isAscii(modified)
            && changed != null
            && sent != null
            && sent - changed >= 1000
        ? modified
        : null;
  }
}
