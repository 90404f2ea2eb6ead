package dev.weir.spring.internal;

import java.net.URI;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.client.reactive.ClientHttpConnector;
import org.springframework.http.client.reactive.ClientHttpRequest;
import org.springframework.http.client.reactive.ClientHttpResponse;
import org.springframework.http.client.reactive.ClientHttpResponseDecorator;
import org.springframework.http.client.reactive.JdkClientHttpConnector;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Spring's connector for the JDK's client, with a {@link Detour}. By itself that connector reads on
 * for ever when a body's subscriber cancels.
 *
 * @param detour null if Boot would have used the JDK's client too
 */
record WeirConnector(HttpClient client, @Nullable Duration timeout, @Nullable Detour detour)
    implements ClientHttpConnector {
  @Override
  public Mono<ClientHttpResponse> connect(
      HttpMethod method, URI uri, Function<? super ClientHttpRequest, Mono<Void>> fill) {
    if (detour == null) {
      return throughWeir(method, uri, fill);
    }
    if (Detour.isNeeded(uri, HttpHeaders.EMPTY)) {
      return pastWeir(detour, method, uri, fill);
    }
    return throughWeir(
            method,
            uri,
            request -> {
              // This sets the fields. The body is not read until somebody subscribes.
              Mono<Void> writing = fill.apply(request);
              dropNullValues(request.getHeaders());
              return Detour.isNeeded(uri, request.getHeaders())
                  ? Mono.error(new DetourNeeded())
                  : writing;
            })
        .onErrorResume(DetourNeeded.class, unused -> pastWeir(detour, method, uri, fill));
  }

  /** The other connectors take them, and that for the JDK's client throws. */
  private static void dropNullValues(HttpHeaders headers) {
    headers.forEach(
        (name, values) -> {
          if (values.stream().anyMatch(Objects::isNull)) {
            headers.put(
                name, values.stream().filter(Objects::nonNull).collect(Collectors.toList()));
          }
        });
  }

  private static Mono<ClientHttpResponse> pastWeir(
      Detour detour,
      HttpMethod method,
      URI uri,
      Function<? super ClientHttpRequest, Mono<Void>> fill) {
    Mono<ClientHttpResponse> call =
        Mono.defer(() -> detour.transport(ClientHttpConnector.class).connect(method, uri, fill));
    if (!Detour.mayWrite(method)) {
      return call;
    }
    Mono<Void> invalidation =
        Mono.<Void>fromRunnable(() -> detour.invalidate(uri))
            .subscribeOn(Schedulers.boundedElastic());
    return Mono.usingWhen(Mono.just(uri), unused -> call, unused -> invalidation);
  }

  private Mono<ClientHttpResponse> throughWeir(
      HttpMethod method, URI uri, Function<? super ClientHttpRequest, Mono<Void>> fill) {
    return Mono.defer(
        () -> {
          OneCall call = new OneCall(client);
          JdkClientHttpConnector connector = new JdkClientHttpConnector(call);
          if (timeout != null) {
            connector.setReadTimeout(timeout);
          }
          return connector
              .connect(method, uri, fill)
              .onErrorResume(
                  IllegalArgumentException.class,
                  refusal -> LenientResponse.of(call.response()).switchIfEmpty(Mono.error(refusal)))
              .map(
                  response ->
                      new ClientHttpResponseDecorator(response) {
                        @Override
                        public Flux<DataBuffer> getBody() {
                          return super.getBody().doOnCancel(call::cancelBody);
                        }
                      });
        });
  }

  private static final class DetourNeeded extends Exception {
    private static final long serialVersionUID = 1;

    DetourNeeded() {
      super(null, null, false, false);
    }
  }
}
