package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.engine.Cancellation;
import dev.weir.engine.Engine;
import dev.weir.engine.Scheduler;
import dev.weir.http.Body;
import dev.weir.http.ContentCoding;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.BodyReader;
import dev.weir.internal.Checks;
import dev.weir.internal.QuerySecrets;
import dev.weir.internal.TaskWrapping;
import dev.weir.internal.Text;
import dev.weir.internal.http.CallHooks;
import dev.weir.plugin.Client;
import dev.weir.plugin.ClientConfig;
import dev.weir.plugin.CredentialHeaders;
import dev.weir.plugin.Event;
import dev.weir.plugin.Events;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugins.Redirects;
import dev.weir.plugins.Timeout;
import java.io.IOException;
import java.net.ProxySelector;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An HTTP client. It is thread-safe: make one, share it, and close it when done.
 *
 * <pre>{@code
 * try (Weir client = Weir.create()) {
 *   String page = client.get("https://example.com/").text();
 * }
 * }</pre>
 */
public final class Weir implements Client, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Weir.class);

  private final Builder recipe;
  private final EventBus events = new EventBus();

  private final AtomicBoolean closed = new AtomicBoolean();
  private final ClientThreads threads;
  private final LeakedStreams leaks = new LeakedStreams();
  private final ClientSettings settings;
  private final PluginInstaller plugins;
  private final Cancellation lifetime;
  private final SharedEngine.Use engine;
  private final Hooks hooks;
  private final Pipeline pipeline;

  private Weir(Builder builder) {
    recipe = new Builder(builder);
    threads = new ClientThreads(recipe.executor, recipe.taskWrapper);
    Scheduler scheduler = recipe.clock instanceof Scheduler own ? own : threads.timers;
    engine = recipe.engine.use();
    settings =
        new ClientSettings(
            engine.engine(),
            recipe.engine.proxy(),
            recipe.engine.sslContext(),
            recipe.clock,
            scheduler,
            recipe.credentials,
            recipe.maxBufferSize,
            recipe.maxSends,
            recipe.followRedirects,
            threads);
    lifetime = new Cancellation(scheduler);
    hooks = new Hooks(settings, events);
    plugins = new PluginInstaller(hooks, threads);
    try {
      plugins.installAll(recipe.installations);
      pipeline = new Pipeline(hooks, plugin(Timeout.PLUGIN), recipe.codings, leaks);
      hooks.install.forEach(hook -> hook.accept(this));
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  /**
   * The recommended client: deduplication, a 32 MiB memory cache, redirects and the default
   * timeouts.
   */
  public static Weir create() {
    return recommended().build();
  }

  /**
   * A builder that starts as {@link #create} does. Install a plugin again to change its settings.
   */
  public static Builder recommended() {
    return builder()
        .install(Deduplication.PLUGIN, dedup -> dedup.excludeTraceIds(true))
        .install(HttpCache.PLUGIN);
  }

  /**
   * Starts a client with redirects and the default timeouts. Unlike {@link #create}, it neither
   * deduplicates nor caches until those plugins are installed.
   */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * A builder that starts with this client's settings and plugins. The new client shares this one's
   * connections, and is closed on its own. Its plugins are installed afresh, so it shares a cache
   * only if the storage was made outside the install block.
   */
  public Builder newBuilder() {
    return new Builder(recipe);
  }

  /** Sends a GET, as {@link #send} does. */
  public Response get(String url) throws IOException {
    return send(Request.get(url));
  }

  /** Sends a POST, as {@link #send} does. */
  public Response post(String url, Body body) throws IOException {
    return send("POST", url, body);
  }

  /** Sends a PUT, as {@link #send} does. */
  public Response put(String url, Body body) throws IOException {
    return send("PUT", url, body);
  }

  /** Sends a PATCH, as {@link #send} does. */
  public Response patch(String url, Body body) throws IOException {
    return send("PATCH", url, body);
  }

  /** Sends a DELETE, as {@link #send} does. */
  public Response delete(String url) throws IOException {
    return send("DELETE", url, Body.empty());
  }

  /** Sends a HEAD, as {@link #send} does. */
  public Response head(String url) throws IOException {
    return send("HEAD", url, Body.empty());
  }

  private Response send(String method, String url, Body body) throws IOException {
    return send(Request.builder(url).method(method).body(body).build());
  }

  @Override
  public Response send(Request request) throws IOException {
    return run(newCall(request, false));
  }

  @Override
  public Response stream(Request request) throws IOException {
    return run(newCall(request, true));
  }

  @Override
  public CompletableFuture<Response> sendAsync(Request request) {
    return AsyncCall.submit(
        newCall(request, request.attribute(CallHooks.STREAMS) != null), pipeline, threads);
  }

  /** Downloads a URL, as {@link #download(Request, Path)} does. */
  public Response download(String url, Path file) throws IOException {
    return download(Request.get(url), file);
  }

  /**
   * Writes a body to a file, undecoded and in constant memory. Only a whole 2xx body replaces the
   * file.
   *
   * <p>A GET goes on after a cut connection, and so does a later download of the same request to
   * the same file, from two hidden files beside it. It starts again if the object has changed, or
   * the server offers no range or no strong validator. It gives up after five calls in a row that
   * add nothing, or five new starts. {@link dev.weir.plugins.Progress#ON_DOWNLOAD} and the deadline
   * apply to the whole download.
   *
   * @return the last response, whose body reads the file as it is when you open it
   * @throws dev.weir.plugins.HttpStatusException if the status is 300 or more
   * @throws IOException if the transport or the file fails, or another download is writing the file
   * @throws IllegalArgumentException for a HEAD, or a request with Range, If-Range or a true {@link
   *     Request#DECODE}
   */
  public Response download(Request request, Path file) throws IOException {
    return FileDownload.run(this, request, file, null);
  }

  /**
   * As {@link #download(Request, Path)}, for a body with this SHA-256 in hexadecimal. With any
   * other, it throws an {@link IOException} and leaves the file as it was.
   */
  public Response download(Request request, Path file, String sha256) throws IOException {
    return FileDownload.run(this, request, file, requireNonNull(sha256, "sha256"));
  }

  private Response run(RealCall call) throws IOException {
    return pipeline.finish(call, pipeline.prepare(call, pipeline.setUp(call)));
  }

  private RealCall newCall(Request request, boolean streaming) {
    if (closed.get()) {
      throw new IllegalStateException("The client is closed");
    }
    return new RealCall(this, hooks, lifetime, request, streaming);
  }

  @Override
  public <I> Optional<I> findPlugin(Plugin<?, I> plugin) {
    return plugins.find(plugin);
  }

  @Override
  public Events events() {
    return events;
  }

  @Override
  public ClientConfig config() {
    return settings;
  }

  /**
   * Fails the calls in flight with an {@link IOException}, runs the plugins' close hooks, and stops
   * the client's threads, waiting up to five seconds for each pool. An engine, executor or storage
   * that you supplied stays open. A second call does nothing.
   */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    lifetime.cancel(new IOException("The client was closed"));

    for (int i = hooks.close.size() - 1; i >= 0; i--) {
      try {
        hooks.close.get(i).run();
      } catch (RuntimeException e) {
        LOG.warn("A plugin failed to close", e);
      }
    }
    leaks.close();
    threads.closePools();
    engine.close();
    threads.timers.close();
    events.publish(new Event.ClientClosed());
  }

  /**
   * Builds a client. Not thread-safe. A bad value throws {@link IllegalArgumentException} at once.
   */
  public static final class Builder {
    private final List<Installation<?>> installations = new ArrayList<>();
    private final List<ContentCoding> codings = new ArrayList<>();
    private SharedEngine engine = SharedEngine.platform();
    private Clock clock = Clock.systemUTC();
    private CredentialHeaders credentials = CredentialHeaders.DEFAULT;
    private long maxBufferSize = BodyReader.DEFAULT_MAX_BUFFER_SIZE;
    private @Nullable Integer maxSends;
    private boolean followRedirects = true;
    private @Nullable Executor executor;
    private UnaryOperator<Runnable> taskWrapper = UnaryOperator.identity();

    private Builder() {}

    private Builder(Builder other) {
      installations.addAll(other.installations);
      codings.addAll(other.codings);
      engine = other.engine;
      clock = other.clock;
      credentials = other.credentials;
      maxBufferSize = other.maxBufferSize;
      maxSends = other.maxSends;
      followRedirects = other.followRedirects;
      executor = other.executor;
      taskWrapper = other.taskWrapper;
    }

    /** Installs a plugin with its defaults. */
    public Builder install(Plugin<?, ?> plugin) {
      return install(plugin, config -> {});
    }

    /**
     * Installs a plugin. The block runs on a new config at each {@link #build}. Installing a plugin
     * again keeps its first place and applies both blocks in order.
     *
     * @throws IllegalArgumentException if another plugin has its name
     */
    public <C> Builder install(Plugin<C, ?> plugin, Consumer<? super C> configure) {
      return add(Installation.of(plugin, configure));
    }

    /**
     * Installs a plugin made on the spot. A second block of the same name is added to the first.
     */
    public Builder install(String name, Consumer<PluginScope> install) {
      return add(Installation.adHoc(name, install));
    }

    private Builder add(Installation<?> next) {
      next.addTo(installations);
      return this;
    }

    /** Uses this engine in place of the platform's. The client does not close it. */
    public Builder engine(Engine engine) {
      this.engine = this.engine.withEngine(requireNonNull(engine));
      return this;
    }

    /**
     * Chooses proxies, by default with the system's selector. See {@link dev.weir.engine.Proxies}.
     * With an {@link #engine} that is no {@link dev.weir.engine.EngineProvider}, {@link #build}
     * throws.
     */
    public Builder proxy(ProxySelector proxy) {
      engine = engine.withProxy(requireNonNull(proxy));
      return this;
    }

    /**
     * Sets trust and client certificates, by default the system's. It suits the same engines as
     * {@link #proxy}.
     */
    public Builder sslContext(SSLContext sslContext) {
      engine = engine.withSslContext(requireNonNull(sslContext));
      return this;
    }

    /**
     * Sets the clock, by default the system's. One that is also a {@link Scheduler}, such as the
     * fake clock, drives timeouts and delays too.
     */
    public Builder clock(Clock clock) {
      this.clock = requireNonNull(clock);
      return this;
    }

    /** Sets which header fields are credentials, {@link CredentialHeaders#DEFAULT} by default. */
    public Builder credentialHeaders(CredentialHeaders credentials) {
      this.credentials = requireNonNull(credentials);
      return this;
    }

    /**
     * Hides the values of these query parameters, beside those whose names suggest a secret, in
     * every exception, log line and {@code toString()}; {@link Url#toString} alone stays whole. It
     * takes effect at once and for the whole process, since a request is printed without its
     * client.
     */
    public Builder redactQueryParameters(String... names) {
      List.of(names).forEach(QuerySecrets::add);
      return this;
    }

    /**
     * Sets the largest body, after decoding, that {@code send} reads into memory: 64 MiB by
     * default.
     */
    public Builder maxBufferSize(long bytes) {
      maxBufferSize = Checks.positive(bytes, "maxBufferSize");
      return this;
    }

    /**
     * Asks for this coding beside gzip and deflate, and takes it off responses. It replaces an
     * earlier one of the same name.
     */
    public Builder contentCoding(ContentCoding coding) {
      String name = coding.name();
      if (!Text.isToken(name) || name.equals("*") || name.equalsIgnoreCase("identity")) {
        throw new IllegalArgumentException(
            "\"" + Text.printable(name) + "\" cannot name a content coding");
      }
      codings.add(coding);
      return this;
    }

    /**
     * Sets the most sends in one call, redirects included and retries aside. By default a call has
     * 20, and 20 more for each redirect that it follows.
     */
    public Builder maxSends(int sends) {
      maxSends = (int) Checks.positive(sends, "maxSends");
      return this;
    }

    /** Sets whether redirects are followed, true by default. {@link Redirects} has the details. */
    public Builder followRedirects(boolean follow) {
      followRedirects = follow;
      return this;
    }

    /**
     * Runs {@code sendAsync} on this executor. By default it runs on virtual threads (Java 21+), or
     * else on up to 2,048 daemon threads with 65,536 more calls queued. Shared exchanges never use
     * it.
     */
    public Builder executor(Executor executor) {
      this.executor = requireNonNull(executor);
      return this;
    }

    /**
     * Wraps each task that leaves a caller's thread: an asynchronous call, a shared exchange, a
     * background refresh or work on a storage. The wrapper is applied on the caller's thread, so it
     * can capture an MDC or a trace context.
     */
    public Builder wrapTasks(UnaryOperator<Runnable> wrapper) {
      UnaryOperator<Runnable> earlier = taskWrapper;
      taskWrapper =
          wrapper instanceof TaskWrapping.Added
              ? task -> wrapper.apply(earlier.apply(task))
              : requireNonNull(wrapper);
      return this;
    }

    /**
     * Installs the plugins and returns the client.
     *
     * @throws IllegalStateException if settings contradict each other
     */
    public Weir build() {
      return new Weir(this);
    }
  }
}
