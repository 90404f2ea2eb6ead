package dev.weir.benchmarks;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;
import org.openjdk.jmh.annotations.Warmup;

/** The JMH benchmarks. Each checks, by the origin's count, that it measured what its name says. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(
    value = 1,
    jvmArgs = {"-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch"})
@Warmup(iterations = 4, time = 1)
@Measurement(iterations = 4, time = 1)
@State(Scope.Benchmark)
public abstract class Calls {
  private static final int URLS = 1_000;
  private static final String FRESH = "max-age=3600";

  @Param({"1024", "102400"})
  public int size;

  Origin origin;
  private Scratch scratch;
  private Contender contender;
  private final String[] urls = new String[URLS];
  private long requestsBefore;
  private long expectedRequests;

  abstract Contender contender(Path directory);

  /** Whether every measured call must be served from the cache, or none. */
  boolean hits() {
    return true;
  }

  @State(Scope.Thread)
  public static class Cursor {
    private int next = ThreadLocalRandom.current().nextInt(URLS);
  }

  @Setup
  public void fill() throws IOException, InterruptedException {
    origin = new Origin(size, FRESH);
    scratch = Scratch.create();
    contender = contender(scratch.path());
    Arrays.setAll(urls, origin::url);
    // Twice, since some caches write in the background.
    for (int i = 0; i < 2 * URLS; i++) {
      if (contender.get(urls[i % URLS]).length != size) {
        throw new IllegalStateException("A body has the wrong size");
      }
    }
    requestsBefore = origin.requests();
  }

  byte[] next(Cursor cursor) throws IOException, InterruptedException {
    cursor.next = (cursor.next + 1) % URLS;
    if (!hits()) {
      expectedRequests++; // these benchmarks have one thread
    }
    return contender.get(urls[cursor.next]);
  }

  byte[] nextNew() throws IOException, InterruptedException {
    return contender.get(origin.url(URLS + expectedRequests++));
  }

  @TearDown
  public void check() throws IOException {
    long requests = origin.requests() - requestsBefore;
    origin.close();
    scratch.close();
    if (requests != expectedRequests) {
      throw new IllegalStateException(
          "Expected " + expectedRequests + " origin requests, but there were " + requests);
    }
  }

  public static class MemoryHit extends Calls {
    @Param({"weir", "apache", "methanol"})
    public String client = "";

    @Override
    Contender contender(Path directory) {
      return Contender.inMemory(client);
    }

    @Benchmark
    public byte[] get(Cursor cursor) throws IOException, InterruptedException {
      return next(cursor);
    }
  }

  public static class MemoryHitOnTwoThreads extends Calls {
    @Param("weir")
    public String client = "";

    @Override
    Contender contender(Path directory) {
      return Contender.inMemory(client);
    }

    @Benchmark
    @Threads(2)
    public byte[] get(Cursor cursor) throws IOException, InterruptedException {
      return next(cursor);
    }
  }

  public static class DiskHit extends Calls {
    @Param({"weir", "okhttp", "methanol"})
    public String client = "";

    @Override
    Contender contender(Path directory) {
      return Contender.onDisk(client, directory, Contender.MEMORY);
    }

    @Benchmark
    public byte[] get(Cursor cursor) throws IOException, InterruptedException {
      return next(cursor);
    }
  }

  /** Each URL is new and the cache is full, so each call fetches, stores and evicts. */
  @Warmup(iterations = 7, time = 1)
  public static class DiskStore extends Calls {
    @Param({"weir", "weir-okhttp", "weir-okhttp-alone", "okhttp"})
    public String client = "";

    @Override
    Contender contender(Path directory) {
      return Contender.onDisk(client, directory, (size + 700L) * URLS);
    }

    @Override
    boolean hits() {
      return false;
    }

    @Benchmark
    public byte[] get() throws IOException, InterruptedException {
      return nextNew();
    }
  }

  @Warmup(iterations = 7, time = 1)
  public static class Uncached extends Calls {
    @Param({"jdk", "weir", "weir-dedup", "okhttp", "weir-okhttp", "weir-okhttp-dedup"})
    public String client = "";

    @Override
    Contender contender(Path directory) {
      return Contender.uncached(client);
    }

    @Override
    boolean hits() {
      return false;
    }

    @Benchmark
    public byte[] get(Cursor cursor) throws IOException, InterruptedException {
      return next(cursor);
    }
  }
}
