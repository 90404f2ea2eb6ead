package dev.weir.spring.internal;

import java.net.http.HttpRequest;
import java.nio.ByteBuffer;
import java.util.concurrent.Flow;

/**
 * A streamed body that knows its length once it has been sent. Weir then sends it again after a
 * redirect, and fails the call if that comes to another length.
 */
final class MeasuredBody implements HttpRequest.BodyPublisher {
  private final HttpRequest.BodyPublisher body;
  private volatile long length;

  MeasuredBody(HttpRequest.BodyPublisher body) {
    this.body = body;
    this.length = body.contentLength();
  }

  @Override
  public long contentLength() {
    return length;
  }

  @Override
  public void subscribe(Flow.Subscriber<? super ByteBuffer> subscriber) {
    body.subscribe(length < 0 ? new Counter(subscriber) : subscriber);
  }

  private final class Counter implements Flow.Subscriber<ByteBuffer> {
    private final Flow.Subscriber<? super ByteBuffer> to;
    private long count;

    Counter(Flow.Subscriber<? super ByteBuffer> to) {
      this.to = to;
    }

    @Override
    public void onSubscribe(Flow.Subscription subscription) {
      to.onSubscribe(subscription);
    }

    @Override
    public void onNext(ByteBuffer bytes) {
      count += bytes.remaining();
      to.onNext(bytes);
    }

    @Override
    public void onError(Throwable failure) {
      to.onError(failure);
    }

    @Override
    public void onComplete() {
      length = count;
      to.onComplete();
    }
  }
}
