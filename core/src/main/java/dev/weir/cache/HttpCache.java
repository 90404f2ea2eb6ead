package dev.weir.cache;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.InvalidCacheStateException;
import dev.weir.cache.storage.Lease;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.engine.Engine;
import dev.weir.engine.Proxies;
import dev.weir.engine.Scheduler;
import dev.weir.http.AttributeKey;
import dev.weir.http.CacheReason;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.http.Url;
import dev.weir.internal.Checks;
import dev.weir.internal.Durations;
import dev.weir.internal.Io;
import dev.weir.internal.PluginRecipe;
import dev.weir.internal.QuerySecrets;
import dev.weir.internal.StoragePace;
import dev.weir.internal.http.ClientCertificates;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Chain;
import dev.weir.plugin.ClientConfig;
import dev.weir.plugin.Event;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugin.internal.LateCredentials;
import dev.weir.plugin.internal.StorageThreads;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The HTTP cache of RFC 9111, with the extensions of RFC 5861, 8246 and 9211.
 *
 * <p>An entry is reused only for a request with the same credentials, unless the response is {@code
 * public} or, in shared mode, section 3.5 allows it. One that was fetched with a TLS client
 * certificate always needs that certificate. Set-Cookie and credentials are never stored. A storage
 * that fails never fails a call.
 */
public final class HttpCache {
  /** The plugin. */
  public static final Plugin<Config, HttpCache> PLUGIN =
      Plugin.withInstance("HttpCache", PluginRecipe.onePerClient(Config::new), HttpCache::new);

  /**
   * Changes how one request uses the cache. Without this plugin, {@link Mode#CACHE_ONLY} throws
   * {@link IllegalStateException}.
   */
  public static final AttributeKey<Mode> MODE = AttributeKey.of("HttpCache.MODE");

  private final AtomicReference<@Nullable CacheContext> installed;
  private final Engine engine;

  private HttpCache(PluginScope scope, Config config) {
    ClientConfig client = scope.config();
    engine = client.engine();
    CacheReporter reporter = new CacheReporter(scope.events());
    Scheduler scheduler = client.scheduler();
    Executor threads = ((StorageThreads) scope).storageThreads();
    StorageRouter storages =
        config.choice.open(
            client,
            storage ->
                new GuardedStorage(
                    storage,
                    new StorageWaits(
                        StoragePace.of(storage), scheduler, threads, config.storageTimeout),
                    reporter,
                    scheduler));
    CacheContext cache =
        new CacheContext(
            config.policy(client),
            new CacheLimits(config.maxBodySize, config.maxRetryWait, config.staleIfSlow),
            storages,
            new SteadyClock(client.clock(), scheduler),
            reporter,
            new LateCredentials(client.credentialHeaders()),
            new FetchLeases(),
            new MissReasons(client.credentialHeaders()),
            new OriginHealth(scheduler, client.clock()),
            scope.background());
    installed = config.installed;
    installed.set(cache);
    scope.onInstall(built -> config.choice.warnOfUnusedSettings(storages, config.maxBodySize));
    scope.onClose(() -> storages.all().forEach(GuardedStorage::close));
    // A disabled cache still keeps cache-only requests off the network.
    scope.intercept(
        Stage.CACHE, config.choice.enabled ? new CacheInterceptor(cache) : HttpCache::withoutCache);
  }

  private CacheContext cache() {
    return requireNonNull(installed.get());
  }

  private static Response withoutCache(Request request, Chain chain) throws IOException {
    return CacheControl.ofRequest(request.headers(), request.attribute(MODE)).onlyIfCached
        ? CacheResponses.gatewayTimeout(request, "only-if-cached")
        : chain.proceed(request);
  }

  /**
   * Removes every variant of the URL. An answer that is on its way is not stored.
   *
   * @throws IOException if the storage fails; this client then misses the URL until it has been
   *     removed
   * @throws IllegalArgumentException unless it is an absolute http or https URL
   */
  public void invalidate(String url) throws IOException {
    Url key = cache().policy().keyOf(Semantics.absolute(Url.parse(url)));
    invalidate(key::equals, store -> store.invalidate(key.toString()));
  }

