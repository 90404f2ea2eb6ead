package dev.weir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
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
      Path directory = Files.createTempDirectory("weir-demo-");
      try {
        try (Weir client = client(directory)) {
          expect(
              1,
              show(
                  "Weir, 1,000 concurrent callers",
                  origin,
                  CALLERS,
                  () -> client.send(request).text()));
          expect(
              0,
              show(
                  "Weir, a cache hit",
                  origin,
                  1,
                  () -> served(Source.CACHE, client.send(request))));
          expect(
              1,
              show(
                  "Weir, a revalidation (304)",
                  origin,
                  1,
                  () -> served(Source.REVALIDATED, client.send(validating))));
        }
        expect(
            0,
            show(
                "Weir, a hit after a restart (new JVM)",
                origin,
                1,
                () -> inNewJvm(origin.url(), directory)));
      } finally {
        try (Stream<Path> files = Files.walk(directory)) {
          files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
        }
      }
    }
    return 0;
  }

  private static Weir client(Path directory) {
    CacheStorage storage =
        CacheStorage.tiered(CacheStorage.memory(1 << 20), DiskStorage.builder(directory).build());
    return Weir.builder()
        .proxy(HttpClient.Builder.NO_PROXY)
        .install(Deduplication.PLUGIN)
        .install(HttpCache.PLUGIN, cache -> cache.storage(storage))
        .build();
  }

  private static String inNewJvm(String url, Path directory) throws IOException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String classPath = System.getProperty("jdk.module.path", System.getProperty("java.class.path"));
    Process child =
        new ProcessBuilder(
                java,
                "-cp",
                classPath,
                Main.class.getName(),
                "get",
                url,
                "--cache-dir",
                directory.toString())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    return new String(child.getInputStream().readAllBytes(), UTF_8);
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
