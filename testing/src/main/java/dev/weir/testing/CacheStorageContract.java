package dev.weir.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.CacheWriter;
import dev.weir.cache.storage.Variant;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Protocol;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/**
 * What every {@link CacheStorage} must do, as JUnit 5 tests. Extend it in a test class and
 * implement {@link #newStorage}. It needs {@code junit-jupiter} on the class path.
 */
public abstract class CacheStorageContract {
  private static final String URL = "https://example.com/a?b=c";
  private static final String OTHER_URL = "https://example.com/a?b=C";
  private static final Variant EN = new Variant(List.of("accept-language"), "en");
  private static final Variant FR = new Variant(List.of("accept-language"), "fr");
  private static final Variant PLAIN = new Variant(List.of(), "private");

  /** For subclasses. */
  protected CacheStorageContract() {}

  /** An empty storage with room for 500 entries and 4 MiB. Called once for each test. */
  protected abstract CacheStorage newStorage() throws Exception;

  /** Every part of an entry comes back as it went in. */
  @Test
  public void keepsEveryPart() throws Exception {
    CacheStorage storage = newStorage();
    Instant now = Instant.now();
    CacheEntry entry =
        CacheEntry.builder(
                URL + "x".repeat(3000), new Variant(List.of(":credentials", "accept"), "d1"))
            .status(404)
            .protocol(Protocol.HTTP_2)
            .headers(
                Headers.of(
                    "X-One",
                    "1",
                    "x-two",
                    "caf\u00e9 \u4e16",
                    "X-ONE",
                    "",
                    "X-Long",
                    "y".repeat(70_000)))
            .times(now.minusMillis(7), now)
            .freshness(now.minusSeconds(3), now.plusSeconds(60), now.plusSeconds(90))
            .body(Body.of(random(1000)))
            .build();
    storage.store(entry);
    assertEquals(parts(entry), parts(only(find(storage, entry.url(), entry.variant()))));
    assertEquals(parts(entry), parts(only(storage.findAll(entry.url()))));
    assertEquals(parts(entry), parts(only(storage.list())));
  }

  /** Bodies of any size can be read, and read again. */
  @Test
  public void keepsBodiesOfAnySize() throws Exception {
    CacheStorage storage = newStorage();
    for (int size :
        new int[] {0, 1, 8191, 8192, 8193, 65_535, 65_536, 65_537, 262_144, 262_145, 1 << 20}) {
      byte[] bytes = random(size);
      try (CacheWriter writer = storage.writer(URL)) {
        for (int at = 0; at < size; at += 5000) {
          writer.write(bytes, at, Math.min(5000, size - at));
        }
        assertTrue(writer.commit(entry(URL, EN, "")));
      }
      CacheEntry found = only(find(storage, URL, EN));
      assertEquals(size, found.body().length());
      assertArrayEquals(bytes, bytes(found));
      assertArrayEquals(bytes, bytes(found));
    }
  }

  /** A lookup gets its own URL and variant, and no other. */
  @Test
  public void keepsUrlsAndVariantsApart() throws Exception {
    CacheStorage storage = filled();
    assertEquals(List.of("en"), texts(find(storage, URL, EN)));
    assertEquals(List.of("fr"), texts(find(storage, URL, FR)));
    assertEquals(List.of("other"), texts(find(storage, OTHER_URL, EN)));
    assertEquals(List.of(), find(storage, OTHER_URL, FR));
    assertEquals(List.of(), find(storage, URL + "/", EN));
    assertEquals(
        List.of("en", "plain"), texts(storage.find(URL, fields -> fields.isEmpty() ? PLAIN : EN)));
    assertEquals(List.of("en", "fr", "plain"), texts(storage.findAll(URL)));
    assertEquals(List.of("en", "fr", "other", "plain"), texts(storage.list()));
  }

  /** Storing again replaces that variant alone. */
  @Test
  public void replacesOneVariant() throws Exception {
    CacheStorage storage = filled();
    storage.store(entry(URL, EN, "newer"));
    assertEquals(List.of("newer"), texts(find(storage, URL, EN)));
    assertEquals(List.of("fr", "newer", "plain"), texts(storage.findAll(URL)));
  }

  /** Each removal takes what it names, and removing what is absent is no error. */
  @Test
  public void removesAndClears() throws Exception {
    CacheStorage storage = filled();
    storage.remove(URL, EN);
    storage.remove(URL, EN);
    assertEquals(List.of(), find(storage, URL, EN));
    assertEquals(List.of("fr", "other", "plain"), texts(storage.list()));
    storage.remove(URL);
    storage.remove(URL);
    assertEquals(List.of(), find(storage, URL, FR));
    assertEquals(List.of("other"), texts(storage.list()));
    storage.clear();
    assertEquals(List.of(), find(storage, OTHER_URL, EN));
    assertEquals(List.of(), storage.list());
    storage.store(entry(URL, EN, "again"));
    assertEquals(List.of("again"), texts(find(storage, URL, EN)));
  }

