package dev.weir.it.storage;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import dev.weir.Weir;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Source;
import dev.weir.it.support.DiskFixture;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What leaves a disk cache, and when. */
class DiskEvictionTest extends DiskFixture {
  @Test
  void evictionIsByLastUseAndSurvivesARestart() throws IOException {
    Supplier<Weir> start = () -> client(disk().maxSize(100_000).build());
    Weir first = start.get();
    for (String name : List.of("a", "b", "c", "b", "a", "b")) {
      source(first, "/30000" + name);
    }
    source(start.get(), "/30000d");
    assertThat(paths()).containsExactly("/30000a", "/30000b", "/30000d");
    source(start.get(), "/30000a");
    source(start.get(), "/30000e");
    assertThat(paths()).containsExactly("/30000a", "/30000d", "/30000e");
    source(first, "/100001");
    assertThat(paths()).hasSize(3);
  }

  /** Each entry is the first in its shard, and the uses fall within a tick of the clock. */
  @Test
  void entriesWrittenInQuickSuccessionAreEvictedInOrder() throws IOException {
    Variant variant = new Variant(List.of(), "");
    for (int round = 0; round < (Boolean.getBoolean("thorough") ? 300 : 50); round++) {
      DiskStorage storage =
          DiskStorage.builder(directory.resolve("" + round)).maxSize(100_000).build();
      for (String name : List.of("a", "b", "c", "b", "a", "b", "d")) {
        if (storage.find(name + round, fields -> variant).isEmpty()) {
          storage.store(
              CacheEntry.builder(name + round, variant).body(Body.of(new byte[30_000])).build());
        }
      }
      assertThat(storage.list())
          .extracting(entry -> entry.url().charAt(0))
          .containsExactlyInAnyOrder('a', 'b', 'd');
    }
  }

  @Test
  void evictionAgreesWithAModelAcrossTwoWriters() throws IOException {
    List<DiskStorage> storages =
        List.of(disk().maxSize(600_000).build(), disk().maxSize(600_000).build());
    Variant variant = new Variant(List.of(), "");
    Map<String, Boolean> model = new LinkedHashMap<>(16, 0.75f, true);
    Random random = new Random(4);
    long size = 0;
    for (int step = 0; step < 6000; step++) {
      String key = "http://h/" + (1000 + random.nextInt(1000));
      DiskStorage storage = storages.get(random.nextInt(2));
      assertThat(storage.find(key, fields -> variant))
          .as("step %d", step)
          .hasSize(model.get(key) == null ? 0 : 1);
      if (model.put(key, true) == null) {
        storage.store(CacheEntry.builder(key, variant).body(Body.of(new byte[1000])).build());
        size = step == 0 ? storage.size() : size;
        if (model.size() * size > 600_000) {
          model.remove(model.keySet().iterator().next());
        }
      }
    }
    assertThat(storedBytes()).isEqualTo(storages.get(0).size()).isEqualTo(model.size() * size);
  }

  @Test
  void ttlCountsFromTheLastValidationAndMakesNothingFresh() throws IOException {
    Weir client = client();
    source(client, "/1");
    clock.advance(ofMinutes(59));
    client.send(Request.builder(origin.url("/1")).addHeader("Cache-Control", "no-cache").build());
    clock.advance(ofMinutes(59));
    assertThat(source(client, "/1")).isEqualTo(Source.CACHE);
    clock.advance(ofMinutes(1));
    assertThat(source(client, "/1")).isEqualTo(Source.NETWORK);

    Weir keeping = client(disk().noTtl().build());
    clock.advance(ofHours(23));
    assertThat(source(keeping, "/1")).isEqualTo(Source.CACHE);
    clock.advance(ofHours(1));
    assertThat(source(keeping, "/1")).isEqualTo(Source.REVALIDATED);
  }

  @Test
  void aWriteDeletesExpiredEntriesThatNobodyAsksFor() throws IOException {
    Weir client = client();
    source(client, "/1");
    Files.setLastModifiedTime(files(directory, ".entry").get(0), FileTime.fromMillis(0));
    disk().build().verify();
    clock.advance(ofHours(1));
    source(client, "/2");
    assertThat(files(directory, ".entry")).hasSize(1);
  }

  private static final Variant PLAIN = new Variant(List.of(), "");

  private static void store(CacheStorage storage, String url, Variant variant, int size)
      throws IOException {
    storage.store(CacheEntry.builder(url, variant).body(Body.of(randomBytes(size))).build());
  }