  /**
   * Removes every entry whose URL matches, as {@link #invalidate(String)} does. It lists the whole
   * storage, and cannot stop an answer that is on its way to another process for a URL with no
   * entry.
   */
  public void invalidateIf(Predicate<Url> urls) throws IOException {
    invalidate(urls, store -> store.invalidate(url -> urls.test(Url.parse(url))));
  }

  /** Removes every entry, as {@link #invalidate(String)} does. */
  public void clear() throws IOException {
    invalidate(url -> true, GuardedStorage::clear);
  }

  private void invalidate(Predicate<Url> keys, Io.Action<GuardedStorage> removal)
      throws IOException {
    try {
      cache().storages().forEach(removal);
    } finally {
      cache().announce(keys);
    }
  }

  /** Every entry, fresh or stale. */
  public List<CacheEntry> entries() throws IOException {
    List<CacheEntry> entries = new ArrayList<>();
    cache().storages().forEach(store -> entries.addAll(store.storage.list()));
    return entries;
  }

  /**
   * Stores a response as if the origin had just given it to its request. Reads and closes its body.
   *
   * @return false if the rules forbid storing it, or the storage did not take it
   */
  public boolean put(Response response) throws IOException {
    try (response) {
      CacheRequest lookup = CacheRequest.of(asSent(response.request()), cache().policy());
      if (lookup == null || lookup.isHead() || !response.url().isAbsolute()) {
        return false;
      }
      CacheEntry head =
          StorageRules.admit(
                  lookup,
                  response,
                  cache().clock().since(cache().clock().moment()),
                  cache().policy())
              .entry();
      if (head == null) {
        return false;
      }
      try (PendingWrite write = cache().beginWrite(lookup, Lease.NOT_HELD, null);
          InputStream body =
              write
                  .record(
                      head,
                      response.body(),
                      cache().storages().find(lookup, StorageWaits.Phase.BEFORE_ORIGIN, null),
                      false)
                  .open()) {
        Io.copy(body, (bytes, offset, length) -> {});
        return write.hasStored();
      }
    }
  }

  /** With the client certificate that this client's requests have. */
  private Request asSent(Request request) {
    return ClientCertificates.of(request).isEmpty() && request.url().isHttps()
        ? ClientCertificates.labelled(
            request, ClientCertificates.of(engine.withCredentials(request)))
        : request;
  }

  /** The counts so far. */
  public Stats stats() {
    return cache().reporter().stats();
  }

  /** Values for {@link #MODE}. */
  public enum Mode {
    /** Neither reads nor stores. An unsafe method still invalidates. */
    BYPASS,
    /** Fetches without conditions, and stores the answer. */
    REFRESH,
    /** Never uses the network. Takes a stale entry unless that forbids it, and else gets a 504. */
    CACHE_ONLY
  }

  /**
   * Counts since the client was built. The callers of one shared exchange count once. Only Weir
   * implements this.
   */
  public interface Stats {
    /** Fresh entries served. */
    long hits();

    /** Requests that the cache could have answered, and did not. */
    long misses();

    /** Entries served after a 304. */
    long revalidations();

    /** Entries served stale. */
    long stale();

    /** Entries stored or updated. */
    long writes();

    /** Failures of a storage. */
    long storageErrors();

    /** The share of requests whose body came from the cache; 0 before the first. */
    default double hitRate() {
      long served = hits() + revalidations() + stale();
      return served == 0 ? 0 : (double) served / (served + misses());
    }
  }

  /**
   * An entry was served.
   *
   * @param request what it answered
   * @param source whether it was fresh, revalidated or stale
   */
  public record Served(Request request, Source source) implements Event {}

  /**
   * An entry was served, as {@link Served} also tells.
   *
   * @param response the cache's answer, whose source is {@code CACHE}, {@code REVALIDATED} or
   *     {@code STALE}. Reading its body takes nothing from the caller.
   */
  public record Hit(Response response) implements Event {}

