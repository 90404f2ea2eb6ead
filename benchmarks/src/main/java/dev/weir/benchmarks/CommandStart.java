package dev.weir.benchmarks;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Times a hit of the command in a new process, in turns with a JVM that does nothing. */
public final class CommandStart {
  private static final int WARM_UP = 3;
  private static final int ROUNDS = 21;

  private CommandStart() {}

  /** The empty program. */
  public static final class Empty {
    private Empty() {}

    /** Does nothing. */
    public static void main(String[] args) {}
  }

  /** Takes the paths of the command's script and of its jar. */
  public static void main(String[] args) throws Exception {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String classes =
        Path.of(Empty.class.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
    try (Origin origin = new Origin(1 << 10, "private, max-age=3600");
        Scratch cache = Scratch.create()) {
      List<String> get =
          new ArrayList<>(List.of("get", origin.url(0), "--cache-dir", cache.path().toString()));
      ApiRequest.addFields((name, value) -> get.addAll(List.of("-H", name + ": " + value)));
      double[][] millis = new double[3][WARM_UP + ROUNDS];
      for (int round = 0; round < WARM_UP + ROUNDS; round++) {
        millis[0][round] = time(List.of(java, "-cp", classes, Empty.class.getName()), List.of());
        millis[1][round] = time(List.of(args[0]), get);
        millis[2][round] = time(List.of(java, "-jar", args[1]), get);
      }
      if (origin.requests() != 1) {
        throw new IllegalStateException("The origin had " + origin.requests() + " requests");
      }
      System.out.printf(
          Locale.ROOT,
          "%n| a new process | an empty JVM | a hit of bin/weir | a hit of java -jar |%n|---|--:|--:|--:|%n| median: ms | %.0f | %.0f | %.0f |%n",
          median(millis[0]),
          median(millis[1]),
          median(millis[2]));
    }
  }

  private static double median(double[] rounds) {
    return Results.Spread.of(Arrays.stream(rounds).skip(WARM_UP)).median();
  }

  private static double time(List<String> program, List<String> arguments)
      throws IOException, InterruptedException {
    ProcessBuilder command =
        new ProcessBuilder(Stream.concat(program.stream(), arguments.stream()).toList())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectError(ProcessBuilder.Redirect.DISCARD);
    long began = System.nanoTime();
    if (command.start().waitFor() != 0) {
      throw new IllegalStateException(program + " failed");
    }
    return (System.nanoTime() - began) / 1e6;
  }
}
