package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Cancellation;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.engine.Registration;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Interrupter;
import dev.weir.internal.Io;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Runs a blocking call on an executor, and ties it to a future. */
final class AsyncCall implements Runnable {
  private final CompletableFuture<Response> future = new CompletableFuture<>();
  private final AtomicBoolean claimed = new AtomicBoolean();
  private final RealCall call;
  private final Request request;
  private final Pipeline pipeline;
  private final Executor background;
  private volatile @Nullable Registration queued;
  private volatile boolean ended;

  private AsyncCall(RealCall call, Request request, Pipeline pipeline, Executor background) {
    this.call = call;
    this.request = request;
    this.pipeline = pipeline;
    this.background = background;
  }

  static CompletableFuture<Response> submit(
      RealCall call, Pipeline pipeline, Executor executor, Executor background) {
    AsyncCall task;
    try {
      task = new AsyncCall(call, pipeline.setUp(call), pipeline, background);
    } catch (IOException e) {
      CompletableFuture<Response> failed = new CompletableFuture<>();
      failed.completeExceptionally(e);
      return failed;
    }
    task.start(executor);
    return task.future;
  }

  private void start(Executor executor) {
    Cancellation cancellation = call.cancellation();
    // Whatever else completes the future, such as cancel or orTimeout, ends the call.
    var unused =
        future.whenComplete(
            (response, failure) -> {
              if (!ended) {
                cancellation.cancel(new InterruptedIOException("The call was cancelled"));
              }
            });
    queued = cancellation.onCancel(this::cancelledInQueue);
    try {
      executor.execute(this);
    } catch (RuntimeException e) {
      if (claim()) {
        fail(e);
      }
    }
  }

  private void cancelledInQueue() {
    if (claim()) {
      Runnable fail = () -> fail(requireNonNull(call.cancellation().cause()));
      try {
        // The future's callbacks must not run on the timer thread.
        background.execute(fail);
      } catch (RejectedExecutionException e) {
        fail.run();
      }
    }
  }

  private boolean claim() {
    Io.closeQuietly(queued);
    return !claimed.getAndSet(true);
  }

  private void fail(Throwable cause) {
    ended = true;
    pipeline.failed(call, cause);
    future.completeExceptionally(cause);
  }

  @Override
  public void run() {
    if (!claim()) {
      return;
    }
    try {
      Response response = finishInterruptibly();
      ended = true;
      future.complete(response);
    } catch (Throwable e) {
      ended = true;
      future.completeExceptionally(e);
    }
  }

  private Response finishInterruptibly() throws IOException {
    Cancellation cancellation = call.cancellation();
    try (Interrupter worker = new Interrupter();
        Registration unused =
            cancellation.onCancel(
                () -> {
                  // Past its deadline a call may still read a stale entry, which an interrupt would
                  // spoil.
                  if (!(cancellation.cause() instanceof DeadlineExceededException)) {
                    worker.interrupt();
                  }
                })) {
      return pipeline.finish(call, request);
    }
  }
}
