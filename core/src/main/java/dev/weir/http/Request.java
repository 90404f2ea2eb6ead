package dev.weir.http;

import static java.util.Objects.requireNonNull;

import dev.weir.internal.Percent;
import dev.weir.internal.Text;
import java.util.Base64;
import java.util.Collections;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An immutable HTTP request. */
public final class Request {
  /**
   * Set to false to get the body as it was sent, with its Content-Encoding. A request with {@code
   * Accept-Encoding: identity} does so too.
   */
  public static final AttributeKey<Boolean> DECODE = AttributeKey.of("Request.DECODE");

  /**
   * The Host field to send in place of the URL's host, until a redirect leaves the origin. A Host
   * among the headers is dropped, since it is most often copied from an incoming request.
   */
  public static final AttributeKey<String> HOST = AttributeKey.of("Request.HOST");

  /**
   * Set to true to send the body gzipped, with {@code Content-Encoding: gzip}. The server must
   * expect that. A body that is not in memory is then sent in chunks.
   */
  public static final AttributeKey<Boolean> GZIP = AttributeKey.of("Request.GZIP");

  private static final Set<String> SAFE = Set.of("GET", "HEAD", "OPTIONS", "TRACE", "QUERY");
  private static final Set<String> UNSAFE = Set.of("POST", "PUT", "DELETE", "PATCH");

  private final String method;
  private final Url url;
  private final Headers headers;
  private final Body body;
  private final Map<AttributeKey<?>, Object> attributes;

  private Request(Builder builder, Url url, Headers headers) {
    this.method = builder.method == null ? "GET" : builder.method;
    this.url = url;
    this.headers = headers;
    this.body = builder.body;
    this.attributes = builder.attributes;
  }

  /**
   * A GET with no headers.
   *
   * @throws IllegalArgumentException as {@link Url#parse} does
   */
  public static Request get(String url) {
    return builder(url).build();
  }

  /**
   * Starts a GET of this URL, which may be relative if the client has a base URL.
   *
   * @throws IllegalArgumentException as {@link Url#parse} does
   */
  public static Builder builder(String url) {
    return builder(Url.parse(url));
  }

  /** Starts a GET of this URL. */
  public static Builder builder(Url url) {
    return new Builder(requireNonNull(url));
  }

  /** A builder that starts as this request. */
  public Builder newBuilder() {
    Builder builder = new Builder(url);
    builder.method = method;
    builder.headers = headers;
    builder.body = body;
    builder.attributes = attributes;
    return builder;
  }

  /** The method, such as {@code GET}. */
  public String method() {
    return method;
  }

  /** The URL. */
  public Url url() {
    return url;
  }

  /** The header fields. */
  public Headers headers() {
    return headers;
  }

  /** The content, {@link Body#empty} by default. */
  public Body body() {
    return body;
  }

  /** The settings of this request, unmodifiable. A value may be a secret. */
  public Map<AttributeKey<?>, Object> attributes() {
    return attributes;
  }

  /** The value of one setting, or null. */
  @SuppressWarnings("unchecked") // the builder pairs each key with its own type
  public <T> @Nullable T attribute(AttributeKey<T> key) {
    return (T) attributes.get(key);
  }

  /** The request's Content-Type, else its body's type, else null. */
  public @Nullable MediaType contentType() {
    String stated = headers.get("Content-Type");
    return stated == null ? body.contentType() : MediaType.parse(stated);
  }

  /** Whether the method is known to change nothing at the origin (RFC 9110, section 9.2.1). */
  public boolean isSafe() {
    return SAFE.contains(method);
  }

  /** Whether sending it twice has the effect of sending it once (RFC 9110, section 9.2.2). */
  public boolean isIdempotent() {
    return isSafe() || method.equals("PUT") || method.equals("DELETE");
  }

  /** The method and the {@linkplain Url#redacted redacted} URL. */
  @Override
  public String toString() {
    return method + " " + url.redacted();
  }

  /** Builds a request. Not thread-safe. */
  public static final class Builder {
    private @Nullable String method;
    private Url url;
    private Headers headers = Headers.EMPTY;
    private Body body = Body.empty();
    private Map<AttributeKey<?>, Object> attributes = Map.of();