  /** One URL holds many variants, and one removal takes them all. */
  @Test
  public void keepsManyVariants() throws Exception {
    CacheStorage storage = newStorage();
    for (int i = 0; i < 300; i++) {
      storage.store(entry(URL, new Variant(EN.fields(), "user" + i), "for " + i));
    }
    assertEquals(
        List.of("for 123"), texts(find(storage, URL, new Variant(EN.fields(), "user123"))));
    assertEquals(300, storage.findAll(URL).size());
    storage.remove(URL);
    assertEquals(List.of(), storage.list());
  }

  /** What a writer has not committed is never seen. */
  @Test
  public void showsNothingBeforeACommit() throws Exception {
    CacheStorage storage = filled();
    try (CacheWriter writer = storage.writer(URL)) {
      writer.write(random(100_000), 0, 100_000);
      assertEquals(List.of("en"), texts(find(storage, URL, EN)));
    }
    assertEquals(List.of("en", "fr", "other", "plain"), texts(storage.list()));
  }

  /** An update keeps the body, and may move it to another variant. */
  @Test
  public void updatesHeadersAndKeepsTheBody() throws Exception {
    CacheStorage storage = newStorage();
    for (String text : List.of("small", "large".repeat(50_000))) {
      storage.store(entry(URL, EN, text));
      for (Variant target : List.of(EN, PLAIN)) {
        CacheEntry stored = only(find(storage, URL, EN));
        Headers headers = Headers.of("X-Now", target.digest());
        try (CacheWriter writer = storage.writer(URL)) {
          assertTrue(
              writer.update(
                  stored,
                  entry(URL, target, "")
                      .newBuilder()
                      .headers(headers)
                      .body(stored.body())
                      .build()));
        }
        assertEquals(headers, only(find(storage, URL, target)).headers());
        assertEquals(List.of(text), texts(storage.findAll(URL)));
      }
      storage.clear();
    }
  }

  /** Racing writers never give a reader a mixture. A body may be gone by the time it is read. */
  @Test
  public void neverMixesConcurrentWrites() throws Exception {
    CacheStorage storage = newStorage();
    AtomicInteger checked = new AtomicInteger();
    List<Callable<Boolean>> workers = new ArrayList<>();
    for (int worker = 0; worker < 4; worker++) {
      Random random = new Random(worker);
      workers.add(
          () -> {
            for (int round = 0; round < 100; round++) {
              int size = random.nextInt(20_000);
              storage.store(
                  entry(URL, EN, "")
                      .newBuilder()
                      .headers(Headers.of("X-Size", "" + size))
                      .body(Body.of(random(size)))
                      .build());
              for (CacheEntry found : find(storage, URL, EN)) {
                try {
                  assertArrayEquals(
                      random(Integer.parseInt(requireNonNull(found.headers().get("X-Size")))),
                      bytes(found));
                  checked.incrementAndGet();
                } catch (IOException replacedMeanwhile) {
                  // The cache treats this as a miss.
                }
              }
              if (random.nextInt(10) == 0) {
                storage.remove(URL);
              }
            }
            return true;
          });
    }
    ExecutorService pool = Executors.newFixedThreadPool(workers.size());
    try {
      for (Future<Boolean> result : pool.invokeAll(workers)) {
        result.get();
      }
    } finally {
      pool.shutdownNow();
    }
    assertTrue(checked.get() > 0, "No entry could ever be read");
  }

  private CacheStorage filled() throws Exception {
    CacheStorage storage = newStorage();
    storage.store(entry(URL, EN, "en"));
    storage.store(entry(URL, FR, "fr"));
    storage.store(entry(URL, PLAIN, "plain"));
    storage.store(entry(OTHER_URL, EN, "other"));
    return storage;
  }

  private static CacheEntry entry(String url, Variant variant, String text) {
    Instant now = Instant.now();
    return CacheEntry.builder(url, variant)
        .times(now, now)
        .freshness(now, now.plusSeconds(600), now.plusSeconds(600))
        .body(Body.of(text))
        .build();
  }

  private static List<CacheEntry> find(CacheStorage storage, String url, Variant variant)
      throws IOException {
    return storage.find(url, fields -> fields.equals(variant.fields()) ? variant : null);
  }

  private static CacheEntry only(List<CacheEntry> entries) {
    assertEquals(1, entries.size(), "entries found");
    return entries.get(0);
  }

  private static List<Object> parts(CacheEntry entry) throws IOException {
    List<String> lines = new ArrayList<>();
    entry.headers().forEach((name, value) -> lines.add(name + ": " + value));
    return List.of(
        entry.url(),
        entry.variant(),
        entry.status(),
        entry.protocol(),
        lines,
        entry.requestTime(),
        entry.responseTime(),
        entry.generated(),
        entry.expires(),
        entry.staleUntil(),
        Arrays.toString(bytes(entry)));
  }

  private static List<String> texts(List<CacheEntry> entries) throws IOException {
    List<String> texts = new ArrayList<>();
    for (CacheEntry entry : entries) {
      texts.add(new String(bytes(entry), UTF_8));
    }
    Collections.sort(texts);
    return texts;
  }

  private static byte[] bytes(CacheEntry entry) throws IOException {
    try (InputStream in = entry.body().open()) {
      return in.readAllBytes();
    }
  }

  private static byte[] random(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }
}
