package dev.weir.it.faults;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Huge;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Logs;
import dev.weir.it.support.RedisServer;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.redis.RedisStorage;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A body is held once. Each case runs in a JVM with a small heap, which ends if that runs out. */
@Thorough
class MemoryTest extends Fixture {
  private static final String FRESH = "Cache-Control: max-age=600";

  @TempDir Path directory;

  /** Takes a storage, a URL and a number of callers, who all keep their responses. */
  static final class Callers {
    public static void main(String[] args) throws Exception {
      try (Weir client =
          Weir.recommended()
              .install(HttpCache.PLUGIN, cache -> configure(cache, args[0]))
              .build()) {
        for (int round = 0; round < 2; round++) {
          List<Response> all =
              Threads.join(Threads.fork(Integer.parseInt(args[2]), () -> client.get(args[1])));
          Set<String> seen = new TreeSet<>();
          for (Response response : all) {
            seen.add(
                Huge.digest(response).split(":", -1)[0]
                    + (round == 0 ? "" : " " + response.source()));
          }
          System.out.println(seen);
        }
      }
    }

    private static void configure(HttpCache.Config cache, String address) {
      if (address.startsWith("redis:")) {
        cache.storage(RedisStorage.builder(URI.create(address)).timeout(ofSeconds(30)).build());
      } else if (address.startsWith("tiered:")) {
        cache.storage(
            CacheStorage.tiered(
                CacheStorage.memory(32 << 20),
                DiskStorage.builder(Path.of(address.substring(7))).maxSize(0).build()));
      } else if (!address.equals("memory")) {
        cache.storage(DiskStorage.builder(Path.of(address)).maxSize(0).build());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"disk", "tiered", "redis"})
  void aHundredCallersOfOneEntryShareAnArray(String kind) throws Exception {
    byte[] body = randomBytes(5 << 20);
    origin.on(e -> e.reply(200, body, FRESH));
    try (RedisServer redis = kind.equals("redis") ? new RedisServer(directory) : null) {
      Object address =
          redis != null ? redis.uri() : kind.equals("tiered") ? "tiered:" + directory : directory;
      for (int process = 0; process < 2; process++) {
        assertThat(Jvm.output("256m", Callers.class, address, url, 100))
            .isEqualTo("[5242880]\n[5242880 CACHE]");
      }
    }
    assertThat(origin.count()).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theCallerAndTheMemoryCacheShareAnArray(boolean chunked) throws Exception {
    byte[] body = randomBytes(20 << 20);
    origin.on(chunked ? e -> new Huge(20).send(e, FRESH) : e -> e.reply(200, body, FRESH));
    assertThat(Jvm.output("64m", Callers.class, "memory", url, 1))
        .isEqualTo("[20971520]\n[20971520 CACHE]");
  }

  /** Drops 150 streams unclosed, and prints the warnings once all is reclaimed. */
  static final class Leaker {
    public static void main(String[] args) throws Exception {
      System.setProperty("slf4j.provider", Logs.class.getName());
      try (Logs.Capture logs = Logs.capture();
          Weir client = Weir.create()) {
        for (int i = 0; i < 150; i++) {
          client.stream(Request.get(args[0] + i + "?token=secret")).inputStream().readNBytes(i % 2);
        }
        Threads.await(
            "the exchanges to end",
            () -> {
              System.gc();
              return client.plugin(Deduplication.PLUGIN).stats().inFlight() == 0;
            });
        client.get(args[0]);
        System.out.println(client.get(args[0]).source());
        logs.warnings().forEach(System.out::println);
      }
    }
  }

  @Test
  void streamsThatAreDroppedUnclosedAreReclaimedWithOneWarning() throws Exception {
    byte[] body = randomBytes(1 << 20);
    origin.on(e -> e.reply(200, body, FRESH));
    assertThat(Jvm.output("256m", Leaker.class, url).lines())
        .satisfiesExactly(
            source -> assertThat(source).isEqualTo("CACHE"),
            warning -> assertThat(warning).contains(url, "never closed").doesNotContain("secret"));
  }

  /** Streams this many URLs at once, or with "send" fetches them in turn and keeps none. */
  static final class Downloads {
    public static void main(String[] args) throws Exception {
      AtomicInteger next = new AtomicInteger();
      int count = Integer.parseInt(args[2]);
      CyclicBarrier halfway = new CyclicBarrier(count);
      try (Weir client = Weir.create()) {
        if (args[0].equals("send")) {
          for (int i = 0; i < count; i++) {
            client.get(args[1] + i);
          }
          return;
        }
        Threads.join(
            Threads.fork(
                count,
                () -> {
                  try (InputStream in =
                      client.stream(Request.get(args[1] + next.incrementAndGet())).inputStream()) {
                    in.skipNBytes(7 << 20);
                    halfway.await();
                    return in.transferTo(OutputStream.nullOutputStream());
                  }
                }));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"stream, 20, no-store", "stream, 20, max-age=600", "send, 8, max-age=600"})
  void whatIsKeptForLaterCallersGivesWayOnASmallHeap(String how, int count, String cacheControl)
      throws Exception {
    byte[] body = randomBytes(14 << 20);
    origin.on(
        e -> {
          e.head(200, "Content-Length: " + body.length, "Cache-Control: " + cacheControl);
          e.write(body);
        });
    Jvm.output("64m", Downloads.class, how, url, count);
    assertThat(origin.count()).isEqualTo(count);
  }

  static final class ManySmall {
    public static void main(String[] args) throws IOException {
      try (Weir client = Weir.create()) {
        long bytes = 0;
        for (int i = 0; i < 1_500; i++) {
          bytes += client.get(args[0] + i).bytes().length;
        }
        System.out.println(bytes);
      }
    }
  }

  @Test
  void smallEntriesGiveWayInAHeapNoLargerThanTheCache() throws Exception {
    origin.on(e -> e.reply(200, new byte[30_000], FRESH));
    assertThat(Jvm.output("32m", ManySmall.class, url)).isEqualTo("45000000");
  }
}
