package dev.weir.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Body;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Random;

/** Shows how the disk storage's costs depend on the number of entries. */
public final class DiskScale {
  private static final Variant VARIANT = new Variant(List.of(), "");
  private static final int SAMPLES = 10_000;

  private DiskScale() {}

  /** With a directory and a URL, times a new JVM's first hit. Without, measures everything. */
  public static void main(String[] args) throws IOException {
    if (args.length > 0) {
      long began = System.nanoTime();
      find(DiskStorage.builder(Path.of(args[0])).build(), args[1]);
      System.out.print((System.nanoTime() - began) / 1_000_000);
      return;
    }
    System.out.println(
        "\n| entries | lookup: µs | store with eviction: µs | slowest store: ms | new JVM to first hit: ms |\n|--:|--:|--:|--:|--:|");
    measure(10_000); // warms the JVM up
    System.out.println(measure(10_000));
    System.out.println(measure(100_000));
  }

  private static String measure(int entries) throws IOException {
    try (Scratch scratch = Scratch.create()) {
      DiskStorage unlimited = DiskStorage.builder(scratch.path()).maxSize(0).build();
      for (int i = 0; i < entries; i++) {
        unlimited.store(entry(i));
      }
      DiskStorage full = DiskStorage.builder(scratch.path()).maxSize(unlimited.size()).build();
      Random random = new Random(1);
      long began = System.nanoTime();
      for (int i = 0; i < SAMPLES; i++) {
        find(full, url(random.nextInt(entries)));
      }
      long looked = System.nanoTime();
      long slowest = 0;
      for (int i = 0; i < SAMPLES; i++) {
        long before = System.nanoTime();
        full.store(entry(entries + i));
        slowest = Math.max(slowest, System.nanoTime() - before);
      }
      long stored = System.nanoTime();
      Process child =
          new ProcessBuilder(
                  Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                  "-cp",
                  System.getProperty("java.class.path"),
                  DiskScale.class.getName(),
                  scratch.path().toString(),
                  url(entries + SAMPLES - 1))
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      return String.format(
          Locale.ROOT,
          "| %,d | %.1f | %.0f | %.0f | %s |",
          entries,
          (looked - began) / 1e3 / SAMPLES,
          (stored - looked) / 1e3 / SAMPLES,
          slowest / 1e6,
          new String(child.getInputStream().readAllBytes(), UTF_8));
    }
  }

  private static void find(DiskStorage storage, String url) throws IOException {
    if (storage.find(url, fields -> VARIANT).size() != 1) {
      throw new IllegalStateException(url + " is missing");
    }
  }

  private static String url(int item) {
    return "https://example.com/items/" + (1_000_000 + item);
  }

  private static CacheEntry entry(int item) {
    return CacheEntry.builder(url(item), VARIANT).body(Body.wrap(new byte[1024])).build();
  }
}
