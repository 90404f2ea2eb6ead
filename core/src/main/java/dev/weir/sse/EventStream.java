package dev.weir.sse;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Checks;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Call;
import dev.weir.plugin.Client;
import dev.weir.plugins.HttpStatusException;
import dev.weir.plugins.Timeout;
import dev.weir.plugins.Validation;
import java.io.Closeable;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads server-sent events, by the WHATWG's standard, from the answer to a request of any method.
 *
 * <pre>{@code
 * try (EventStream events = EventStream.open(client, Request.get(url))) {
 *   for (ServerSentEvent event; (event = events.next()) != null; ) {
 *     System.out.println(event.data());
 *   }
 * }
 * }</pre>
 *
 * <p>One thread reads, and any may close. The client's read timeout does not apply, but {@link
 * Timeout#READ} on the request does. A stream is neither shared nor cached.
 */
public final class EventStream implements Closeable {
  private static final Duration DEFAULT_RETRY = Duration.ofSeconds(3);

  /** Keeps a server that says "retry: 0" and then only hangs up from making a busy loop. */
  private static final Duration MIN_RETRY = Duration.ofMillis(100);

  private static final Duration MAX_BACKOFF = Duration.ofSeconds(30);

  private final Client client;
  private final Request request;
  private final int maxEventSize;
  private final int maxAttempts;

  /** Ends the wait between connections, and each connection. */
  private volatile @Nullable Call call;

  private volatile @Nullable Response response;
  private volatile boolean closed;
  private volatile EventParser parser;
  private boolean delivered;

  private EventStream(Builder builder) throws IOException {
    client = builder.client;
    request = builder.request;
    maxEventSize = builder.maxEventSize;
    maxAttempts = builder.attempts;
    parser =
        new EventParser(
            Body.empty().open(),
            maxEventSize,
            Objects.requireNonNullElse(request.headers().get("Last-Event-ID"), ""),
            null);
  }

  /**
   * Opens a stream with the defaults of {@link Builder}, and fails as {@link Builder#open} does.
   */
  public static EventStream open(Client client, Request request) throws IOException {
    return builder(client, request).open();
  }

  /** Starts a stream with settings. */
  public static Builder builder(Client client, Request request) {
    return new Builder(requireNonNull(client), requireNonNull(request));
  }

  /**
   * Waits for the next event. A failure closes the stream.
   *
   * @return null once the stream has ended or is closed
   * @throws IOException if the connection breaks and cannot be replaced, or an event is too large
   */
  public @Nullable ServerSentEvent next() throws IOException {
    try {
      while (!closed) {
        ServerSentEvent event = readOrReconnect();
        if (event != null) {
          delivered = true;
          return event;
        }
      }
      return null;
    } catch (IOException | RuntimeException e) {
      if (closed) {
        return null;
      }
      close();
      throw e;
    }
  }

  private @Nullable ServerSentEvent readOrReconnect() throws IOException {
    try {
      ServerSentEvent event = parser.next();
      if (event != null) {
        return event;
      }
    } catch (EventParser.TooLarge e) {
      throw new ProtocolException(
          "An event from "
              + request.url().redacted()
              + " has more than "
              + maxEventSize
              + " bytes. Raise maxEventSize to accept it.");
    } catch (IOException e) {
      if (!mayReconnect() || isCancelled()) {
        throw e;
      }
    }
    if (mayReconnect()) {
      reconnect();
    } else {
      close();
    }
    return null;
  }

  /** Without an id to go on from, a server would do the work of a POST a second time. */
  private boolean mayReconnect() {
    return maxAttempts > 0 && (request.isIdempotent() || !parser.lastId().isEmpty());
  }

  private boolean isCancelled() {
    return requireNonNull(call).cancellation().cause() != null
        || Thread.currentThread().isInterrupted();
  }

  private void reconnect() throws IOException {
    Io.closeQuietly(response);
    if (!parser.lastId().matches("[\\t -~]*")) {
      throw new ProtocolException(
          "Cannot reconnect to "
              + request.url().redacted()
              + ": its last event id is not printable ASCII, which a request's field must be");
    }
    Duration asked = retry().orElse(DEFAULT_RETRY);
    Duration wait = delivered ? asked : longer(asked, MIN_RETRY);
    delivered = false;
    for (int attempt = 1; ; attempt++) {
      requireNonNull(call).cancellation().sleep(wait);
      Response answer;
      try {
        answer = send();
      } catch (IOException e) {
        if (attempt == maxAttempts || e instanceof HttpStatusException || isCancelled()) {
          throw e;
        }
        Duration doubled = longer(wait, MIN_RETRY).multipliedBy(2);
        wait = longer(asked, doubled.compareTo(MAX_BACKOFF) < 0 ? doubled : MAX_BACKOFF);
        continue;
      }
      accept(answer);
      return;
    }
  }

