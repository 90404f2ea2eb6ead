package dev.weir.spring.internal;

import dev.weir.http.Request;
import dev.weir.internal.http.Adapted;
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
 * One of Boot's clients, on a Weir client that it shares. It treats cookies and redirects as its
 * library would.
 */
final class LibraryHabits extends ForwardingClient {
  private final boolean repeatsPosts;
  private final @Nullable LibraryJar jar;

  LibraryHabits(HttpClient client, Library library, @Nullable LibraryJar jar) {
    super(client);
    this.repeatsPosts = library.repeatsPosts();
    this.jar = jar;
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, HttpResponse.BodyHandler<T> handler) {
    return client.sendAsync(new Marked(request), handler);
  }

  private final class Marked extends HttpRequest implements Adapted.WithAttributes {
    private final HttpRequest request;
    private final Optional<BodyPublisher> body;

    Marked(HttpRequest request) {
      this.request = request;
      this.body = request.bodyPublisher().map(MeasuredBody::new);
    }

    @Override
    public void addTo(Request.Builder builder) {
      if (repeatsPosts) {
        builder.attribute(Adapted.REPEATS_POST, true);
      }
      if (jar != null) {
        builder.attribute(LibraryJar.KEY, jar);
      }
    }

    @Override
    public Optional<BodyPublisher> bodyPublisher() {
      return body;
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
