package dev.weir.jvm.internal;

import dev.weir.engine.Cancellation;
import dev.weir.engine.Scheduler;
import dev.weir.http.Body;
import dev.weir.internal.CheckedLength;
import java.io.InputStream;
import java.net.http.HttpRequest;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.Flow;

/**
 * A JDK publisher as a body. It is sent again only if its length is known: nothing else would show
 * that a second subscription came up short.
 */
@JvmOnly
final class PublishedBody extends Body {
  private final HttpRequest.BodyPublisher publisher;
  private final Scheduler scheduler;

  PublishedBody(HttpRequest.BodyPublisher publisher, Scheduler scheduler) {
    super(Math.max(-1, publisher.contentLength()), null, publisher.contentLength() >= 0);
    this.publisher = publisher;
    this.scheduler = scheduler;
  }

  /** A publisher may have learnt its length by being sent. */
  Body again() {
    return publisher.contentLength() < 0 ? this : new PublishedBody(publisher, scheduler);
  }

  @Override
  protected InputStream source() {
    // Not the caller's cancellation: a shared exchange may go on sending this after its caller has
    // left.
    // And no reading ahead, since a publisher may block the thread that asks.
    Download stream = new Download(new Cancellation(scheduler), 0, () -> {});
    publisher.subscribe(new Into(stream));
    return new CheckedLength(stream, length(), "request");
  }

  @JvmOnly
  private record Into(Download stream) implements Flow.Subscriber<ByteBuffer> {
    @Override
    public void onSubscribe(Flow.Subscription subscription) {
      stream.onSubscribe(subscription);
    }

    @Override
    public void onNext(ByteBuffer item) {
      stream.onNext(List.of(item));
    }

    @Override
    public void onError(Throwable cause) {
      stream.onError(cause);
    }

    @Override
    public void onComplete() {
      stream.onComplete();
    }
  }
}
