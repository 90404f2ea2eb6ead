package dev.weir.spring.internal;

import dev.weir.http.Request;
import dev.weir.internal.http.Adapted;
import dev.weir.jvm.WeirHttpClient;
import dev.weir.plugins.internal.CookieJar;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One of Boot's clients, on a Weir client that it shares. It treats cookies and POSTs as its
 * library would.
 */
final class LibraryHabits extends ForwardingClient {
  private final boolean repeatsPosts;
  private final @Nullable CookieJar jar;

  LibraryHabits(WeirHttpClient client, ClientSettings settings) {
    super(client);
    repeatsPosts = settings.repeatsPosts();
    // A jar that a customizer installs takes the place of the library's.
    jar =
        settings.keepsCookies() && client.cookieHandler().isEmpty()
            ? ClientCookies.newJar(client.weir().config().clock())
            : null;
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, HttpResponse.BodyHandler<T> handler) {
    return client.sendAsync(new Marked(request), handler);
  }

  private final class Marked extends HttpRequest implements Adapted.WithAttributes {
    private final HttpRequest request;

    Marked(HttpRequest request) {
      this.request = request;
    }

    @Override
    public void addTo(Request.Builder builder) {
      if (repeatsPosts) {
        builder.attribute(Adapted.REPEATS_POST, true);
      }
      if (jar != null) {
        builder.attribute(ClientCookies.JAR, jar);
      }
    }

    @Override
    public Optional<BodyPublisher> bodyPublisher() {
      return request.bodyPublisher();
    }

    @Override
    public String method() {
      return request.method();
    }

    @Override
    public Optional<Duration> timeout() {
      return request.timeout();
    }

    @Override
    public boolean expectContinue() {
      return request.expectContinue();
    }

    @Override
    public URI uri() {
      return request.uri();
    }

    @Override
    public Optional<HttpClient.Version> version() {
      return request.version();
    }

    @Override
    public HttpHeaders headers() {
      return request.headers();
    }
  }
}