  private static Duration longer(Duration one, Duration other) {
    return one.compareTo(other) > 0 ? one : other;
  }

  private Response send() throws IOException {
    Consumer<Call> onStart = request.attribute(Call.ON_START);
    Request.Builder next =
        request
            .newBuilder()
            .attribute(
                Timeout.READ,
                Objects.requireNonNullElse(request.attribute(Timeout.READ), Timeout.NO_LIMIT))
            .attribute(Validation.EXPECT_SUCCESS, true)
            .attribute(Deduplication.ENABLED, false)
            .attribute(HttpCache.MODE, HttpCache.Mode.BYPASS)
            .attribute(
                Call.ON_START,
                started -> {
                  call = started;
                  if (closed) {
                    close();
                  }
                  if (onStart != null) {
                    onStart.accept(started);
                  }
                })
            .removeHeader("Last-Event-ID");
    if (!request.headers().contains("Accept")) {
      next.addHeader("Accept", "text/event-stream");
    }
    if (!request.headers().contains("Cache-Control")) {
      next.addHeader("Cache-Control", "no-cache");
    }
    if (!parser.lastId().isEmpty()) {
      next.addHeader("Last-Event-ID", parser.lastId());
    }
    return client.stream(next.build());
  }

  private void accept(Response answer) throws IOException {
    response = answer;
    if (closed || answer.status() == 204) {
      close();
    } else if (Semantics.isEventStream(answer)) {
      parser = new EventParser(answer.inputStream(), maxEventSize, parser.lastId(), parser.retry());
    } else {
      answer.close();
      throw new ProtocolException(
          request
              + " was answered with the Content-Type "
              + Text.printable(String.valueOf(answer.header("Content-Type")))
              + ", and not text/event-stream");
    }
  }

  /** The status and fields of the latest connection. Its body belongs to this stream. */
  public Response response() {
    return requireNonNull(response);
  }

  /** The id to go on from, or an empty string. Ask on the thread that reads. */
  public String lastEventId() {
    return parser.lastId();
  }

  /** The wait before a reconnection that the server has asked for. Ask on the thread that reads. */
  public Optional<Duration> retry() {
    return Optional.ofNullable(parser.retry());
  }

  /** Ends the call at once. A thread that waits in {@link #next} gets null. */
  @Override
  public void close() {
    closed = true;
    Call current = call;
    if (current != null) {
      current.cancellation().cancel(new IOException("The event stream was closed"));
    }
    Io.closeQuietly(response);
  }

  /** The settings of a stream. A bad value throws {@link IllegalArgumentException}. */
  public static final class Builder {
    private final Client client;
    private final Request request;
    private int maxEventSize = 16 << 20;
    private int attempts;

    private Builder(Client client, Request request) {
      this.client = client;
      this.request = request;
    }

    /** Sets the most bytes in an event's data lines, and in any other line: 16 MiB by default. */
    public Builder maxEventSize(int bytes) {
      maxEventSize = (int) Checks.positive(bytes, "maxEventSize");
      return this;
    }

    /**
     * Sends the request again, with Last-Event-ID, whenever the stream ends or breaks, and gives up
     * after this many attempts in a row that get no answer. The default is 0, for never. A request
     * that is not idempotent, such as a POST, is sent again only if there is an id to go on from.
     *
     * <p>It first waits as the server has asked, or else 3 seconds. Each failure doubles that, up
     * to 30 seconds. A 204 ends the stream, and an error status fails it.
     */
    public Builder reconnect(int attempts) {
      if (attempts > 0 && !request.body().isReplayable()) {
        throw new IllegalArgumentException(
            "The body of "
                + request
                + " comes from a stream, and cannot be sent again to reconnect");
      }
      this.attempts = (int) Checks.notNegative(attempts, "attempts");
      return this;
    }

    /**
     * Sends the request, and waits for its headers.
     *
     * @throws HttpStatusException if the status is 300 or more
     * @throws IOException if the call fails, or the answer is neither a 204 nor {@code
     *     text/event-stream}
     */
    public EventStream open() throws IOException {
      EventStream stream = new EventStream(this);
      stream.accept(stream.send());
      return stream;
    }
  }
}