  /**
   * A storage failed, and the call went on without it.
   *
   * @param url the URL concerned, or {@code *} for all
   * @param cause what it threw, or an {@link InvalidCacheStateException}
   */
  public record StorageFailed(String url, Exception cause) implements Event {
    @Override
    public String toString() {
      return "StorageFailed[url=" + QuerySecrets.inUrl(url) + ", cause=" + cause + "]";
    }
  }

  /**
   * The cache could not answer a request by itself.
   *
   * @param request that request
   * @param reason as {@link Response#whyNoHit} gives it
   */
  public record Missed(Request request, CacheReason reason) implements Event {}

  /**
   * The origin's answer to a request that the cache could have served was not stored. This may come
   * after the caller has its headers.
   *
   * @param request what it answered
   * @param reason as {@link Response#whyNotStored} gives it
   */
  public record NotStored(Request request, CacheReason reason) implements Event {}

  /** Why an entry stood in for the origin's answer. */
  public enum Fallback {
    /** The origin failed this call. */
    ERROR,
    /** It failed, and retries would have taken longer than {@link Config#maxRetryWait}. */
    RETRY_LIMIT,
    /** It failed an earlier call, and was not asked. */
    OUTAGE,
    /** It took longer than {@link Config#staleIfSlow}. */
    SLOW
  }

  /**
   * A stale entry stood in for the origin's answer.
   *
   * @param request what it answered
   * @param reason why
   */
  public record FellBack(Request request, Fallback reason) implements Event {}

  /**
   * An origin that had failed was asked again, in the background.
   *
   * @param request the request that was served stale
   * @param recovered whether it answered well
   */
  public record OriginProbed(Request request, boolean recovered) implements Event {}

  /**
   * A refresh behind a call that was served stale has ended, well or not.
   *
   * @param request the request that was served stale
   */
  public record RefreshEnded(Request request) implements Event {}

  /**
   * One of this class's methods has invalidated entries, or a write has while query parameters are
   * ignored.
   *
   * @param urls matches the request URLs concerned
   */
  public record Invalidated(Predicate<Url> urls) implements Event {}

  /** The settings. A bad value throws {@link IllegalArgumentException}. */
  public static final class Config {
    /** The latest install, which every instance made from this config uses. */
    private final AtomicReference<@Nullable CacheContext> installed = new AtomicReference<>();

    private final StorageChoice choice = new StorageChoice();
    private Duration maxRetryWait = Duration.ofSeconds(2);
    private @Nullable Duration staleIfSlow;
    private Duration storageTimeout = Duration.ofSeconds(2);
    private long maxBodySize = Long.MAX_VALUE;
    private long staleIfError = -1;
    private long defaultLifetime = -1;
    private final List<CachePolicy.Lifetime> overrides = new ArrayList<>();
    private final Set<String> ignoredParameters = new HashSet<>();
    private @Nullable Predicate<Url> cachedPosts;

    private Config() {}

    /** If false, no storage is touched. True by default. */
    public Config enabled(boolean enabled) {
      choice.enabled = enabled;
      return this;
    }

    /**
     * Whether to follow the rules of a shared cache, such as s-maxage, and drop private responses.
     * False by default.
     */
    public Config shared(boolean shared) {
      choice.shared = shared;
      return this;
    }

    /** Where entries go: 32 MiB of memory by default. The client does not close it. */
    public Config storage(CacheStorage storage) {
      requireNonNull(storage);
      choice.storage = client -> storage;
      return this;
    }

    /**
     * Keeps entries on disk, in the directory of this name under the user's cache root, with the
     * defaults of {@link DiskStorage.Builder} and the client's clock. The name may not leave the
     * root.
     */
    public Config persistent(String name) {
      return persistent(name, disk -> {});
    }

