package dev.weir.cache.storage.disk;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.CacheWriter;
import dev.weir.cache.storage.Lease;
import dev.weir.cache.storage.Variant;
import dev.weir.cache.storage.internal.DamagedEntryException;
import dev.weir.cache.storage.internal.EntryFormat;
import dev.weir.engine.Cancellation;
import dev.weir.internal.Checks;
import dev.weir.internal.DefaultSizes;
import dev.weir.internal.Durations;
import dev.weir.internal.Io;
import dev.weir.internal.Services;
import dev.weir.internal.StoragePace;
import dev.weir.internal.Text;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Keeps entries in a directory, which any number of clients and processes may use at once.
 *
 * <p>Entries have checksums and appear in one step, so a crash or a damaged file is a miss and
 * never a wrong answer. Files are for their owner alone, and those that Weir did not write are
 * never deleted. A storage holds no open file between calls, and a thread only while it deletes a
 * great many variants, so there is nothing to close.
 */
public final class DiskStorage implements CacheStorage {
  private static final int MAX_KNOWN_FIELDS = 1_024;

  private final Path path;
  private final Layout layout;
  private final Directory directory;
  private final DiskLimits limits;
  private final DiskLeases leases;

  /** The list of fields that each directory name stands for. */
  private final Map<String, List<String>> knownFields = new ConcurrentHashMap<>();

  /**
   * Whether the last lookup missed. Misses come in runs, and expecting one spares the exception of
   * a failed open.
   */
  private volatile boolean missing;

  private DiskStorage(Builder builder, Path path) {
    this.path = path;
    layout = new Layout(path);
    directory = new Directory(layout);
    limits =
        new DiskLimits(
            builder.maxSize == 0 ? Long.MAX_VALUE : builder.maxSize,
            Durations.millis(builder.ttl),
            builder.clock);
    leases = new DiskLeases(directory, builder.maxLeaseWait);
    StoragePace.BOUNDED.declare(this);
  }

  /**
   * Starts a storage in this directory, on any file system. The directory is made at the first
   * write.
   */
  public static Builder builder(Path directory) {
    return new Builder(requireNonNull(directory), "");
  }

  /**
   * Starts a storage in the directory of this name under the user's cache root.
   *
   * @throws IllegalArgumentException if the name is empty or would leave the root
   */
  public static Builder named(String name) {
    for (String segment : name.split("[/\\\\]", -1)) {
      // Windows drops dots and spaces at the end of a name, and reads a colon as a drive.
      if (segment.matches("[. ]*")
          || segment.contains(":")
          || !Text.printable(segment).equals(segment)) {
        throw new IllegalArgumentException(
            "The cache name \""
                + Text.printable(name)
                + "\" must be a plain path beneath the cache root, such as my-app. DiskStorage.builder takes any path.");
      }
    }
    return new Builder(null, name);
  }

  /** The directory. */
  public Path directory() {
    return path;
  }

  /** The bytes that count towards {@link Builder#maxSize}. */
  public long size() throws IOException {
    return exists() ? directory.transact(transaction -> transaction.ledger.total()) : 0;
  }

  @Override
  public List<CacheEntry> find(String url, Variant.Selector selector) throws IOException {
    boolean missedBefore = missing;
    Layout.Place place = layout.place(url);
    List<CacheEntry> found = new ArrayList<>(1);
    if ((!missedBefore || Files.exists(place.sole()))
        && use(place, place.sole(), url, selector, found)) {
      if (missedBefore) {
        missing = false;
      }
      return found;
    }
    missing = true;
    if (directory.wasDeleted()) {
      throw new NoSuchFileException(
          path.toString(), null, "the cache's directory was deleted, and will be made again");
    }
    if (Files.isDirectory(place.variants())) {
      for (Path group : Layout.children(place.variants())) {
        List<String> fields = fieldsOf(group);
        Variant variant = fields == null ? null : selector.select(fields);
        if (variant != null) {
          use(place, place.among(variant), url, selector, found);
        }
      }
    }
    return found;
  }