    /** What is behind {@link #attributes}, for as long as no request has that. */
    private @Nullable Map<AttributeKey<?>, Object> changed;

    private Builder(Url url) {
      this.url = url;
    }

    /**
     * Sets the method, GET by default. The standard ones may be in any case.
     *
     * @throws IllegalArgumentException if it is not a token
     */
    public Builder method(String method) {
      if (method.equals("GET")) {
        this.method = "GET";
        return this;
      }
      if (!Text.isToken(method)) {
        throw new IllegalArgumentException(
            "\"" + Text.printable(method) + "\" is not a valid method");
      }
      String upper = method.toUpperCase(Locale.ROOT);
      this.method = SAFE.contains(upper) || UNSAFE.contains(upper) ? upper : method;
      return this;
    }

    /** Sets the URL. */
    public Builder url(Url url) {
      this.url = requireNonNull(url);
      return this;
    }

    /** Appends a segment to the path, as {@link Url#withPathSegment} does. */
    public Builder addPathSegment(String segment) {
      return url(url.withPathSegment(segment));
    }

    /** Appends a query parameter. The name and value are plain text, and get escaped. */
    public Builder addQueryParameter(String name, String value) {
      return url(url.withQueryParameter(name, value));
    }

    /**
     * Adds a field line.
     *
     * @throws IllegalArgumentException if the name is not a token, or the value is not printable
     *     ASCII
     */
    public Builder addHeader(String name, String value) {
      return headers(headers.with(name, value));
    }

    /** Replaces every line of the field with one. Fails as {@link #addHeader} does. */
    public Builder setHeader(String name, String value) {
      return headers(headers.newBuilder().set(name, value).build());
    }

    /** Sets Authorization to this bearer token. Fails as {@link #addHeader} does. */
    public Builder bearerToken(String token) {
      return setHeader("Authorization", "Bearer " + token.trim());
    }

    /** Sets Content-Type, which outranks the body's own type. */
    public Builder contentType(MediaType type) {
      return setHeader("Content-Type", type.toString());
    }

    /** Removes every line of the field. */
    public Builder removeHeader(String name) {
      headers = headers.newBuilder().remove(name).build();
      return this;
    }

    /**
     * Replaces all the fields.
     *
     * @throws IllegalArgumentException if a value is not ASCII, which engines would garble
     */
    public Builder headers(Headers headers) {
      if (!headers.surelyAscii) {
        headers.forEach(Builder::checkAscii);
      }
      this.headers = headers;
      return this;
    }

    private static void checkAscii(String name, String value) {
      if (!Text.isAscii(value)) {
        throw new IllegalArgumentException(
            "The value of "
                + name
                + " is not ASCII. Encode it as the server expects, such as with percent signs.");
      }
    }

    /** Sets the content, which needs a {@link #method} too. */
    public Builder body(Body body) {
      this.body = requireNonNull(body);
      return this;
    }

    /** Sets a setting for this request alone. Plugins offer the keys. */
    public <T> Builder attribute(AttributeKey<T> key, T value) {
      if (changed == null) {
        changed = new HashMap<>(attributes);
        attributes = Collections.unmodifiableMap(changed);
      }
      changed.put(requireNonNull(key), requireNonNull(value));
      return this;
    }

    /**
     * Builds the request. A {@code user:password@} in the URL becomes its Authorization, unless it
     * has one.
     *
     * @throws IllegalStateException if it has a body and no method was set
     */
    public Request build() {
      if (method == null && body.length() != 0) {
        throw new IllegalStateException(
            "The request to "
                + url.redacted()
                + " has a body but no method. Set one, such as POST.");
      }
      changed = null;
      String userInfo = url.userInfo();
      if (userInfo == null) {
        return new Request(this, url, headers);
      }
      Headers all = headers;
      if (!all.contains("Authorization")) {
        byte[] pair = Percent.decode(userInfo.contains(":") ? userInfo : userInfo + ":");
        all =
            all.newBuilder()
                .add("Authorization", "Basic " + Base64.getEncoder().encodeToString(pair))
                .build();
      }
      return new Request(this, url.withoutUserInfo(), all);
    }
  }
}
