package dev.weir.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.weir.Weir;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Lease;
import dev.weir.cache.storage.Variant;
import dev.weir.engine.Cancellation;
import dev.weir.http.Body;
import dev.weir.redis.RedisStorage;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.FutureTask;

/** Times how long after one instance's write a waiter on another has the entry. */
public final class RedisWake {
  private static final Variant VARIANT = new Variant(List.of(), "");
  private static final int WARM_UP = 50;
  private static final int ROUNDS = 200;

  private RedisWake() {}

  /** Starts a Redis of its own on loopback. */
  public static void main(String[] args) throws Exception {
    RedisStorage.Builder builder = RedisStorage.builder(LocalRedis.uri());
    try (RedisStorage holder = builder.build();
        RedisStorage waiter = builder.build();
        Weir client = Weir.builder().build()) {
      Cancellation never = new Cancellation(client.config().scheduler());
      double[] millis = new double[WARM_UP + ROUNDS];
      for (int i = 0; i < millis.length; i++) {
        millis[i] = round(holder, waiter, "https://example.com/" + i, never);
      }
      Arrays.sort(millis, WARM_UP, millis.length);
      System.out.printf(
          Locale.ROOT,
          "%n| Redis: from the start of a write to the waiter's entry | median: ms | slowest: ms |%n|---|--:|--:|%n| %d rounds | %.1f | %.1f |%n",
          ROUNDS,
          millis[WARM_UP + ROUNDS / 2],
          millis[millis.length - 1]);
    } finally {
      LocalRedis.stop();
    }
  }

  private static double round(
      RedisStorage holder, RedisStorage waiter, String url, Cancellation never) throws Exception {
    Lease lease = requireNonNull(holder.lease(url, "key", never));
    FutureTask<Long> woken =
        new FutureTask<>(
            () -> {
              if (waiter.lease(url, "key", never) != Lease.NOT_HELD
                  || waiter.find(url, fields -> VARIANT).isEmpty()) {
                throw new IllegalStateException("The waiter did not wait for the entry");
              }
              return System.nanoTime();
            });
    new Thread(woken).start();
    Thread.sleep(20); // the origin's latency
    long began = System.nanoTime();
    holder.store(CacheEntry.builder(url, VARIANT).body(Body.wrap(new byte[1024])).build());
    lease.release(true);
    return (woken.get() - began) / 1e6;
  }
}
