package dev.weir.it.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.CacheWriter;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.it.support.DiskFixture;
import dev.weir.it.support.Fleet;
import dev.weir.it.support.Huge;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Crashes and concurrent use, with real child JVMs. */
@Thorough
class DiskProcessesTest extends DiskFixture {
  private static final int LIMIT = 1 << 20;

  /** {@code -Dkill.rounds=100} runs the full count. */
  @Test
  @org.junit.jupiter.api.Timeout(1800)
  void survivesBeingKilledInTheMiddleOfWriting() throws Exception {
    Random random = new Random(9);
    int checked = 0;

    int rounds = Integer.getInteger("kill.rounds", 8);
    for (int round = 0; round < rounds; round++) {
      Process child =
          Jvm.command("64m", Churn.class, directory, round, Integer.MAX_VALUE)
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      try {
        // The child prints a byte for each step, and runs on while it is being killed.
        int steps = 40 + random.nextInt(100);
        assertThat(child.getInputStream().readNBytes(steps)).hasSize(steps);
      } finally {
        child.destroyForcibly().waitFor();
      }
      assertThat(files(directory, ".part")).isNotEmpty();
      DiskStorage storage = DiskStorage.builder(directory).maxSize(LIMIT).build();
      for (CacheEntry entry : storage.list()) {
        assertThat(Churn.isRight(entry)).isTrue();
        checked++;
      }
      storage.store(Churn.entry("http://h/0", "a", 1));
      assertTidy(storage);
    }
    System.out.println(rounds + " kills, " + checked + " entries checked");
    assertThat(checked).isPositive();
  }

  private void assertTidy(DiskStorage storage) throws IOException {
    assertThat(directory.resolve("weir1/scratch")).isEmptyDirectory();
    assertThat(files(directory, ".body"))
        .hasSize(
            (int) storage.list().stream().filter(entry -> entry.body().length() > 8192).count());
    assertThat(storedBytes()).isEqualTo(storage.size()).isLessThanOrEqualTo(LIMIT);
  }

  @Test
  void fourProcessesReadWriteInvalidateAndEvict() throws Exception {
    List<Future<String>> children =
        IntStream.range(0, 4)
            .mapToObj(
                seed -> Threads.fork(() -> Jvm.output("64m", Churn.class, directory, seed, 1000)))
            .toList();
    assertThat(Threads.join(children)).allSatisfy(steps -> assertThat(steps).contains("h"));
    DiskStorage storage = DiskStorage.builder(directory).build();
    assertTidy(storage);
    assertThat(storage.verify().damaged()).isEmpty();
  }

  /**
   * Random work from two threads. Each body follows from its entry's URL, variant and stated size.
   */
  static final class Churn {
    public static void main(String[] args) throws Exception {
      DiskStorage storage = DiskStorage.builder(Path.of(args[0])).maxSize(LIMIT).build();
      AtomicLong seed = new AtomicLong(Long.parseLong(args[1]) * 2);
      // Wherever a kill lands, this body is half written.
      try (CacheWriter unused = patiently(() -> halfWritten(storage))) {
        Threads.join(
            Threads.fork(
                2,
                () -> {
                  Random random = new Random(seed.getAndIncrement());
                  for (int step = 0; step < Integer.parseInt(args[2]); step++) {
                    System.out.print(patiently(() -> step(storage, random)));
                    System.out.flush();
                  }
                  return true;
                }));
      }
    }

    /**
     * A writer gives up on the lock after 2 seconds. On a busy machine, the first writes of several
     * new JVMs can take longer.
     */
    private static <T> T patiently(Callable<T> work) throws Exception {
      for (int tries = 1; ; tries++) {
        try {
          return work.call();
        } catch (IOException e) {
          if (tries == 2_000 || !String.valueOf(e.getMessage()).contains("has held the lock")) {
            throw e;
          }
        }
      }
    }

    private static CacheWriter halfWritten(DiskStorage storage) throws IOException {
      CacheWriter writer = storage.writer("http://h/unfinished");
      try {
        writer.write(new byte[400_000], 0, 400_000);
        return writer;
      } catch (IOException e) {
        writer.close();
        throw e;
      }
    }

