package dev.weir.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.weir.Weir;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Response;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/**
 * Sends 10,000 callers on virtual threads to one URL, and weighs what their responses hold. Needs
 * Java 21.
 */
public final class Crowd {
  private static final int CALLERS = 10_000;

  private Crowd() {}

  /** Prints a row for each size of body. */
  public static void main(String[] args) throws Exception {
    System.out.println(
        "\n| 10,000 callers on Java "
            + Runtime.version().feature()
            + ", body | origin requests | from answer to last caller: ms | heap held: MiB |\n|--:|--:|--:|--:|");
    for (int size : new int[] {1 << 10, 100 << 10, 1 << 20}) {
      run(size);
    }
  }

  private static void run(int size) throws Exception {
    CountDownLatch gate = new CountDownLatch(CALLERS - 1);
    ExecutorService threads =
        (ExecutorService)
            requireNonNull(
                Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null));
    try (Origin origin = new Origin(size, "max-age=3600", gate);
        Weir client = Weir.create()) {
      client.events().subscribe(Deduplication.CallJoined.class, event -> gate.countDown());
      List<Future<Response>> calls = new ArrayList<>();
      for (int i = 0; i < CALLERS; i++) {
        calls.add(threads.submit(() -> client.get(origin.url(0))));
      }
      gate.await();
      long began = System.nanoTime();
      for (Future<Response> call : calls) {
        if (call.get().buffer().remaining() != size) {
          throw new IllegalStateException("A body has the wrong size");
        }
      }
      long millis = (System.nanoTime() - began) / 1_000_000;
      long with = usedHeap();
      calls.clear();
      System.out.printf(
          Locale.ROOT,
          "| %,d KiB | %d | %d | %.1f |%n",
          size >> 10,
          origin.requests(),
          millis,
          (with - usedHeap()) / 1048576.0);
    } finally {
      threads.shutdown();
    }
  }

  private static long usedHeap() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
