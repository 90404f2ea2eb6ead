package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Cancellation;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.engine.Registration;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Interrupter;
import dev.weir.internal.Io;
import dev.weir.internal.http.CallHooks;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Runs a blocking call on an executor, and ties it to a future. While all threads are taken, it
 * first goes to the express lane, and ends there if the cache can answer it.
 */
final class AsyncCall {
  private final CompletableFuture<Response> future = new CompletableFuture<>();
  private final RealCall call;
  private final Pipeline pipeline;
  private final ClientThreads threads;
  private final Request setUp;
  private volatile @Nullable Request prepared;
  private volatile boolean ended;
  private volatile boolean deep;

  private AsyncCall(RealCall call, Request setUp, Pipeline pipeline, ClientThreads threads) {
    this.call = call;
    this.setUp = setUp;
    this.pipeline = pipeline;
    this.threads = threads;
  }

  static CompletableFuture<Response> submit(
      RealCall call, Pipeline pipeline, ClientThreads threads) {
    Request setUp;
    Request prepared = null;
    try {
      setUp = pipeline.setUp(call);
    } catch (IOException e) {
      return failed(e);
    }
    boolean suits = pipeline.quickHits.suits(setUp);
    boolean deep = suits && QuickHits.isStackDeep();
    if (suits && !deep) {
      try {
        prepared = pipeline.prepare(call, setUp);
        Response hit = pipeline.quickHits.answer(call, prepared);
        if (hit != null) {
          return CompletableFuture.completedFuture(call.isStreaming() ? hit : hit.buffered());
        }
      } catch (IOException | RuntimeException e) {
        return failed(e);
      }
    }
    AsyncCall task = new AsyncCall(call, setUp, pipeline, threads);
    task.prepared = prepared;
    task.deep = deep;
    try {
      task.start();
    } catch (RuntimeException wrapperFailed) {
      task.fail(wrapperFailed);
    }
    return task.future;
  }

  private static CompletableFuture<Response> failed(Exception cause) {
    CompletableFuture<Response> failed = new CompletableFuture<>();
    failed.completeExceptionally(cause);
    return failed;
  }

  private void start() {
    // Whatever else completes the future, such as cancel or orTimeout, ends the call.
    var unused =
        future.whenComplete(
            (response, failure) -> {
              if (!ended) {
                call.cancellation().cancel(new InterruptedIOException("The call was cancelled"));
              }
            });
    Turn ordinary = new Turn(() -> pipeline.finish(call, prepare()));
    Executor own = call.get(CallHooks.THREADS);
    Executor express = own == null ? threads.express() : null;
    if (express == null) {
      ordinary.queue(own == null ? threads.async() : own);
      return;
    }
    new Turn(
            () -> {
              Request request = prepare();
              if (pipeline.mayBeReady(call, request)) {
                return pipeline.finish(call, request);
              }
              ordinary.queue(threads.async());
              return null;
            })
        .queue(express);
  }

  private Request prepare() throws IOException {
    Request request = prepared;
    if (request == null) {
      request = pipeline.prepare(call, setUp);
      prepared = request;
    }
    return request;
  }

  /**
   * A callback on a future that is done runs on its caller's stack, and that one is nearly full.
   * This waits a millisecond at most.
   */
  private void letADeepCallerAttach() {
    for (int i = 0; deep && i < 10 && future.getNumberOfDependents() < 2; i++) {
      LockSupport.parkNanos(100_000);
    }
  }

  private void fail(Throwable cause) {
    ended = true;
    pipeline.failed(call, cause);
    future.completeExceptionally(cause);
  }

  private interface Work {
    /** Returns null if the call goes on in another turn. */
    @Nullable Response run() throws IOException;
  }

  /** One stay in a queue, and the work that follows unless the call is cancelled first. */
  private final class Turn {
    private final AtomicBoolean claimed = new AtomicBoolean();
    private final Work work;
    private final Runnable task;
    private volatile @Nullable Registration queued;

    Turn(Work work) {
      this.work = work;
      this.task = threads.wrap(this::run);
    }

    void queue(Executor executor) {
      queued = call.cancellation().onCancel(this::cancelledInQueue);
      try {
        executor.execute(task);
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
          // The future's callbacks must not hold up whoever cancels.
          threads.callbacks.execute(fail);
        } catch (RejectedExecutionException clientClosed) {
          fail.run();
        }
      }
    }

    private boolean claim() {
      Io.closeQuietly(queued);
      return !claimed.getAndSet(true);
    }

    private void run() {
      if (!claim()) {
        return;
      }
      try {
        Response response = workInterruptibly();
        if (response != null) {
          ended = true;
          letADeepCallerAttach();
          if (!future.complete(response)) {
            response.close();
          }
        }
      } catch (Throwable e) {
        ended = true;
        future.completeExceptionally(e);
      }
    }

    private @Nullable Response workInterruptibly() throws IOException {
      Cancellation cancellation = call.cancellation();
      try (Interrupter worker = new Interrupter();
          Registration unused =
              cancellation.onCancel(
                  () -> {
                    // Past its deadline a call may still read a stale entry, which an interrupt
                    // would spoil.
                    if (!(cancellation.cause() instanceof DeadlineExceededException)) {
                      worker.interrupt();
                    }
                  })) {
        return work.run();
      }
    }
  }
}
