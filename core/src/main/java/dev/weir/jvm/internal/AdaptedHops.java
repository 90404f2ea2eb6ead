package dev.weir.jvm.internal;

import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.http.Adapted;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * What a call of the adapter and the engine tell each other: the request as the caller built it,
 * and the TLS session and redirects that came of it. It has no path to the caller's response, which
 * must be collectable while its exchange runs.
 */
@JvmOnly
final class AdaptedHops implements Adapted.Observer {
  private final HttpRequest original;
  private final Url url;
  private final Body body;
  private final Map<Url, SSLSession> sessions = new ConcurrentHashMap<>(2);
  private final List<Response> redirects = new CopyOnWriteArrayList<>();
  private volatile @Nullable AdaptedHops leader;

  AdaptedHops(HttpRequest original, Url url, Body body) {
    this.original = original;
    this.url = url;
    this.body = body;
  }

  static @Nullable AdaptedHops of(Request request) {
    return request.attribute(Adapted.OBSERVER) instanceof AdaptedHops hops ? hops : null;
  }

  /**
   * The caller's own URI and publisher, without its fields; null if a plugin or a redirect has
   * changed them.
   */
  HttpRequest.@Nullable Builder asGiven(Request request) {
    if (request.body() != body
        || !request.url().equals(url)
        || !request.method().equalsIgnoreCase(original.method())) {
      return null;
    }
    HttpRequest.Builder builder = HttpRequest.newBuilder(original, (name, value) -> false);
    // Each caller keeps its own timeout, and a builder cannot take one away.
    return original.timeout().isPresent() ? builder.timeout(Duration.ofDays(36_500)) : builder;
  }

  /** Returns whether the JDK or the caller chooses the version, and not the engine. */
  boolean applySettings(HttpRequest.Builder builder, Request request) {
    builder.expectContinue(original.expectContinue());
    original.version().ifPresent(builder::version);
    return original.version().isPresent() || request.attribute(Adapted.VERBATIM) != null;
  }

  void received(Url from, HttpResponse<?> response) {
    response.sslSession().ifPresent(session -> sessions.put(from, session));
  }

  Optional<SSLSession> sessionOf(Response response) {
    AdaptedHops sender = response.joined() ? leader : this;
    return Optional.ofNullable(sender == null ? null : sender.sessions.get(response.url()));
  }

  List<Response> redirects() {
    return redirects;
  }

  @Override
  public @Nullable Request redirect(Request request, Response response, Adapted.RedirectRule usual)
      throws IOException {
    String location = response.header("Location");
    if (request.attribute(Adapted.VERBATIM) != null
        && location != null
        && location.matches("(?i)(?!https?:)[a-z][a-z0-9+.-]*:.*")) {
      return null; // as the JDK returns a redirect to an app's own scheme
    }
    Request next = usual.next(withMeasuredBody(request), response);
    if (next == null) {
      return null;
    }
    redirects.add(response);
    // The JDK keeps Content-Type and its kin when it drops a body.
    return request.attribute(Adapted.VERBATIM) == null
        ? next
        : next.newBuilder().headers(request.headers()).build();
  }

  private static Request withMeasuredBody(Request request) {
    return request.body() instanceof PublishedBody sent && !sent.isReplayable()
        ? request.newBuilder().body(sent.again()).build()
        : request;
  }

  @Override
  public void joined(Adapted.Observer other) {
    leader = other instanceof AdaptedHops hops ? hops : null;
  }

  /** The request that a response answers, in the JDK's terms. */
  HttpRequest requestOf(Response response) {
    Request sent = response.request();
    if (redirects.isEmpty() || response == redirects.get(0)) {
      return original;
    }
    HttpRequest.Builder builder =
        HttpRequest.newBuilder(original, (name, value) -> sent.headers().contains(name))
            .uri(sent.url().toUri());
    return (sent.method().equals(original.method()) ? builder : builder.GET()).build();
  }

  URI uriOf(Response response) {
    return response.url().equals(url) ? original.uri() : response.url().toUri();
  }
}
