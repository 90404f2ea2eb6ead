package dev.weir.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.internal.BodyReader;
import dev.weir.internal.Text;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An immutable HTTP response.
 *
 * <p>From {@code send}, its body is in memory: there is nothing to close, and it can be read any
 * number of times. From {@code stream}, the body arrives as it is read and the response must be
 * closed; there {@link #bytes}, {@link #text} and {@link #buffer} first read it into memory, and
 * report a failure as an {@link UncheckedIOException}.
 */
public final class Response implements Closeable {
  private final Request request;
  private final int status;
  private final Protocol protocol;
  private final Headers headers;
  private final Body body;
  private final Source source;
  private final boolean joined;
  private final Charset fallbackCharset;
  private final @Nullable BodyReader<Response> reader;

  private Response(Builder builder) {
    request = builder.request;
    status = builder.status;
    protocol = builder.protocol;
    headers = builder.headers;
    body = builder.body;
    source = builder.source;
    joined = builder.joined;
    fallbackCharset = builder.fallbackCharset;
    reader = builder.reader;
  }

  /** Starts an empty 200 from the network, in answer to this request. */
  public static Builder builder(Request request) {
    return new Builder(requireNonNull(request));
  }

  /** A builder that starts as this response. */
  public Builder newBuilder() {
    Builder builder = new Builder(request);
    builder.status = status;
    builder.protocol = protocol;
    builder.headers = headers;
    builder.body = body;
    builder.source = source;
    builder.joined = joined;
    builder.fallbackCharset = fallbackCharset;
    builder.reader = reader;
    return builder;
  }

  /** The request that this answers: after redirects, the last one. */
  public Request request() {
    return request;
  }

  /** The final URL, after redirects. */
  public Url url() {
    return request.url();
  }

  /** The status code. */
  public int status() {
    return status;
  }

  /** Whether the status is from 200 to 299. */
  public boolean isSuccess() {
    return status / 100 == 2;
  }

  /** The version of HTTP that carried it. */
  public Protocol protocol() {
    return protocol;
  }

  /** The header fields. */
  public Headers headers() {
    return headers;
  }

  /** The first value of a header field, or null. The name may be in any case. */
  public @Nullable String header(String name) {
    return headers.get(name);
  }

  /** The Content-Type, or null if it is absent or malformed. */
  public @Nullable MediaType contentType() {
    return MediaType.parse(headers.get("Content-Type"));
  }

  /** How it was served. */
  public Source source() {
    return source;
  }

  /** Whether it came from an exchange that another caller started. */
  public boolean joined() {
    return joined;
  }

  /** Why the cache could not answer by itself; empty for a hit. It is read from Cache-Status. */
  public Optional<CacheReason> whyNoHit() {
    return new CacheStatus(headers).whyNoHit();
  }

  /**
   * Why the cache did not store this response; empty if it did, or already had it. A response from
   * {@code stream}, or one that {@link #joined}, can only tell what was known when its headers
   * came.
   */
  public Optional<CacheReason> whyNotStored() {
    return new CacheStatus(headers).whyNotStored();
  }

  /** The content. */
  public Body body() {
    return body;
  }

  /**
   * Converts the body with the client's plugins. {@code String}, {@code byte[]}, {@code ByteBuffer}
   * and {@code InputStream} need none. The status is not checked.
   *
   * @return the value; null if a plugin's type is asked of a response that has no content by
   *     definition, such as a 204
   * @throws IOException if the body cannot be read, or is not of this type: ContentNegotiation's
   *     {@code ConversionException}
   * @throws IllegalStateException if no plugin converts to this type
   */
  @SuppressWarnings("unchecked") // Class.cast refuses a primitive type's wrapper
  public <T> @Nullable T body(Class<T> type) throws IOException {
    return (T) read(type);
  }

  /** Converts the body to a generic type, as {@link #body(Class)} does. */
  @SuppressWarnings("unchecked") // the reader's contract
  public <T> @Nullable T body(TypeOf<T> type) throws IOException {
    return (T) read(type.type());
  }

  private @Nullable Object read(Type type) throws IOException {
    if (reader == null) {
      throw new IllegalStateException("Only a response from a client can convert its body");
    }
    return reader.read(this, type);
  }

  /** The body as a stream, to be closed. */
  public InputStream inputStream() throws IOException {
    return body.open();
  }

  /** A new copy of the body. */
  public byte[] bytes() {
    return array().clone();
  }

  /** A read-only view of the body, without a copy. */
  public ByteBuffer buffer() {
    return ByteBuffer.wrap(array()).asReadOnlyBuffer();
  }

  /**
   * The body as text. A byte-order mark decides the charset, else Content-Type, else the rules of
   * JSON or XML for those types, else the fallback, which is UTF-8 by default. Text that is plainly
   * not UTF-8 is then read as windows-1252.
   */
  public String text() {
    return TextDecoder.decode(array(), contentType(), fallbackCharset);
  }

  /**
   * This response with its body in memory.
   *
   * @throws BodyTooLargeException if the body is past the client's limit
   */
  public Response buffered() throws IOException {
    Body inMemory = body.buffered(limit());
    return inMemory == body ? this : newBuilder().body(inMemory).build();
  }

  /**
   * For the client alone, and no part of the API.
   *
   * @hidden
   */
  @SuppressWarnings({"exports", "InvalidBlockTag"}) // Error Prone does not know the tag
  public Response withReader(BodyReader<Response> reader) {
    if (reader == this.reader) {
      return this;
    }
    Builder builder = newBuilder();
    builder.reader = reader;
    return builder.build();
  }

  private byte[] array() {
    try {
      return body.array(limit());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private long limit() {
    return reader == null ? BodyReader.DEFAULT_MAX_BUFFER_SIZE : reader.maxBufferSize();
  }

  /** Releases the connection or file behind a streamed body. */
  @Override
  public void close() {
    body.close();
  }

  /** The status, the request and how it was served. */
  @Override
  public String toString() {
    return status
        + " for "
        + request
        + " ("
        + Text.lower(source.name())
        + (joined ? ", joined)" : ")");
  }

  /** Builds a response, for engines and plugins. Not thread-safe. */
  public static final class Builder {
    private Request request;
    private int status = 200;
    private Protocol protocol = Protocol.HTTP_1_1;
    private Headers headers = Headers.EMPTY;
    private Body body = Body.empty();
    private Source source = Source.NETWORK;
    private boolean joined;
    private Charset fallbackCharset = UTF_8;
    private @Nullable BodyReader<Response> reader;

    private Builder(Request request) {
      this.request = request;
    }

    /** Sets the request that it answers. */
    public Builder request(Request request) {
      this.request = requireNonNull(request);
      return this;
    }

    /**
     * Sets the status.
     *
     * @throws IllegalArgumentException unless it has three digits
     */
    public Builder status(int status) {
      if (status < 100 || status > 999) {
        throw new IllegalArgumentException("status must be from 100 to 999, but is " + status);
      }
      this.status = status;
      return this;
    }

    /** Sets the protocol, HTTP/1.1 by default. */
    public Builder protocol(Protocol protocol) {
      this.protocol = requireNonNull(protocol);
      return this;
    }

    /** Replaces all the fields. */
    public Builder headers(Headers headers) {
      this.headers = requireNonNull(headers);
      return this;
    }

    /** Adds a field line. Fails as {@link Headers.Builder#add} does. */
    public Builder addHeader(String name, String value) {
      return headers(headers.newBuilder().add(name, value).build());
    }

    /** Sets the content. */
    public Builder body(Body body) {
      this.body = requireNonNull(body);
      return this;
    }

    /** Sets how it was served. */
    public Builder source(Source source) {
      this.source = requireNonNull(source);
      return this;
    }

    /** Sets whether it came from another caller's exchange. */
    public Builder joined(boolean joined) {
      this.joined = joined;
      return this;
    }

    /** Sets the charset of text that states none. */
    public Builder fallbackCharset(Charset charset) {
      this.fallbackCharset = requireNonNull(charset);
      return this;
    }

    /** Builds the response. */
    public Response build() {
      return new Response(this);
    }
  }
}
