package dev.weir.spring.internal;

import java.net.HttpCookie;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.ResponseCookie;
import org.springframework.http.client.reactive.AbstractClientHttpResponse;
import org.springframework.http.client.reactive.ClientHttpResponse;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import reactor.adapter.JdkFlowAdapter;
import reactor.core.publisher.Mono;

/**
 * Spring's connector for the JDK's client fails a call whose Set-Cookie breaks the RFC, as one with
 * JSON in it does. This response takes its place, and leaves such a cookie in the header fields
 * alone.
 */
final class LenientResponse extends AbstractClientHttpResponse {
  private LenientResponse(HttpResponse<?> response, Flow.Publisher<List<ByteBuffer>> body) {
    super(
        HttpStatusCode.valueOf(response.statusCode()),
        headersOf(response),
        cookiesOf(response),
        JdkFlowAdapter.flowPublisherToFlux(body)
            .flatMapIterable(buffers -> buffers)
            .map(DefaultDataBufferFactory.sharedInstance::wrap));
  }

  @SuppressWarnings("unchecked") // the connector asks for that type
  static Mono<ClientHttpResponse> of(@Nullable HttpResponse<?> response) {
    return response == null
        ? Mono.empty()
        : Mono.just(
            new LenientResponse(response, (Flow.Publisher<List<ByteBuffer>>) response.body()));
  }

  private static HttpHeaders headersOf(HttpResponse<?> response) {
    HttpHeaders headers = new HttpHeaders();
    response.headers().map().forEach(headers::put);
    return HttpHeaders.readOnlyHttpHeaders(headers);
  }

  private static MultiValueMap<String, ResponseCookie> cookiesOf(HttpResponse<?> response) {
    MultiValueMap<String, ResponseCookie> cookies = new LinkedMultiValueMap<>();
    for (String line : response.headers().allValues(HttpHeaders.SET_COOKIE)) {
      try {
        for (HttpCookie each : HttpCookie.parse(line)) {
          cookies.add(
              each.getName(),
              ResponseCookie.fromClientResponse(each.getName(), each.getValue())
                  .domain(each.getDomain())
                  .path(each.getPath())
                  .maxAge(each.getMaxAge())
                  .secure(each.getSecure())
                  .httpOnly(each.isHttpOnly())
                  .build());
        }
      } catch (IllegalArgumentException refused) {
        // ResponseCookie cannot hold it.
      }
    }
    return cookies;
  }
}
