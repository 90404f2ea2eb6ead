package dev.weir.benchmarks;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** What JMH measured for one work: for each turn, a figure from every round. */
final class Results {

  final Work work;
  private final Map<Work.Turn, List<IterationResult>> rounds = new HashMap<>();

  /** The median, and the quartiles on either side. */
  record Spread(double low, double median, double high) {
    static Spread of(DoubleStream values) {
      double[] sorted = values.sorted().toArray();
      int last = sorted.length - 1;
      return new Spread(
          sorted[last / 4],
          (sorted[last / 2] + sorted[(last + 1) / 2]) / 2,
          sorted[last - last / 4]);
    }
  }

  /** Runs the work in a fork of its own. */
  Results(Work work) throws RunnerException {
    this.work = work;
    int turns = work.turns(0).size();
    OptionsBuilder options = new OptionsBuilder();
    options
        .include(Calls.class.getName())
        .param("work", work.name())
        .mode(Mode.Throughput)
        .timeUnit(TimeUnit.MICROSECONDS)
        .threads(work.entrants().stream().mapToInt(Work.Entrant::threads).max().orElseThrow())
        .warmupIterations(work.warmUpRounds * turns)
        .warmupTime(TimeValue.milliseconds(work.turnMillis))
        .measurementIterations(work.rounds * turns)
        .measurementTime(TimeValue.milliseconds(work.turnMillis))
        .forks(1)
        // The peers leave threads behind, which a fork need not wait for.
        .jvmArgs("-Xms2g", "-Xmx2g", "-XX:+AlwaysPreTouch", "-Djmh.shutdownTimeout=0")
        .addProfiler("gc")
        .verbosity(VerboseMode.SILENT)
        .shouldFailOnError(true);
    int iteration = work.warmUpRounds * turns;
    for (IterationResult result :
        new Runner(options.build()).runSingle().getAggregatedResult().getIterationResults()) {
      rounds.computeIfAbsent(work.turn(iteration++), turn -> new ArrayList<>()).add(result);
    }
  }

  /** With two threads, this is the time from one call's end to the next one's on either. */
  double micros(String name, int size) {
    return Spread.of(
            of(name, size).stream().mapToDouble(result -> 1 / result.getPrimaryResult().getScore()))
        .median();
  }

  double bytes(String name, int size) {
    return Spread.of(
            of(name, size).stream()
                .mapToDouble(
                    result ->
                        requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm"))
                            .getScore()))
        .median();
  }

  /** How many times as fast one is as the other, taken within each round. */
  Spread speed(String name, String other, int size) {
    return Spread.of(
        IntStream.range(0, work.rounds)
            .mapToDouble(
                round ->
                    of(name, size).get(round).getPrimaryResult().getScore()
                        / of(other, size).get(round).getPrimaryResult().getScore()));
  }

  private List<IterationResult> of(String name, int size) {
    return requireNonNull(rounds.get(new Work.Turn(name, size)), name);
  }
}
