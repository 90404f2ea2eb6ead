package dev.weir.internal.http;

import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.internal.Text;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Asks by the validators of a response, and compares those of two. */
public final class EntityTags {
  /** What Apache, Jetty, Caddy and others append to the tag of a compressed answer. */
  private static final Pattern CODING =
      Pattern.compile("(--?|[:;+])(gzip|gz|deflate|df|br|zstd)(?=\"?$)");

  private EntityTags() {}

  /**
   * The request, made conditional on the stored response; the same request if that has no usable
   * validator.
   */
  public static Request conditional(Request request, Headers stored) {
    String tag = sendable(stored.get("ETag"));
    String modified = sendable(stored.get("Last-Modified"));
    if (tag == null && modified == null) {
      return request;
    }
    Request.Builder builder = request.newBuilder();
    if (tag != null) {
      builder.setHeader("If-None-Match", tag);
    }
    if (modified != null) {
      builder.setHeader("If-Modified-Since", modified);
    }
    return builder.build();
  }

  private static @Nullable String sendable(@Nullable String value) {
    return value != null && !value.isEmpty() && Text.isAscii(value) ? value : null;
  }

  /**
   * Whether a 304 is about the stored response (RFC 9111, section 4.3.4).
   *
   * @param askedAboutIt whether the request had the stored response's validators
   */
  public static boolean confirms(Headers notModified, Headers stored, boolean askedAboutIt) {
    String tag = notModified.get("ETag");
    String storedTag = stored.get("ETag");
    if (tag != null && storedTag != null) {
      // Servers weaken or extend the tag of what they compress, and not that of a 304.
      return withoutCoding(opaque(tag)).equals(withoutCoding(opaque(storedTag)));
    }
    String modified = notModified.get("Last-Modified");
    String storedModified = stored.get("Last-Modified");
    return askedAboutIt
        && (modified == null || storedModified == null || modified.equals(storedModified));
  }

  /** Whether the tags name two codings of the same content. */
  public static boolean differInCoding(@Nullable String tag, @Nullable String other) {
    return tag != null
        && other != null
        && !opaque(tag).equals(opaque(other))
        && withoutCoding(opaque(tag)).equals(withoutCoding(opaque(other)));
  }

  /** The tag without the mark of a weak one. */
  public static String opaque(String tag) {
    return tag.startsWith("W/") ? tag.substring(2) : tag;
  }

  private static String withoutCoding(String tag) {
    return CODING.matcher(tag).replaceFirst("");
  }
}
