package dev.weir.dedup;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.HttpCache;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.http.AttributeKey;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Checks;
import dev.weir.internal.PluginRecipe;
import dev.weir.internal.Text;
import dev.weir.internal.http.CallHooks;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import dev.weir.plugin.CredentialHeaders;
import dev.weir.plugin.Event;
import dev.weir.plugin.Events;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugin.internal.LateCredentials;
import dev.weir.plugin.internal.Nesting;
import dev.weir.plugin.internal.Quick;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * Makes concurrent calls with the same method, URL, headers, body and settings share one exchange.
 * All of them get its response. Any may cancel, and the rest go on. If the exchange breaks, or
 * times out before a joiner has waited as long, the joiners try again in a new one.
 *
 * <p>The exchange runs on one of the client's threads, so the caller's thread-locals do not reach
 * the plugins beneath this one. {@code Weir.Builder.wrapTasks} can carry them over.
 */
public final class Deduplication {
  /** The plugin. */
  public static final Plugin<Config, Deduplication> PLUGIN =
      Plugin.withInstance(
          "Deduplication", PluginRecipe.onePerClient(Config::new), Deduplication::new);

  /** Set to false on a request that must neither start nor join a shared exchange. */
  public static final AttributeKey<Boolean> ENABLED = AttributeKey.of("Deduplication.ENABLED");

  /**
   * The tracing fields of the W3C, B3, AWS, Google Cloud, Datadog, Jaeger, New Relic and Sentry and
   * the usual request ids, for {@link Config#excludeHeaders(Collection)}.
   */
  public static final Set<String> TRACING_HEADERS =
      Set.of(
          "traceparent",
          "tracestate",
          "baggage",
          "b3",
          "x-b3-traceid",
          "x-b3-spanid",
          "x-b3-parentspanid",
          "x-b3-sampled",
          "x-b3-flags",
          "x-amzn-trace-id",
          "x-cloud-trace-context",
          "x-datadog-trace-id",
          "x-datadog-parent-id",
          "x-datadog-sampling-priority",
          "x-datadog-origin",
          "x-datadog-tags",
          "uber-trace-id",
          "newrelic",
          "x-newrelic-transaction",
          "sentry-trace",
          "request-id",
          "x-request-id",
          "x-trace-id",
          "x-correlation-id");

  /** A call that has joined this many exchanges in vain sends its own request. */
  private static final int MAX_EXCHANGES = 4;

  private final Set<String> methods;
  private final SharedExchange.Rules rules;
  private final Events events;
  private final Executor background;
  private final InFlight inFlight = new InFlight();
  private final NearMisses nearMisses;
  private final Counters counters;

  private Deduplication(PluginScope scope, Config config) {
    CredentialHeaders credentials = scope.config().credentialHeaders();
    for (String name : config.excluded) {
      if (credentials.names().contains(name)) { // a mere guess gives way to the user
        throw new IllegalArgumentException(
            "excludeHeaders names the credential "
                + name
                + ", which would give one user's response to another");
      }
    }
    Set<String> excluded = new HashSet<>(config.excluded);
    if (config.excludeTraceIds) {
      TRACING_HEADERS.stream()
          .filter(name -> !name.equals("baggage") && !credentials.names().contains(name))
          .forEach(excluded::add);
    }
    nearMisses = new NearMisses(credentials);
    counters = config.counters;
    methods = config.methods;

    rules =
        new SharedExchange.Rules(
            credentials,
            Set.copyOf(excluded),
            new LateCredentials(credentials),
            scope.config().scheduler(),
            config.minWindow,
            config.maxJoinTime,
            config.maxJoinSize,
            config.maxSpillSize,
            config.spillDirectory);
    events = scope.events();
    background = scope.background();
    scope.intercept(Stage.SEND, (Quick.PassesHits) this::intercept);
    scope.onInstall(
        client ->
            events.subscribe(
                HttpCache.Invalidated.class, event -> inFlight.removeIf(event.urls())));
  }

