package dev.weir.benchmarks;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/**
 * The JMH benchmark. The contenders of a work take turns, one short iteration each, because a
 * machine's speed drifts by more between forks than they differ. So JMH's own mean is over all of
 * them, and only {@link Results} tells them apart.
 */
@State(Scope.Benchmark)
public class Calls {
  @Param public Work work = Work.MEMORY_HIT;

  private final Map<Work.Turn, Lane> lanes = new HashMap<>();
  private @Nullable Lane lane;
  private int iteration;

  @State(Scope.Thread)
  public static class Caller {
    private int index;
    private int url;

    @Setup
    public void start(ThreadParams thread) {
      index = thread.getThreadIndex();
      url = index * Lane.URLS / thread.getThreadCount();
    }
  }

  @Setup
  public void fill() throws Exception {
    for (Work.Entrant entrant : work.entrants()) {
      for (int size : work.sizes) {
        lanes.put(new Work.Turn(entrant.name(), size), new Lane(work, entrant, size));
      }
    }
  }

  @Setup(Level.Iteration)
  public void nextTurn() {
    lane = lanes.get(work.turn(iteration++));
  }

  @Benchmark
  public byte @Nullable [] get(Caller caller) throws Exception {
    Lane current = requireNonNull(lane);
    if (caller.index >= current.threads) {
      Thread.sleep(50); // sits this turn out, which adds 20 to the calls a second
      return null;
    }
    caller.url = (caller.url + 1) % Lane.URLS;
    return current.get(caller.url);
  }

  @TearDown
  public void check() throws IOException {
    try {
      for (Lane each : lanes.values()) {
        each.close();
      }
    } finally {
      LocalRedis.stop();
    }
  }
}