  private static boolean has(CacheStorage storage, String url) throws IOException {
    return !storage.find(url, fields -> PLAIN).isEmpty();
  }

  private long kibibytesByDu() throws Exception {
    return Long.parseLong(
        Jvm.output(new ProcessBuilder("du", "-sk", directory.toString()).start())
            .split("\\s", -1)[0]);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  @Thorough
  void tinyEntriesTakeAtMostTwiceTheLimitOnDisk(int variants) throws Exception {
    DiskStorage storage = disk().maxSize(4 << 20).build();
    for (int i = 0; i < 4000; i++) {
      store(storage, "http://h/" + i / variants, new Variant(List.of("x"), "" + i % variants), 2);
    }
    assertThat(kibibytesByDu()).isBetween(5L << 10, 8L << 10);
    assertThat(storage.findAll("http://h/" + (3999 / variants))).hasSize(variants);
    assertThat(storage.findAll("http://h/0")).isEmpty();
  }

  @Test
  void tinyEntriesThatNobodyCountedGoOverTheNextWrites() throws Exception {
    DiskStorage unlimited = disk().maxSize(0).build();
    for (int i = 0; i < 4000; i++) {
      store(unlimited, "http://h/" + i, PLAIN, 2);
    }
    Files.delete(directory.resolve("weir1/footprint"));
    DiskStorage storage = disk().maxSize(4 << 20).build();
    for (int i = 0; i < 128; i++) {
      store(storage, "http://h/new" + i, PLAIN, 2);
    }
    assertThat(kibibytesByDu()).isBetween(5L << 10, 8L << 10);
    assertThat(storage.size()).isEqualTo(storedBytes());
  }

  @ParameterizedTest
  @ValueSource(ints = {5_000, 100_000, 700_000})
  void onAFullDiskOldEntriesMakeRoom(int size) throws IOException {
    try (FileSystem small =
        Jimfs.newFileSystem(Configuration.unix().toBuilder().setMaxSize(2 << 20).build())) {
      DiskStorage storage = DiskStorage.builder(small.getPath("/cache")).maxSize(1 << 30).build();
      int count = (8 << 20) / size;
      for (int i = 0; i < count; i++) {
        store(storage, "http://h/" + i, PLAIN, size);
        assertThat(storage.findAll("http://h/" + i).get(0).body().open())
            .hasBinaryContent(randomBytes(size));
      }
      assertThat(has(storage, "http://h/" + (count - 2))).isTrue();
      assertThat(has(storage, "http://h/0")).isFalse();
      assertThat(storage.verify().damaged()).isEmpty();
    }
  }

  @Test
  @Thorough
  void theOrderOfUseSurvivesABusyNeighbour() throws IOException {
    try (FileSystem other = Jimfs.newFileSystem()) {
      DiskStorage neighbour = DiskStorage.builder(other.getPath("cache")).maxSize(0).build();
      for (int i = 0; i < 8300; i++) {
        store(neighbour, "http://h/" + i, PLAIN, 1);
      }
      DiskStorage storage = disk().maxSize(70_000).build();
      store(storage, "a", PLAIN, 30_000);
      store(storage, "b", PLAIN, 30_000);
      assertThat(has(storage, "a") && has(storage, "b") && has(storage, "a")).isTrue();
      for (int i = 0; i < 8300; i++) {
        assertThat(has(neighbour, "http://h/" + i)).isTrue();
      }
      store(storage, "c", PLAIN, 30_000);
      assertThat(storage.list()).extracting(CacheEntry::url).containsExactlyInAnyOrder("a", "c");
    }
  }

  @Test
  void manyVariantsVanishAtOnceAndTheirFilesSoonAfter() throws IOException {
    DiskStorage storage = disk().maxSize(0).build();
    for (int i = 0; i < 600; i++) {
      store(storage, "http://h/", new Variant(List.of("x"), "" + i), i % 100 == 0 ? 20_000 : 1);
    }
    store(storage, "http://h/other", PLAIN, 1);
    storage.remove("http://h/");
    assertThat(disk().build().list()).extracting(CacheEntry::url).containsExactly("http://h/other");
    Threads.await(
        "the files to go", () -> directory.resolve("weir1/scratch").toFile().list().length == 0);
    assertThat(storage.size()).isEqualTo(storedBytes());
  }
}
