package dev.weir.internal.http;

import dev.weir.engine.Cancellation;
import dev.weir.engine.Registration;
import dev.weir.internal.Io;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Waits for other processes. They go by real time, since those processes do not share a fake clock.
 */
public final class Waits {
  private Waits() {}

  public static void pause(long nanos, Cancellation cancellation) throws IOException {
    until(new CompletableFuture<>(), System.nanoTime() + nanos, cancellation);
  }

  /**
   * Waits until the future completes or {@link System#nanoTime} reaches the end, and returns
   * whether it completed.
   */
  public static boolean until(CompletableFuture<?> done, long end, Cancellation cancellation)
      throws IOException {
    CompletableFuture<Object> woken = new CompletableFuture<>();
    var chained = done.whenComplete((value, failure) -> woken.complete(true));
    try (Registration unused = cancellation.onCancel(() -> woken.complete(true))) {
      woken.get(end - System.nanoTime(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      throw Io.interrupted();
    } catch (ExecutionException | TimeoutException e) {
      chained.cancel(false);
    }
    cancellation.check();
    return done.isDone();
  }
}