  /** The counts so far. */
  public Stats stats() {
    return new Counts(counters.started.sum(), counters.joined.sum(), counters.running.get());
  }

  private Response intercept(Request request, Chain chain) throws IOException {
    if (request.isSafe()) {
      return send(request, chain);
    }
    // Even a write that fails may have been applied, so a later read must not join an earlier one.
    Set<Url> changed = Set.of(request.url());
    try {
      Response response = send(request, chain);
      changed = Semantics.changedBy(request, response);
      return response;
    } finally {
      // POSTs that the user lets share are queries, which do not outdate each other.
      boolean query = request.method().equals("POST") && isShareable(request);
      changed.forEach(url -> inFlight.remove(url, key -> !(query && key.method().equals("POST"))));
    }
  }

  private boolean isShareable(Request request) {
    return methods.contains(request.method())
        && request.body().isReplayable()
        && !Objects.equals(request.attribute(ENABLED), false);
  }

  private Response send(Request request, Chain chain) throws IOException {
    if (!isShareable(request) || rules.lateCredentials().mayGainOne(request)) {
      return chain.proceed(request);
    }
    Long firstJoined = null;
    for (int tries = 0; tries < MAX_EXCHANGES; tries++) {
      Response ready = chain.peek(request);
      if (ready != null) {
        return ready;
      }
      Call call = chain.call();
      SharedExchange.Member member = null;
      boolean inBody = false;
      try {
        call.cancellation().check();
        member = join(request, chain);
        firstJoined = firstJoined == null ? member.joinedAt : firstJoined;
        Response shared = member.await();
        if (shared == null) {
          break;
        }
        nearMisses.noteAnswer(request.url(), shared.headers());
        if (member.deservesBetterThan504(firstJoined)) {
          shared.close();
          continue;
        }
        // Reading here is what lets a joiner try again after a broken body.
        inBody =
            shared.joined()
                && shared.isSuccess()
                && !call.isStreaming()
                && call.get(CallHooks.WATCHES_DOWNLOAD) == null;
        return inBody ? shared.buffered() : shared;
      } catch (IOException e) {
        if (e instanceof DeadlineExceededException && call.cancellation().cause() == e) {
          break; // nothing reaches the wire now, but the cache may have a stale entry
        }
        if (member == null
            || firstJoined == null
            || !member.deservesAnotherTry(e, firstJoined, inBody)) {
          throw e;
        }
      }
    }
    return chain.proceed(request);
  }

  private SharedExchange.Member join(Request request, Chain chain) throws IOException {
    ExchangeKey key =
        ExchangeKey.of(
            request, rules.excluded(), rules.credentials(), Nesting.depthOf(chain.call()));
    SharedExchange own =
        new SharedExchange(request, chain, rules, exchange -> inFlight.remove(key, exchange));
    for (SharedExchange other; (other = inFlight.putIfAbsent(key, own)) != null; ) {
      SharedExchange.Member member = other.join(request, chain.call());
      if (member != null) {
        counters.joined.increment();
        events.publish(new CallJoined(request));
        return member;
      }
      inFlight.remove(key, other);
    }
    counters.running.incrementAndGet();
    counters.started.increment();
    List<ExchangeKey> neighbours = inFlight.neighboursOf(key);
    SharedExchange.Member leader = own.lead();
    try {
      background.execute(
          () -> {
            try {
              own.run();
            } finally {
              counters.running.decrementAndGet();
            }
          });
    } catch (RuntimeException | Error noThread) {
      counters.running.decrementAndGet();
      own.disband();
      if (!(noThread instanceof RejectedExecutionException)) {
        throw noThread;
      }
    }
    // Only now, so that a listener which blocks holds up no joiner.
    events.publish(new ExchangeStarted(request));
    for (ExchangeKey other : neighbours) {
      if (nearMisses.compare(key, other)) {
        break;
      }
    }
    return leader;
  }

