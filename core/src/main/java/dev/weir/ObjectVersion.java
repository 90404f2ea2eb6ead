package dev.weir;

import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Sha256;
import dev.weir.internal.http.ContentRange;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.ClientConfig;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Names the exact bytes that a download is fetching. It holds no URL and no credential, since it is
 * written to a file.
 *
 * @param request a digest of what the caller asked for
 * @param source a digest of where the bytes came from in the end
 * @param validator the value for If-Range
 * @param length the whole length, or -1
 */
record ObjectVersion(String request, String source, String validator, long length) {
  private static final String FORMAT = "weir-resume 1";

  /** A tag of this length is a hash or a timestamp, and no counter that other objects share. */
  private static final int UNIQUE_TAG = 16;

  /** Null if the answer has no strong validator. */
  static @Nullable ObjectVersion of(Request request, Response response, ClientConfig client) {
    String validator = Semantics.strongValidator(response.headers(), client.clock().millis());
    if (validator == null || !request.method().equals("GET")) {
      return null;
    }
    Url url = response.url();
    // A signed URL or a token may be new each time, which only a unique tag makes up for.
    String source =
        response.headers().contains("ETag") && validator.length() >= UNIQUE_TAG
            ? url.origin() + url.path()
            : url + "\n" + client.credentialHeaders().identity(response.request().headers());
    ContentRange range = ContentRange.ofPart(response);
    return new ObjectVersion(
        digestOf(request),
        Sha256.of(source + "\n" + response.headers().values("Content-Encoding")),
        validator,
        range == null ? response.body().length() : range.total());
  }

  static String digestOf(Request request) {
    Map<String, List<String>> fields = new TreeMap<>(request.headers().toMap());
    fields
        .keySet()
        .removeIf(name -> Deduplication.TRACING_HEADERS.contains(name) && !name.equals("baggage"));
    return Sha256.of(
        request.method()
            + " "
            + request.url()
            + "\n"
            + request.attribute(Request.HOST)
            + "\n"
            + fields);
  }

  boolean isContinuedBy(@Nullable ObjectVersion other) {
    return other != null
        && request.equals(other.request)
        && source.equals(other.source)
        && validator.equals(other.validator)
        && (length < 0 || length == other.length);
  }

  String format() {
    return String.join("\n", FORMAT, request, source, validator, Long.toString(length), "");
  }

  /** Null for a text that is torn, or of another format. */
  static @Nullable ObjectVersion parse(String text) {
    String[] lines = text.split("\n", -1);
    return lines.length == 6
            && lines[0].equals(FORMAT)
            && lines[3].matches("[ -~]+")
            && lines[4].matches("-1|\\d{1,18}")
        ? new ObjectVersion(lines[1], lines[2], lines[3], Long.parseLong(lines[4]))
        : null;
  }
}
