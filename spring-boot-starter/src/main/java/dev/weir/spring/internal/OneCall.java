package dev.weir.spring.internal;

import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;

/** A client for one asynchronous call, which keeps that call's response and can cancel its body. */
final class OneCall extends ForwardingClient {
  private final CompletableFuture<Flow.Subscription> body = new CompletableFuture<>();

  private volatile @Nullable HttpResponse<?> response;

  OneCall(HttpClient client) {
    super(client);
  }

  /** Null until it has arrived. */
  @Nullable HttpResponse<?> response() {
    return response;
  }

  void cancelBody() {
    var unused = body.thenAccept(Flow.Subscription::cancel);
  }

  @Override
  public <T> CompletableFuture<HttpResponse<T>> sendAsync(
      HttpRequest request, HttpResponse.BodyHandler<T> handler) {
    return client
        .sendAsync(request, head -> new Tap<>(handler.apply(head), body))
        .whenComplete((arrived, failure) -> response = arrived);
  }

  private record Tap<T>(
      HttpResponse.BodySubscriber<T> to, CompletableFuture<Flow.Subscription> subscribed)
      implements HttpResponse.BodySubscriber<T> {
    @Override
    public void onSubscribe(Flow.Subscription subscription) {
      subscribed.complete(subscription);
      to.onSubscribe(subscription);
    }

    @Override
    public void onNext(List<ByteBuffer> bytes) {
      to.onNext(bytes);
    }

    @Override
    public void onError(Throwable failure) {
      to.onError(failure);
    }

    @Override
    public void onComplete() {
      to.onComplete();
    }

    @Override
    public CompletionStage<T> getBody() {
      return to.getBody();
    }
  }
}