    /** As {@link #persistent(String)}, with a block for the storage's settings. */
    public Config persistent(String name, Consumer<DiskStorage.Builder> configure) {
      DiskStorage.Builder disk = DiskStorage.named(name);
      requireNonNull(configure);
      choice.storage =
          client -> {
            configure.accept(disk.clock(client.clock()));
            return disk.build();
          };
      return this;
    }

    /** Where responses that are not marked {@code private} go, in place of {@link #storage}. */
    public Config publicStorage(CacheStorage storage) {
      choice.publicStorage = requireNonNull(storage);
      return this;
    }

    /**
     * Where responses marked {@code private} go, in place of {@link #storage}. In shared mode it
     * stays empty, and a warning says so.
     */
    public Config privateStorage(CacheStorage storage) {
      choice.privateStorage = requireNonNull(storage);
      return this;
    }

    /** Lets larger bodies pass unstored. By default only the storage sets a limit. */
    public Config maxBodySize(long bytes) {
      maxBodySize = Checks.positive(bytes, "maxBodySize");
      return this;
    }

    /**
     * Serves an entry up to this long after it went stale when the origin fails or answers 500,
     * 502, 503 or 504. Off by default. With it on, an unreachable origin and an entry that may not
     * be served stale give a 504 in place of the exception.
     */
    public Config staleIfError(Duration window) {
      staleIfError = Durations.millis(Checks.positive(window, "staleIfError"));
      return this;
    }

    /**
     * How long after the first failure a caller waits for retries while a stale entry could answer:
     * 2 seconds by default.
     */
    public Config maxRetryWait(Duration limit) {
      maxRetryWait = Checks.notNegative(limit, "maxRetryWait");
      return this;
    }

    /**
     * Leaves the RFC: serves a stale entry when the origin has not answered within this time, while
     * the fetch goes on and stores its answer. Off by default. It keeps to must-revalidate and
     * no-cache, and to a stale-if-error window if there is one.
     */
    public Config staleIfSlow(Duration patience) {
      staleIfSlow = Checks.notNegative(patience, "staleIfSlow");
      return this;
    }

    /**
     * How long a call waits for a storage of your own before it goes on without it: 2 seconds by
     * default. Weir's storages keep their own limits.
     */
    public Config storageTimeout(Duration limit) {
      storageTimeout = Checks.positive(limit, "storageTimeout");
      return this;
    }

    /**
     * Leaves the RFC: the lifetime of a response that states none, in place of the 10% heuristic.
     */
    public Config defaultLifetime(Duration lifetime) {
      defaultLifetime = Durations.millis(Checks.notNegative(lifetime, "defaultLifetime"));
      return this;
    }

    /**
     * Leaves the RFC: answers to these requests are fresh for this long, even against no-cache and
     * no-store. It applies to the statuses that are cacheable by default, and never widens who may
     * use an entry. The first matching override counts.
     */
    public Config overrideLifetime(Predicate<Request> requests, Duration lifetime) {
      overrides.add(
          new CachePolicy.Lifetime(
              requireNonNull(requests),
              Durations.millis(Checks.notNegative(lifetime, "lifetime"))));
      return this;
    }

    /**
     * Leaves the RFC: these query parameters are sent, but are no part of the key and are never
     * stored. Do not name one that says who is asking, unless all may see the same answer.
     */
    public Config ignoreQueryParameters(String... names) {
      ignoredParameters.addAll(List.of(names));
      return this;
    }

    /**
     * Leaves the RFC: a POST to these URLs is a query, cached by its body, and invalidates nothing.
     */
    public Config cachePosts(Predicate<Url> urls) {
      cachedPosts = cachedPosts == null ? requireNonNull(urls) : cachedPosts.or(urls);
      return this;
    }

    private CachePolicy policy(ClientConfig client) {
      return new CachePolicy(
          choice.shared,
          client.credentialHeaders(),
          staleIfError,
          defaultLifetime,
          List.copyOf(overrides),
          Set.copyOf(ignoredParameters),
          cachedPosts,
          client.proxy().orElse(null) instanceof Proxies proxies ? proxies : null);
    }
  }
}
