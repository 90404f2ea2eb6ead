package dev.weir.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.openjdk.jmh.runner.RunnerException;

/** Runs JMH, and writes its results as tables and a chart. */
public final class Report {
  private static final List<Comparison> COMPARISONS =
      List.of(
          new Comparison(Work.MEMORY_HIT, "Weir", "Apache"),
          new Comparison(Work.MEMORY_HIT, "bare copy", "Apache"),
          new Comparison(Work.MEMORY_HIT, "Weir, two threads", "Weir"),
          new Comparison(Work.MEMORY_HIT, "Weir, sendAsync", "Weir"),
          new Comparison(Work.ADAPTER_HIT, "interceptor", "OkHttp"),
          new Comparison(Work.ADAPTER_HIT, "answering at once", "OkHttp"),
          new Comparison(Work.ADAPTER_HIT, "JDK adapter", "Methanol"),
          new Comparison(Work.ADAPTER_HIT, "building the request", "Methanol"),
          new Comparison(Work.ADAPTER_HIT, "JDK adapter, sendAsync", "JDK adapter"),
          new Comparison(Work.REDIS_HIT, "Weir", "bare GET"),
          new Comparison(Work.REDIS_HIT_IN_A_CROWD, "Weir", "bare GET"),
          new Comparison(Work.DISK_HIT, "Weir", "OkHttp"),
          new Comparison(Work.DISK_HIT, "bare file", "OkHttp"),
          new Comparison(Work.DISK_STORE, "Weir", "OkHttp"),
          new Comparison(Work.DISK_STORE, "Weir, no Deduplication", "OkHttp"),
          new Comparison(Work.DISK_STORE, "OkHttp, handed off", "OkHttp"),
          new Comparison(Work.UNCACHED_ON_JDK, "Weir", "engine"),
          new Comparison(Work.UNCACHED_ON_JDK, "Weir, Deduplication", "Weir, handed off"),
          new Comparison(Work.UNCACHED_ON_OKHTTP, "Weir", "engine"),
          new Comparison(Work.UNCACHED_ON_OKHTTP, "Weir", "engine, no timeouts"),
          new Comparison(Work.UNCACHED_ON_OKHTTP, "Weir, Deduplication", "Weir, handed off"));

  private Report() {}

  private record Comparison(Work work, String name, String other) {}

  /** Takes the directory for the results, and then the works to run, all by default. */
  public static void main(String[] args) throws IOException, RunnerException {
    List<Work> works =
        args.length > 1
            ? Arrays.stream(args).skip(1).map(Work::valueOf).toList()
            : List.of(Work.values());
    List<Results> all = new ArrayList<>();
    for (Work work : works) {
      System.err.println("Measuring: " + work.title());
      all.add(new Results(work));
    }
    String tables = ratios(all) + "\n" + times(all);
    Path directory = Files.createDirectories(Path.of(args[0]));
    Files.writeString(directory.resolve("tables.md"), tables);
    Files.writeString(directory.resolve("hits.svg"), Chart.of(all));
    System.out.print(tables);
  }

  private static String ratios(List<Results> all) {
    StringBuilder table =
        new StringBuilder(
            "| work | the speed of | against | 1 KiB | 100 KiB |\n|---|---|---|--:|--:|\n");
    for (Results results : all) {
      for (Comparison pair : COMPARISONS) {
        if (pair.work() == results.work) {
          table.append(
              "| " + pair.work().title() + " | " + pair.name() + " | " + pair.other() + " |");
          for (int size : results.work.sizes) {
            Results.Spread speed = results.speed(pair.name(), pair.other(), size);
            table.append(
                " "
                    + figure(speed.median())
                    + " ("
                    + figure(speed.low())
                    + "–"
                    + figure(speed.high())
                    + ") |");
          }
          table.append(results.work.sizes.size() == 1 ? " |\n" : "\n");
        }
      }
    }
    return table.toString();
  }

  private static String times(List<Results> all) {
    StringBuilder table =
        new StringBuilder(
            "| work | client | 1 KiB: µs | bytes | 100 KiB: µs | bytes |\n|---|---|--:|--:|--:|--:|\n");
    for (Results results : all) {
      for (Work.Entrant entrant : results.work.entrants()) {
        table.append("| " + results.work.title() + " | " + entrant.name() + " |");
        for (int size : results.work.sizes) {
          table.append(
              String.format(
                  Locale.ROOT,
                  " %s | %,.0f |",
                  figure(results.micros(entrant.name(), size)),
                  results.bytes(entrant.name(), size)));
        }
        table.append(results.work.sizes.size() == 1 ? " | |\n" : "\n");
      }
    }
    return table.toString();
  }

  static String figure(double value) {
    return String.format(Locale.ROOT, value < 10 ? "%.2f" : value < 100 ? "%.1f" : "%.0f", value);
  }
}