    private static char step(DiskStorage storage, Random random) throws IOException {
      String url = "http://h/" + random.nextInt(10);
      Variant variant = variant(random.nextBoolean() ? "a" : "b");
      int action = random.nextInt(10);
      if (action == 0) {
        storage.remove(url);
      } else if (action < 6) {
        storage.store(
            entry(url, variant.digest(), random.nextInt(random.nextBoolean() ? 8000 : 300_000)));
      } else {
        for (CacheEntry found : storage.find(url, fields -> variant)) {
          try (CacheWriter writer = storage.writer(url)) {
            assertThat(isRight(found)).isTrue();
            writer.update(found, found);
            return 'h';
          } catch (NoSuchFileException replacedMeanwhile) {
            return 'm';
          }
        }
      }
      return '.';
    }

    private static Variant variant(String name) {
      return new Variant(List.of("x"), name);
    }

    static CacheEntry entry(String url, String variant, int size) {
      byte[] body = new byte[size];
      new Random(Objects.hash(url, variant, size)).nextBytes(body);
      return CacheEntry.builder(url, variant(variant))
          .headers(Headers.of("Size", "" + size))
          .body(Body.wrap(body))
          .build();
    }

    static boolean isRight(CacheEntry entry) throws IOException {
      try (InputStream in = entry.body().open()) {
        return Arrays.equals(
            in.readAllBytes(),
            entry(
                    entry.url(),
                    entry.variant().digest(),
                    Integer.parseInt(entry.headers().get("Size")))
                .body()
                .open()
                .readAllBytes());
      }
    }
  }

  @Test
  void fourProcessesThatMissTogetherMakeOneRequestAndSeeEachOthersInvalidation()
      throws IOException {
    origin.on(held(e -> e.ok("v" + e.number, "Cache-Control: max-age=600")));
    try (Fleet fleet = new Fleet(4, directory)) {
      fleet.startCrowds(0, 20, url);
      release.countDown();
      assertThat(fleet.hearAll(0)).containsOnly("v1");
      assertThat(origin.count()).isOne();
      fleet.ask(0, "PUT " + url);
      assertThat(List.of(fleet.ask(1, "GET " + url), fleet.ask(2, "GET " + url)))
          .containsOnly("v3");
    }
  }

  @Test
  void whenTheHolderDiesOneWaiterTakesOver() throws IOException {
    origin.inTurn(Origin.Exchange::stall, e -> e.ok("v" + e.number, "Cache-Control: max-age=600"));
    try (Fleet fleet = new Fleet(4, directory)) {
      fleet.startCrowds(0, 5, url);
      origin.awaitRequests(1);
      fleet.members.get(0).destroyForcibly();
      assertThat(fleet.hearAll(1)).containsOnly("v2");
    }
  }

  @Test
  void anUncacheableAnswerReleasesAllTheWaitersTogether() throws IOException {
    CountDownLatch together = new CountDownLatch(3);
    origin.inTurn(
        held(e -> e.ok("own", "Cache-Control: no-store")),
        e -> {
          together.countDown();
          together.await();
          e.ok("own", "Cache-Control: no-store");
        });
    try (Fleet fleet = new Fleet(4, directory)) {
      fleet.startCrowds(0, 1, url);
      release.countDown();
      assertThat(fleet.hearAll(0)).containsOnly("own");
    }
  }

  @Test
  void aGibibyteStreamsInAndOutOfASmallHeap() throws Exception {
    Huge huge = new Huge(1024);
    origin.on(e -> huge.send(e, "Cache-Control: max-age=600"));
    assertThat(Jvm.output("64m", InAndOut.class, directory, url).lines())
        .containsExactly("NETWORK " + huge.digest(), "CACHE " + huge.digest());
  }

  static final class InAndOut {
    public static void main(String[] args) throws IOException {
      streamTwice(DiskStorage.builder(Path.of(args[0])).maxSize(0).build(), args[1]);
    }
  }

  static void streamTwice(CacheStorage storage, String url) throws IOException {
    try (Weir client =
        Weir.builder()
            .install(Deduplication.PLUGIN)
            .install(HttpCache.PLUGIN, cache -> cache.storage(storage))
            .build()) {
      for (int i = 0; i < 2; i++) {
        Response response = client.stream(Request.get(url));
        System.out.println(response.source() + " " + Huge.digest(response));
      }
    }
  }
}
