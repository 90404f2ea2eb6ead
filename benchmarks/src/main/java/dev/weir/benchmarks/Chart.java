package dev.weir.benchmarks;

import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * The time of a small hit as SVG: a panel for each kind of hit, each on a linear scale of its own.
 */
final class Chart {
  private static final int SIZE = Work.SIZES.get(0);

  private final StringBuilder shapes = new StringBuilder();
  private int y;

  private Chart() {}

  static String of(List<Results> all) {
    Chart chart = new Chart();
    all.stream()
        .filter(results -> results.work.hits() && !results.work.name().startsWith("REDIS"))
        .forEach(chart::panel);
    return "<svg xmlns='http://www.w3.org/2000/svg' width='700' height='"
        + (chart.y + 12)
        + "' font-family='sans-serif' font-size='14'>\n<rect width='100%' height='100%' fill='white'/>\n"
        + chart.shapes
        + "</svg>\n";
  }

  private void panel(Results results) {
    ToDoubleFunction<String> micros = name -> results.micros(name, SIZE);
    List<String> names =
        results.work.entrants().stream()
            .filter(entrant -> entrant.threads() == 1)
            .map(Work.Entrant::name)
            .sorted(Comparator.comparingDouble(micros))
            .toList();
    double slowest = micros.applyAsDouble(names.get(names.size() - 1));
    y += 32;
    text(
        16,
        "One " + results.work.title() + " of 1 KiB, in microseconds (lower is better)",
        " font-weight='bold'");
    for (String name : names) {
      y += 26;
      int width = (int) Math.max(1, 440 * micros.applyAsDouble(name) / slowest);
      text(16, name, "");
      shapes.append(
          "<rect x='180' y='"
              + (y - 14)
              + "' width='"
              + width
              + "' height='18' fill='"
              + (name.matches("(Weir|interceptor|JDK adapter).*") ? "#0b6bcb" : "#9aa5b1")
              + "'/>\n");
      text(186 + width, Report.figure(micros.applyAsDouble(name)), "");
    }
    y += 8;
  }

  private void text(int x, String content, String style) {
    shapes.append("<text x='" + x + "' y='" + y + "'" + style + ">" + content + "</text>\n");
  }
}
