package dev.weir.testing;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Cancellation;
import dev.weir.engine.Engine;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.http.Response;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * An engine that gives scripted replies and records its requests. Thread-safe.
 *
 * <pre>{@code
 * MockEngine engine = new MockEngine().enqueue(Reply.ok("hello").addHeader("ETag", "\"1\""));
 * Weir client = Weir.builder().engine(engine).build();
 * }</pre>
 */
public final class MockEngine implements Engine {
  private final Queue<Reply> script = new ConcurrentLinkedQueue<>();
  private final Queue<Request> requests = new ConcurrentLinkedQueue<>();
  private volatile Handler handler =
      request -> {
        throw new IllegalStateException("The mock engine has no reply left for " + request);
      };

  /** An engine with no replies: a request fails with {@link IllegalStateException}. */
  public MockEngine() {}

  /** Adds replies, each to be used once, in order. */
  public MockEngine enqueue(Reply... replies) {
    script.addAll(List.of(replies));
    return this;
  }

  /** Answers the requests that come when no enqueued reply is left. */
  public MockEngine otherwise(Handler handler) {
    this.handler = requireNonNull(handler);
    return this;
  }

  /** Every request so far, in order, each with its body in memory. */
  public List<Request> requests() {
    return List.copyOf(requests);
  }

  @Override
  public Response execute(Request request, Duration connectTimeout, Cancellation cancellation)
      throws IOException {
    cancellation.check();
    Request recorded = request.newBuilder().body(request.body().buffered(Long.MAX_VALUE)).build();
    requests.add(recorded);
    Reply next = script.poll();
    Reply reply = next == null ? handler.reply(recorded) : next;
    cancellation.sleep(reply.latency);
    if (reply.failure != null) {
      throw reply.failure;
    }
    Body body = request.method().equals("HEAD") ? Body.empty() : reply.body;
    Response.Builder response =
        Response.builder(request).status(reply.status).headers(reply.headers).body(body);
    MediaType type = reply.body.contentType();
    if (type != null && !type.equals(MediaType.TEXT) && !reply.headers.contains("Content-Type")) {
      response.addHeader("Content-Type", type.toString());
    }
    return response.build();
  }

  /** Chooses a reply. */
  @FunctionalInterface
  public interface Handler {
    /** The reply to this request. */
    Reply reply(Request request) throws IOException;
  }

  /** An immutable scripted answer. */
  public static final class Reply {
    private final int status;
    private final Headers headers;
    private final Body body;
    private final Duration latency;
    private final @Nullable IOException failure;

    private Reply(
        int status, Headers headers, Body body, Duration latency, @Nullable IOException failure) {
      this.status = status;
      this.headers = headers;
      this.body = body;
      this.latency = latency;
      this.failure = failure;
    }

    /** A 200 with this text in UTF-8. */
    public static Reply ok(String text) {
      return status(200).body(Body.of(text));
    }

    /** An empty response. */
    public static Reply status(int status) {
      return new Reply(status, Headers.EMPTY, Body.empty(), Duration.ZERO, null);
    }

    /** A failure of the transport. */
    public static Reply failure(IOException failure) {
      return new Reply(200, Headers.EMPTY, Body.empty(), Duration.ZERO, requireNonNull(failure));
    }

    /** A copy with one more field line. */
    public Reply addHeader(String name, String value) {
      return new Reply(
          status, headers.newBuilder().add(name, value).build(), body, latency, failure);
    }

    /**
     * A copy with this content. Its type, unless that is plain text, is the Content-Type of a reply
     * that has none.
     */
    public Reply body(Body body) {
      return new Reply(status, headers, requireNonNull(body), latency, failure);
    }

    /**
     * A copy that comes this much later, by the client's clock. Cancellation and timeouts end the
     * wait.
     */
    public Reply after(Duration latency) {
      return new Reply(status, headers, body, requireNonNull(latency), failure);
    }
  }
}