  /**
   * Adds the file's entry if the request may use it. Returns whether the file holds an entry at
   * all.
   */
  private boolean use(
      Layout.Place place, Path file, String url, Variant.Selector selector, List<CacheEntry> found)
      throws IOException {
    EntryFormat.Stored stored;
    try {
      stored = EntryReader.read(file);
    } catch (DamagedEntryException e) {
      directory.discardIf(place.shard(), file, now -> now == null);
      throw e;
    }
    if (stored != null && limits.isExpired(stored)) {
      directory.discardIf(place.shard(), file, now -> now != null && limits.isExpired(now));
    } else if (stored != null
        && stored.entry().url().equals(url)
        && selector.matches(stored.entry().variant())) {
      AccessTimes.noteRead(file);
      found.add(
          stored.isInline()
              ? stored.entry()
              : directory.withBodyOnDisk(place.shard(), file, stored));
    }
    return stored != null;
  }

  /** Learns a directory's fields from any one entry in it. */
  private @Nullable List<String> fieldsOf(Path group) throws IOException {
    String name = Layout.name(group);
    if (knownFields.size() > MAX_KNOWN_FIELDS) {
      knownFields.clear();
    }
    if (!knownFields.containsKey(name) && Layout.isOwnDirectory(group)) {
      try (DirectoryStream<Path> files = Files.newDirectoryStream(group, Layout::isEntry)) {
        for (Path file : files) {
          EntryFormat.Stored stored = EntryReader.readQuietly(file);
          if (stored != null
              && name.equals(Layout.hash(String.join(",", stored.entry().variant().fields())))) {
            knownFields.put(name, stored.entry().variant().fields());
            break;
          }
        }
      } catch (NoSuchFileException emptiedMeanwhile) {
        return null;
      }
    }
    return knownFields.get(name);
  }

  @Override
  public List<CacheEntry> findAll(String url) throws IOException {
    Layout.Place place = layout.place(url);
    List<CacheEntry> found = new ArrayList<>();
    collect(place.shard(), place.sole(), found);
    Layout.walk(place.variants(), (file, attributes) -> collect(place.shard(), file, found));
    found.removeIf(entry -> !entry.url().equals(url));
    return found;
  }

  @Override
  public List<CacheEntry> list() throws IOException {
    List<CacheEntry> found = new ArrayList<>();
    for (int i = 0; i < Layout.SHARDS; i++) {
      int shard = i;
      Layout.walk(layout.shard(shard), (file, attributes) -> collect(shard, file, found));
    }
    return found;
  }

  /** Listing is no use of an entry, and changes nothing. */
  private void collect(int shard, Path file, List<CacheEntry> found) throws IOException {
    EntryFormat.Stored stored = Layout.isEntry(file) ? EntryReader.readQuietly(file) : null;
    if (stored != null && !limits.isExpired(stored)) {
      found.add(directory.withBodyOnDisk(shard, file, stored));
    }
  }

  @Override
  public void store(CacheEntry entry) throws IOException {
    try (CacheWriter writer = writer(entry.url())) {
      writer.store(entry);
    }
  }

  @Override
  public CacheWriter writer(String url) throws IOException {
    return new DiskWriter(directory, limits, layout.place(url));
  }

  @Override
  public long maxBodySize() {
    return limits.maxSize();
  }

  @Override
  public @Nullable Lease lease(String url, String key, Cancellation cancellation)
      throws IOException {
    return leases.take(url, key, cancellation);
  }

  @Override
  public void remove(String url, Variant variant) throws IOException {
    if (exists()) {
      directory.transact(transaction -> transaction.deleteVariant(layout.place(url), variant));
    }
  }

  @Override
  public void remove(String url) throws IOException {
    Layout.Place place = layout.place(url);
    if (!exists()) {
      return;
    }
    try {
      directory.transact(
          transaction -> {
            transaction.ledger.markRemoved(place.stripe());
            transaction.deleteVariants(place);
            return transaction.deleteEntry(place.shard(), place.sole());
          });
    } catch (IOException e) {
      // Even without the lock, other processes must stop serving it. A later survey mends the
      // count.
      Io.closeQuietly(() -> Ledger.markRemovedWithoutLock(layout, place.stripe()));
      Files.deleteIfExists(place.sole());
      Layout.walk(place.variants(), (file, attributes) -> Files.deleteIfExists(file));
      throw e;
    }
  }

