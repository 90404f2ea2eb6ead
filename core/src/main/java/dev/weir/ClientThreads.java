package dev.weir;

import dev.weir.internal.Workers;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The threads of one client. None starts before it is needed. */
final class ClientThreads {
  final SystemScheduler timers = new SystemScheduler();

  /** Completes the futures of calls that ended in a queue, and so runs their callbacks. */
  final ElasticPool callbacks = timers.newPool("weir-callback");

  private final Workers async = new Workers("weir-async", Workers.ASYNC_QUEUE);
  private final Workers exchanges = new Workers("weir-exchange", 0);
  private final Workers storage = new Workers("weir-storage", 0);

  /** For asynchronous calls that the cache may answer, while all other threads are taken. */
  private final ElasticPool express = timers.newPool("weir-express");

  private final AtomicInteger pendingExpress = new AtomicInteger();
  private final @Nullable Executor usersExecutor;
  private final UnaryOperator<Runnable> wrapper;

  ClientThreads(@Nullable Executor usersExecutor, UnaryOperator<Runnable> wrapper) {
    this.usersExecutor = usersExecutor;
    this.wrapper = wrapper;
  }

  boolean hasUsersExecutor() {
    return usersExecutor != null;
  }

  Executor async() {
    return usersExecutor == null ? async : usersExecutor;
  }

  /** Null while an asynchronous call would start at once, or the queue is the user's own. */
  @Nullable Executor express() {
    return usersExecutor == null && async.wouldQueue() && pendingExpress.get() < Workers.ASYNC_QUEUE
        ? this::runExpress
        : null;
  }

  private void runExpress(Runnable task) {
    pendingExpress.incrementAndGet();
    express.execute(
        () -> {
          pendingExpress.decrementAndGet();
          task.run();
        });
  }

  /** To be called on the caller's thread, whose context the user's wrapper may capture. */
  Runnable wrap(Runnable task) {
    return Workers.wrap(task, wrapper);
  }

  Executor background() {
    return task -> exchanges.execute(wrap(task));
  }

  Executor storage() {
    return task -> storage.execute(wrap(task));
  }

  /** Stops all but the timers, which the engine may need until it is closed. */
  void closePools() {
    express.close();
    async.close();
    exchanges.close();
    storage.close();
    callbacks.close();
  }
}