  /** Counts since the client was built. Only Weir implements this. */
  public interface Stats {
    /** The shared exchanges that were started. */
    long started();

    /** The calls that joined one. */
    long joined();

    /** The exchanges that are running now. */
    int inFlight();
  }

  private static final class Counters {
    final LongAdder started = new LongAdder();
    final LongAdder joined = new LongAdder();
    final AtomicInteger running = new AtomicInteger();
  }

  private record Counts(long started, long joined, int inFlight) implements Stats {}

  /**
   * A call started an exchange that others may join.
   *
   * @param request that call's request
   */
  public record ExchangeStarted(Request request) implements Event {}

  /**
   * A call joined an exchange.
   *
   * @param request that call's request
   */
  public record CallJoined(Request request) implements Event {}

  /** The settings. A bad value throws {@link IllegalArgumentException}. */
  public static final class Config {
    /** Here, so that every instance made from this config reports the same. */
    private final Counters counters = new Counters();

    private Set<String> methods = Set.of("GET");
    private final Set<String> excluded = new HashSet<>();
    private boolean excludeTraceIds;
    private Duration minWindow = Duration.ZERO;
    private Duration maxJoinTime = Duration.ofSeconds(5);
    private long maxJoinSize = 8 << 20;
    private long maxSpillSize = 1 << 30;
    private @Nullable Path spillDirectory;

    private Config() {}

    /**
     * Replaces the methods that share, GET by default. A body is part of the key; one from a stream
     * never shares.
     */
    public Config methods(String... methods) {
      Set<String> normal = new HashSet<>();
      for (String method : methods) {
        normal.add(Request.builder("/").method(method).build().method());
      }
      this.methods = normal;
      return this;
    }

    /**
     * Leaves these fields out of the key, none by default. The first caller's values are sent. If
     * one was {@linkplain CredentialHeaders#names named as a credential}, {@code build()} throws.
     * One that only looks like a credential may be left out, and still keeps cache entries apart.
     */
    public Config excludeHeaders(String... names) {
      return excludeHeaders(Arrays.asList(names));
    }

    /**
     * As {@link #excludeHeaders(String...)}, for a set such as {@link
     * Deduplication#TRACING_HEADERS}.
     */
    public Config excludeHeaders(Collection<String> names) {
      names.forEach(name -> excluded.add(Text.lower(Checks.fieldName(name))));
      return this;
    }

    /**
     * Whether to leave {@link Deduplication#TRACING_HEADERS} out of the key, but for {@code
     * baggage}, which can name a tenant, and any that you have named as a credential. False by
     * default, and true in {@code Weir.recommended()}.
     */
    public Config excludeTraceIds(boolean exclude) {
      excludeTraceIds = exclude;
      return this;
    }

    /**
     * Keeps an exchange joinable, and its callers waiting, until this long after it began: 0 by
     * default.
     */
    public Config minWindow(Duration window) {
      minWindow = Checks.notNegative(window, "minWindow");
      return this;
    }

    /** Takes no joiners this long after the headers: 5 seconds by default. */
    public Config maxJoinTime(Duration time) {
      maxJoinTime = Checks.notNegative(time, "maxJoinTime");
      return this;
    }

    /**
     * Takes no joiners past this much body, which is also what an exchange keeps in memory (1 MiB
     * at least): 8 MiB by default.
     */
    public Config maxJoinSize(long bytes) {
      maxJoinSize = Checks.notNegative(bytes, "maxJoinSize");
      return this;
    }

    /**
     * Limits the temporary file that holds what slow readers have yet to read: 1 GiB an exchange by
     * default, 0 for no file.
     */
    public Config maxSpillSize(long bytes) {
      maxSpillSize = Checks.notNegative(bytes, "maxSpillSize");
      return this;
    }

    /** Sets where that file goes, the system's temporary directory by default. */
    public Config spillDirectory(Path directory) {
      spillDirectory = requireNonNull(directory);
      return this;
    }
  }
}