  @Override
  public void clear() throws IOException {
    // A shard at a time, so that other writers get their turns.
    for (int i = 0; i < Layout.SHARDS && exists(); i++) {
      int shard = i;
      directory.transact(
          transaction -> {
            if (shard == 0) {
              transaction.ledger.markCleared();
            }
            transaction.deleteAll(shard, layout.shard(shard));
            transaction.counted(shard, 0, 0, 0);
            return true;
          });
    }
    if (exists()) {
      Trash.deleteAll(directory.scratch());
    }
  }

  /**
   * Reads every byte, removes the entries that are damaged and what crashes left, and counts the
   * size anew.
   */
  public Verification verify() throws IOException {
    return exists() ? new Verifier(directory).run() : new Verifier.Result(0, List.of());
  }

  private boolean exists() {
    return Files.isDirectory(layout.root);
  }

  @Override
  public String toString() {
    return "DiskStorage[" + path + "]";
  }

  /** What {@link #verify} found. Only Weir implements this. */
  public interface Verification {
    /** The number of whole entries. */
    long good();

    /** The files of the entries that it removed. */
    List<Path> damaged();
  }

  /** Builds a storage. Not thread-safe. A bad value throws {@link IllegalArgumentException}. */
  public static final class Builder {
    private static final Duration NO_TTL = Duration.ofSeconds(Long.MAX_VALUE);

    private final @Nullable Path directory;
    private final String name;
    private @Nullable CacheDirectoryProvider root;
    private long maxSize = DefaultSizes.DISK;
    private Duration ttl = Duration.ofHours(1);
    private Duration maxLeaseWait = Duration.ofSeconds(10);
    private Clock clock = Clock.systemUTC();

    private Builder(@Nullable Path directory, String name) {
      this.directory = directory;
      this.name = name;
    }

    /**
     * Replaces the user's cache root.
     *
     * @throws IllegalStateException unless this storage is {@linkplain DiskStorage#named named}
     */
    public Builder root(CacheDirectoryProvider root) {
      if (directory != null) {
        throw new IllegalStateException(
            "A root applies only to a named storage, and this one has the path " + directory);
      }
      this.root = requireNonNull(root);
      return this;
    }

    /**
     * Limits the bytes of all entries in the directory, evicting the least recently used: 10 MiB by
     * default, 0 for no limit. Tiny entries go sooner, so that their blocks take no more than twice
     * this.
     */
    public Builder maxSize(long bytes) {
      maxSize = Checks.notNegative(bytes, "maxSize");
      return this;
    }

    /**
     * Keeps an entry this long at most after it was stored or last validated: one hour by default.
     * It makes nothing fresh.
     */
    public Builder ttl(Duration ttl) {
      this.ttl = Checks.positive(ttl, "ttl");
      return this;
    }

    /** Keeps entries until they are evicted. */
    public Builder noTtl() {
      return ttl(NO_TTL);
    }

    /**
     * Limits the wait for another process that is fetching the same entry: 10 seconds by default, 0
     * for no leases.
     */
    public Builder maxLeaseWait(Duration wait) {
      maxLeaseWait = Checks.notNegative(wait, "maxLeaseWait");
      return this;
    }

    /** Sets the clock that {@link #ttl} goes by, the system's by default. */
    public Builder clock(Clock clock) {
      this.clock = requireNonNull(clock);
      return this;
    }

    /** Returns the storage. It opens no file until it is used. */
    public DiskStorage build() {
      if (directory != null) {
        return new DiskStorage(this, directory);
      }
      return new DiskStorage(
          this,
          (root == null ? Services.load(CacheDirectoryProvider.class) : root)
              .cacheRoot()
              .resolve(name));
    }
  }
}
