package dev.weir.internal.http;

import dev.weir.http.AttributeKey;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Attributes by which an adapter makes a call behave as its own library's would. */
public final class Adapted {
  /** The other library owns the fields: none is added or dropped on the way to the engine. */
  public static final AttributeKey<Boolean> VERBATIM = AttributeKey.of("VERBATIM");

  /** The engine takes off the codings that it asked for, and Weir none. */
  public static final AttributeKey<Boolean> ENGINE_DECODES = AttributeKey.of("ENGINE_DECODES");

  /** The URL under which the cache keeps the answer, also that to a POST or a QUERY. */
  public static final AttributeKey<Url> CACHE_URL = AttributeKey.of("CACHE_URL");

  public static final AttributeKey<Observer> OBSERVER = AttributeKey.perCaller("OBSERVER");

  /** Run if the caller drops the streamed response unclosed. It must not refer to that response. */
  public static final AttributeKey<Runnable> ON_LEAK = AttributeKey.perCaller("ON_LEAK");

  /** A POST that gets a 301 or 302 is sent again, and does not become a GET. */
  public static final AttributeKey<Boolean> REPEATS_POST = AttributeKey.perCaller("REPEATS_POST");

  private Adapted() {}

  /** A request of the other library's type that brings attributes for its call. */
  public interface WithAttributes {
    void addTo(Request.Builder request);
  }

  /** The head of an entry, and when its request was sent and answered, in epoch milliseconds. */
  public record Stored(int status, Headers headers, long sentAt, long receivedAt) {}

  /** Weir's own rule for redirects. */
  public interface RedirectRule {
    @Nullable Request next(Request request, Response response) throws IOException;
  }

  /** The adapter's side of one call. */
  public interface Observer {
    /**
     * The request that follows a redirect, or null. Weir then drops credentials as it always does.
     */
    @Nullable Request redirect(Request request, Response response, RedirectRule usual)
        throws IOException;

    /** The cache is about to serve or validate this entry. */
    default void found(Stored entry) {}

    /** The cache has stored the answer. */
    default void stored() {}

    /** The call has joined the exchange of another. */
    default void joined(Observer leader) {}
  }

  /** Whether the caller must get the bytes that the origin sent. */
  public static boolean wantsBytesAsSent(Request request) {
    return Objects.equals(request.attribute(Request.DECODE), false)
        || "identity".equalsIgnoreCase(request.headers().get("Accept-Encoding"));
  }

  public static boolean leavesCodingsAlone(Request request) {
    return request.attribute(ENGINE_DECODES) != null || wantsBytesAsSent(request);
  }
}
