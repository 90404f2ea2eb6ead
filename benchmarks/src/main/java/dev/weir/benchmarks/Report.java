package dev.weir.benchmarks;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;

/** Runs JMH, and writes its results as a table and a chart. */
public final class Report {
  private Report() {}

  private record Row(
      String work, String client, int size, double micros, double error, double bytes) {}

  /** Takes the directory for the results. */
  public static void main(String[] args) throws IOException, RunnerException {
    // The peers leave threads behind, which a fork need not wait for.
    OptionsBuilder options = new OptionsBuilder();
    options.addProfiler("gc").shouldFailOnError(true).jvmArgsAppend("-Djmh.shutdownTimeout=0");
    List<Row> rows = new Runner(options.build()).run().stream().map(Report::row).toList();
    Path directory = Files.createDirectories(Path.of(args[0]));
    Files.writeString(directory.resolve("tables.md"), table(rows));
    Files.writeString(
        directory.resolve("hits.svg"),
        chart(rows.stream().filter(row -> row.size == 1024 && row.work.endsWith("Hit")).toList()));
    System.out.println(table(rows));
  }

  private static Row row(RunResult result) {
    BenchmarkParams run = result.getParams();
    String[] name = run.getBenchmark().split("\\.", -1);
    boolean sized = run.getParamsKeys().contains("size");
    return new Row(
        name[name.length - 2],
        sized ? run.getParam("client") : "",
        sized ? Integer.parseInt(run.getParam("size")) : 0,
        result.getPrimaryResult().getScore(),
        result.getPrimaryResult().getStatistics().getStandardDeviation(),
        requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm")).getScore());
  }

  private static String table(List<Row> rows) {
    Map<String, StringBuilder> lines = new LinkedHashMap<>();
    for (Row row : rows) {
      lines
          .computeIfAbsent(
              "| " + row.work + " | " + row.client + " |", start -> new StringBuilder(start))
          .append(
              String.format(
                  Locale.ROOT,
                  row.micros < 10 ? " %.2f ± %.2f | %,.0f |" : " %.1f ± %.1f | %,.0f |",
                  row.micros,
                  row.error,
                  row.bytes));
    }
    return "| work | client | 1 KiB: µs | bytes | 100 KiB: µs | bytes |\n|---|---|--:|--:|--:|--:|\n"
        + String.join("\n", lines.values())
        + "\n";
  }

  /** One panel for each kind of hit, each on a linear scale of its own. */
  private static String chart(List<Row> rows) {
    StringBuilder shapes = new StringBuilder();
    int y = 0;
    for (String work : List.of("MemoryHit", "DiskHit")) {
      List<Row> panel =
          rows.stream()
              .filter(row -> row.work.equals(work))
              .sorted(Comparator.comparingDouble(Row::micros))
              .toList();
      y += 32;
      shapes.append(
          text(
              16,
              y,
              work.replace("Hit", " hit") + " of 1 KiB, in microseconds (lower is better)",
              " font-weight='bold'"));
      for (Row row : panel) {
        y += 26;
        int width = (int) Math.max(1, 440 * row.micros / panel.get(panel.size() - 1).micros);
        shapes
            .append(text(16, y, row.client, ""))
            .append(
                "<rect x='100' y='"
                    + (y - 14)
                    + "' width='"
                    + width
                    + "' height='18' fill='"
                    + (row.client.equals("weir") ? "#0b6bcb" : "#9aa5b1")
                    + "'/>\n")
            .append(text(106 + width, y, String.format(Locale.ROOT, "%.1f", row.micros), ""));
      }
      y += 8;
    }
    return "<svg xmlns='http://www.w3.org/2000/svg' width='620' height='"
        + (y + 12)
        + "' font-family='sans-serif' font-size='14'>\n<rect width='100%' height='100%' fill='white'/>\n"
        + shapes
        + "</svg>\n";
  }

  private static String text(int x, int y, String content, String style) {
    return "<text x='" + x + "' y='" + y + "'" + style + ">" + content + "</text>\n";
  }
}
