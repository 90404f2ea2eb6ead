package dev.weir;

import dev.weir.engine.Registration;
import dev.weir.engine.Scheduler;
import dev.weir.internal.DaemonThreads;
import dev.weir.internal.Durations;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Real time, with one timer thread that starts on first use. */
final class SystemScheduler implements Scheduler {
  private final DaemonThreads threads = new DaemonThreads("weir-timer");
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(1, threads, new ThreadPoolExecutor.DiscardPolicy());

  SystemScheduler() {
    timer.setRemoveOnCancelPolicy(true);
    timer.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
    timer.setKeepAliveTime(1, TimeUnit.MINUTES);
    timer.allowCoreThreadTimeOut(true);
  }

  @Override
  public long nanoTime() {
    return System.nanoTime();
  }

  @Override
  public Registration schedule(Duration delay, Runnable task) {
    Future<?> scheduled = timer.schedule(task, Durations.nanos(delay), TimeUnit.NANOSECONDS);
    return () -> scheduled.cancel(false);
  }

  void close() {
    timer.shutdown();
    threads.join();
  }
}
