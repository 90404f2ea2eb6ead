package dev.weir.cli;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Collections;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import picocli.CommandLine.Command;

/** {@code weir demo}. */
@Command(
    name = "demo",
    description = "Shows deduplication and the cache against an origin on loopback.")
final class DemoCommand implements Callable<Integer> {
  private static final int CALLERS = 1_000;
  private static final String ROW = "%-38s %15s %10s%n";

  @Override
  public Integer call() throws Exception {
    try (DemoOrigin origin = new DemoOrigin(CALLERS)) {
      System.out.println(
          "The origin at "
              + origin.url()
              + " takes "
              + DemoOrigin.LATENCY_MILLIS
              + " ms to answer.\n");
      System.out.printf(ROW, "", "origin requests", "wall time");

      HttpClient jdk =
          HttpClient.newBuilder()
              .version(HttpClient.Version.HTTP_1_1)
              .proxy(HttpClient.Builder.NO_PROXY)
              .build();
      HttpRequest plain =
          HttpRequest.newBuilder(URI.create(origin.url())).timeout(Duration.ofSeconds(60)).build();
      show(
          "JDK client, 1,000 concurrent callers",
          origin,
          CALLERS,
          () -> jdk.send(plain, HttpResponse.BodyHandlers.ofString()).body());

      Request request = Request.get(origin.url());
      Request validating = request.newBuilder().addHeader("Cache-Control", "no-cache").build();
      try (Weir client =
          Weir.builder()
              .proxy(HttpClient.Builder.NO_PROXY)
              .install(Deduplication.PLUGIN)
              .install(HttpCache.PLUGIN)
              .build()) {
        expect(
            1,
            show(
                "Weir, 1,000 concurrent callers",
                origin,
                CALLERS,
                () -> client.send(request).text()));
        expect(
            0,
            show("Weir, a cache hit", origin, 1, () -> served(Source.CACHE, client.send(request))));
        expect(
            1,
            show(
                "Weir, a revalidation (304)",
                origin,
                1,
                () -> served(Source.REVALIDATED, client.send(validating))));
      }
    }
    return 0;
  }

  /**
   * Starts the callers together, checks their bodies, prints a row and returns the origin's count.
   */
  private static int show(String label, DemoOrigin origin, int callers, Callable<String> call)
      throws Exception {
    AtomicLong began = new AtomicLong();
    CyclicBarrier start = new CyclicBarrier(callers, () -> began.set(System.nanoTime()));
    ExecutorService pool = Executors.newFixedThreadPool(callers);
    try {
      Callable<String> caller =
          () -> {
            start.await();
            return call.call();
          };
      for (Future<String> body : pool.invokeAll(Collections.nCopies(callers, caller))) {
        if (!body.get().equals(DemoOrigin.BODY)) {
          throw new IllegalStateException("A caller got the wrong body");
        }
      }
      String time = String.format(Locale.ROOT, "%.1f ms", (System.nanoTime() - began.get()) / 1e6);
      int count = origin.takeCount();
      System.out.printf(ROW, label, count, time);
      return count;
    } finally {
      pool.shutdownNow();
    }
  }

  private static String served(Source expected, Response response) {
    if (response.source() != expected) {
      throw new IllegalStateException("Expected " + expected + ", but got " + response);
    }
    return response.text();
  }

  private static void expect(int expected, int count) {
    if (count != expected) {
      throw new IllegalStateException(
          "Expected " + expected + " origin requests, but there were " + count);
    }
  }
}
