package dev.weir.jvm.internal;

import dev.weir.http.Headers;
import dev.weir.http.Protocol;
import dev.weir.http.Response;
import dev.weir.internal.QuerySecrets;
import dev.weir.internal.Text;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** A response in the JDK's terms. */
@JvmOnly
record AdaptedResponse<T>(
    Head head,
    HttpRequest request,
    URI uri,
    Optional<SSLSession> sslSession,
    Optional<HttpResponse<T>> previousResponse,
    @Nullable T content)
    implements HttpResponse<T> {
  /** The JDK's fields are slow to make, and many callers never ask for them. */
  @JvmOnly
  static final class Head implements HttpResponse.ResponseInfo {
    private final int status;
    private final Headers fields;
    private final boolean http1;
    private volatile @Nullable HttpHeaders converted;

    Head(Response response) {
      status = response.status();
      fields = response.headers();
      http1 = response.protocol() == Protocol.HTTP_1_1;
    }

    @Override
    public int statusCode() {
      return status;
    }

    @Override
    public HttpHeaders headers() {
      HttpHeaders known = converted;
      if (known == null) {
        Map<String, List<String>> map = new HashMap<>(32);
        fields.forEach(
            (name, value) ->
                map.computeIfAbsent(Text.lower(name), unused -> new ArrayList<>(1)).add(value));
        if (!http1) {
          map.put(":status", List.of(Integer.toString(status))); // the JDK lists it
        }
        known = HttpHeaders.of(map, (name, value) -> true);
        converted = known;
      }
      return known;
    }

    @Override
    public HttpClient.Version version() {
      return http1 ? HttpClient.Version.HTTP_1_1 : HttpClient.Version.HTTP_2;
    }
  }

  /** Without its body. */
  static <T> AdaptedResponse<T> of(Response response, AdaptedHops hops) {
    Optional<HttpResponse<T>> previous = Optional.empty();
    for (Response redirect : hops.redirects()) {
      previous = Optional.of(of(redirect, hops, previous));
    }
    return of(response, hops, previous);
  }

  private static <T> AdaptedResponse<T> of(
      Response response, AdaptedHops hops, Optional<HttpResponse<T>> previous) {
    return new AdaptedResponse<>(
        new Head(response),
        hops.requestOf(response),
        hops.uriOf(response),
        hops.sessionOf(response),
        previous,
        null);
  }

  AdaptedResponse<T> with(T body) {
    return new AdaptedResponse<>(head, request, uri, sslSession, previousResponse, body);
  }

  @Override
  public @Nullable T body() {
    return content;
  }

  @Override
  public int statusCode() {
    return head.statusCode();
  }

  @Override
  public HttpHeaders headers() {
    return head.headers();
  }

  @Override
  public HttpClient.Version version() {
    return head.version();
  }

  @Override
  public String toString() {
    return "("
        + request.method()
        + " "
        + QuerySecrets.inUrl(uri.toString().replaceFirst("//[^/?#]*@", "//"))
        + ") "
        + statusCode();
  }
}
