package dev.weir.cache.storage;

import dev.weir.internal.BoundedMapProvider;
import dev.weir.internal.Io;
import dev.weir.internal.Services;
import dev.weir.internal.StoragePace;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Entries in one map, so that each is evicted by itself, and an index of each URL's variants. */
final class MemoryStorage implements CacheStorage {
  /** About what the objects of an entry, and of one field line, take beside their text. */
  private static final int ENTRY_OVERHEAD = 700;

  private static final int FIELD_OVERHEAD = 90;

  private static final long RECENT = TimeUnit.MILLISECONDS.toNanos(50);

  /** From this size, an entry of a bounded storage gives way before the heap runs out. */
  private static final int LARGE = 64 << 10;

  private final Map<EntryKey, Held> entries;
  private final ConcurrentMap<String, Variants> index = new ConcurrentHashMap<>();
  private final long maxBytes;

  /** In a storage that could fill much of the heap, even the smallest give way. */
  private final int softFrom;

  /**
   * Bodies on their way in may together take as much again as the storage, or a quarter of the
   * heap.
   */
  private final AtomicLong incoming;

  private MemoryStorage(long maxBytes, @Nullable BoundedMapProvider maps) {
    this.maxBytes = maxBytes;
    this.softFrom = maxBytes > Runtime.getRuntime().maxMemory() / 8 ? 0 : LARGE;
    this.incoming = new AtomicLong(Math.min(maxBytes, Runtime.getRuntime().maxMemory() / 4));
    this.entries =
        maps == null
            ? new ConcurrentHashMap<>()
            : maps.create(maxBytes, Held::weight, this::reindex);
  }

  static MemoryStorage bounded(long maxBytes) {
    return StoragePace.MEMORY.declare(
        new MemoryStorage(maxBytes, Services.load(BoundedMapProvider.class)));
  }

  static MemoryStorage unbounded() {
    return StoragePace.MEMORY.declare(new MemoryStorage(Long.MAX_VALUE, null));
  }

  private static int weigh(CacheEntry entry) {
    long[] weight = {ENTRY_OVERHEAD + entry.url().length() + entry.body().length()};
    entry
        .headers()
        .forEach((name, value) -> weight[0] += FIELD_OVERHEAD + name.length() + value.length());
    return (int) Math.min(weight[0], Integer.MAX_VALUE);
  }

  @Override
  public void store(CacheEntry entry) throws IOException {
    if (weigh(entry) > maxBytes) {
      remove(entry.url(), entry.variant());
      return;
    }
    EntryKey key = EntryKey.of(entry);
    CacheEntry whole =
        entry.body().isInMemory()
            ? entry
            : entry.newBuilder().body(entry.body().buffered(Long.MAX_VALUE)).build();
    int weight = weigh(whole);
    entries.put(
        key,
        weight < softFrom || maxBytes == Long.MAX_VALUE
            ? new Held(weight, whole, null)
            : new Held(weight, null, new SoftReference<>(whole)));
    reindex(key);
  }

  @Override
  public List<CacheEntry> find(String url, Variant.Selector selector) {
    Variants variants = index.get(url);
    List<CacheEntry> found = List.of();
    if (variants != null) {
      for (List<String> fields : variants.fieldLists) {
        Variant variant = selector.select(fields);
        CacheEntry entry = variant == null ? null : read(url, variant, variants.latest);
        if (entry != null && found.isEmpty()) {
          found = List.of(entry);
        } else if (entry != null) {
          found = new ArrayList<>(found);
          found.add(entry);
        }
      }
    }
    return found;
  }

  /**
   * Reading the map tells it of a use, which is bookkeeping that all threads contend for. So an
   * entry that was read a moment ago is taken from beside the index instead.
   */
  private @Nullable CacheEntry read(
      String url, Variant variant, AtomicReference<@Nullable Read> latest) {
    long now = System.nanoTime();
    Read read = latest.get();
    boolean recent = read != null && now - read.nanos < RECENT;
    CacheEntry entry = read != null && recent ? read.held.entry() : null;
    if (entry != null && entry.variant().equals(variant)) {
      return entry;
    }
    EntryKey key = new EntryKey(url, variant);
    Held held = entries.get(key);
    entry = held == null ? null : held.entry();
    if (held != null && entry == null) {
      entries.remove(key, held);
      reindex(key);
    } else if (held != null && !recent) {
      latest.set(new Read(held, now));
    }
    return entry;
  }

  @Override
  public List<CacheEntry> findAll(String url) {
    List<CacheEntry> found = new ArrayList<>();
    for (Variant variant : variantsOf(url)) {
      Held held = entries.get(new EntryKey(url, variant));
      CacheEntry entry = held == null ? null : held.entry();
      if (entry != null) {
        found.add(entry);
      }
    }
    return found;
  }

  @Override
  public void remove(String url, Variant variant) {
    EntryKey key = new EntryKey(url, variant);
    entries.remove(key);
    reindex(key);
  }

  @Override
  public void remove(String url) {
    variantsOf(url).forEach(variant -> remove(url, variant));
  }

  @Override
  public List<CacheEntry> list() {
    return entries.values().stream()
        .map(Held::entry)
        .filter(Objects::nonNull)
        .collect(Collectors.toList());
  }

  @Override
  public void clear() {
    index.keySet().forEach(this::remove);
  }

  @Override
  public long maxBodySize() {
    return Math.min(maxBytes - ENTRY_OVERHEAD, Io.MAX_ARRAY);
  }

  @Override
  public CacheWriter writer(String url) {
    return new BufferingWriter(this, incoming);
  }

  private List<Variant> variantsOf(String url) {
    List<Variant> all = new ArrayList<>();
    index.computeIfPresent(
        url,
        (unused, variants) -> {
          variants.byFields.values().forEach(all::addAll);
          return variants;
        });
    return all;
  }

  /**
   * Makes the index agree with the map on one key. Every change ends with this, so races settle.
   */
  private void reindex(EntryKey key) {
    index.compute(
        key.url(),
        (url, known) -> {
          Variants variants = known == null ? new Variants() : known;
          variants.set(key.variant(), entries.containsKey(key));
          return variants.byFields.isEmpty() ? null : variants;
        });
  }

  private record Read(Held held, long nanos) {}

  private record Held(
      int weight, @Nullable CacheEntry small, @Nullable SoftReference<CacheEntry> large) {
    @Nullable CacheEntry entry() {
      return large == null ? small : large.get();
    }
  }

  /** Changed only inside the index's compute methods. */
  private static final class Variants {
    final Map<List<String>, Set<Variant>> byFields = new HashMap<>(2);
    volatile List<List<String>> fieldLists = List.of();

    /**
     * Replaced on each change, so that a reader who overlapped the change writes to one that nobody
     * sees.
     */
    volatile AtomicReference<@Nullable Read> latest = new AtomicReference<>();

    void set(Variant variant, boolean present) {
      latest = new AtomicReference<>();
      Set<Variant> group = byFields.computeIfAbsent(variant.fields(), unused -> new HashSet<>(2));
      if (present) {
        group.add(variant);
      } else {
        group.remove(variant);
      }
      if (group.isEmpty()) {
        byFields.remove(variant.fields());
      }
      if (byFields.size() != fieldLists.size()) {
        fieldLists = List.copyOf(byFields.keySet());
      }
    }
  }
}
