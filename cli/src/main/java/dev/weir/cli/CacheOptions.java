package dev.weir.cli;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Text;
import java.io.FileNotFoundException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** The options that say how a fetch uses the command's cache. */
final class CacheOptions {
  private final CacheDirectory directory = new CacheDirectory();
  private int cacheSize = 256;
  private boolean noCache;
  private boolean refresh;
  private boolean offline;

  void declare(Options options) {
    directory.declare(options);
    options.value(
        "--cache-size",
        "MIB",
        Integer.class,
        given -> cacheSize = given,
        "Evicts down to this size when storing; 0 for no limit. Default: 256.");
    options.flag("--refresh", on -> refresh = on, "Fetches again, and stores the answer.");
  }

  /** Those that leave out the cache or the origin. A trial needs both. */
  void declareAvoidance(Options options) {
    options.flag("--no-cache", on -> noCache = on, "Neither reads nor writes the cache.");
    options.flag(
        "--offline", on -> offline = on, "Uses only the cache, and fails if it has no answer.");
  }

  Request applyTo(Request request) {
    if (Collections.frequency(List.of(noCache, refresh, offline), true) > 1) {
      throw new IllegalArgumentException("Give only one of --no-cache, --refresh and --offline");
    }
    if (cacheSize < 0) {
      throw new IllegalArgumentException("--cache-size must be 0 or more, but is " + cacheSize);
    }
    return refresh || offline
        ? request
            .newBuilder()
            .attribute(HttpCache.MODE, refresh ? HttpCache.Mode.REFRESH : HttpCache.Mode.CACHE_ONLY)
            .build()
        : request;
  }

  /** Builds the client, with the cache if there is to be one. */
  Weir build(Weir.Builder builder, boolean silent) {
    if (noCache) {
      return builder.build();
    }
    DiskStorage storage = directory.storage().maxSize((long) cacheSize << 20).build();
    Weir client = builder.install(HttpCache.PLUGIN, cache -> cache.storage(storage)).build();
    AtomicBoolean warned = new AtomicBoolean(silent);
    client
        .events()
        .subscribe(
            HttpCache.StorageFailed.class,
            failure -> {
              if (!warned.getAndSet(true)) {
                System.err.println(
                    "weir: going on without the cache: "
                        + Text.printable(Main.describe(failure.cause())));
              }
            });
    return client;
  }

  /** For a trial in a cache of its own, which these options size. */
  DiskStorage trialStorage(Path scratch) {
    return DiskStorage.builder(scratch).noTtl().maxSize((long) cacheSize << 20).build();
  }

  /** Throws if this is the 504 by which the cache says that it has nothing. */
  void checkOffline(Response response) throws FileNotFoundException {
    if (offline && response.status() == 504 && !response.headers().contains("Age")) {
      throw new FileNotFoundException(
          "The cache has no answer that it may give offline for " + response.url());
    }
  }
}
