package dev.weir.okhttp;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.engine.Cancellation;
import dev.weir.engine.Engine;
import dev.weir.engine.Registration;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.plugin.Event;
import dev.weir.plugins.Redirects;
import dev.weir.plugins.Timeout;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import okhttp3.Dispatcher;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import org.jspecify.annotations.Nullable;

/**
 * Gives an existing OkHttpClient deduplication and the cache. Add it with {@link #addTo}.
 *
 * <p>Each exchange is an OkHttp call of its own, with the first caller's tags, so that cancelling
 * one caller harms no other. Weir follows redirects by the client's rules, and drops credentials on
 * a hop to another origin. Clients that share one interceptor share its cache. The client's own
 * cache is not used. WebSockets, duplex calls and requests with a Host field or a non-ASCII value
 * go past Weir.
 *
 * <p>If you add it with {@code addInterceptor}, the later interceptors run in each exchange,
 * beneath the cache, and are skipped on a hop to another origin. Add it after those that add
 * credentials, so that its keys hold them.
 */
public final class WeirInterceptor implements Interceptor, AutoCloseable {
  private final Weir weir;

  /** The exchanges' own, so that the client's shows only the user's calls. */
  private final Dispatcher exchanges = new Dispatcher();

  private final Interceptor beneathTheOthers = this::interceptLast;

  private volatile boolean closed;

  private WeirInterceptor(Consumer<Weir.Builder> configure) {
    Features.requireVersion4();
    Weir.Builder builder =
        Weir.recommended()
            .install(Redirects.PLUGIN, redirects -> redirects.maxHops(Caller.MAX_FOLLOW_UPS))
            .install(
                Timeout.PLUGIN,
                timeout -> timeout.read(Timeout.NO_LIMIT)); // OkHttp's own timeouts apply
    configure.accept(builder);
    weir = builder.engine(new CallersEngine()).build();
    weir.events().subscribe(Event.ClientClosed.class, event -> closed = true);
  }

  /** With deduplication and a 32 MiB memory cache. */
  public static WeirInterceptor create() {
    return create(builder -> {});
  }

  /**
   * As {@link #create()}, with a block that may change any setting but the engine, proxy and TLS.
   */
  public static WeirInterceptor create(Consumer<Weir.Builder> configure) {
    return new WeirInterceptor(configure);
  }

  /**
   * Adds Weir beneath all application interceptors, even later ones, and returns the builder. Call
   * it after any {@code dispatcher(...)}: it puts a wider dispatcher in front of that one, so that
   * hits and joiners do not queue. Exchanges keep to the limits.
   */
  public OkHttpClient.Builder addTo(OkHttpClient.Builder builder) {
    return builder
        .dispatcher(HostLimits.widen(builder.build().dispatcher()))
        .addInterceptor(beneathTheOthers);
  }

  /** The client inside, for its plugins and events. It can send only through this interceptor. */
  public Weir weir() {
    return weir;
  }

  /** Fails the calls in flight, and stops Weir's threads. */
  @Override
  public void close() {
    weir.close();
  }

  @Override
  public okhttp3.Response intercept(Interceptor.Chain chain) throws IOException {
    if (chain.connection() != null) {
      throw new IllegalStateException(
          "Add WeirInterceptor with addInterceptor, not addNetworkInterceptor");
    }
    return call(chain, Route.after(this, chain), () -> chain.proceed(chain.request()));
  }

  private okhttp3.Response interceptLast(Interceptor.Chain chain) throws IOException {
    List<Interceptor> later = Route.after(beneathTheOthers, chain);
    if (later.isEmpty() || goesPast(chain.request())) {
      return call(chain, List.of(), () -> chain.proceed(chain.request()));
    }
    Interceptor last =
        end ->
            call(end, List.of(), () -> DirectCall.send(end, exchanges, weir.config().scheduler()));
    return new LaterInterceptors(chain, chain.request(), later, last).run();
  }

  private interface WayPast {
    okhttp3.Response send() throws IOException;
  }

  private okhttp3.Response call(Interceptor.Chain chain, List<Interceptor> later, WayPast past)
      throws IOException {
    if (closed) {
      throw new IOException("The client is closed");
    }
    Url url = Caller.urlOf(chain.request().url());
    return url == null || goesPast(chain.request())
        ? sendPast(chain, url, past)
        : new Caller(weir, chain, url, later).run();
  }

  private okhttp3.Response sendPast(Interceptor.Chain chain, @Nullable Url url, WayPast past)
      throws IOException {
    okhttp3.Request request = chain.request();
    // OkHttp does not count a WebSocket against its host.
    HostLimits.Task task =
        request.header("Upgrade") == null ? HostLimits.taskOf(chain.call()) : null;
    if (task != null) {
      Cancellation cancellation = new Cancellation(weir.config().scheduler());
      try (Registration unused = RealCalls.link(chain.call(), cancellation)) {
        cancellation.await(task.ask(request.url().host()).begun);
      }
    }
    try {
      return past.send();
    } finally {
      if (url != null
          && !Set.of("GET", "HEAD", "OPTIONS", "TRACE", "QUERY").contains(request.method())) {
        Io.closeQuietly(() -> weir.plugin(HttpCache.PLUGIN).invalidate(url.toString()));
      }
    }
  }

  private static boolean goesPast(okhttp3.Request request) {
    RequestBody body = request.body();
    okhttp3.Headers fields = request.headers();
    for (int i = 0; i < fields.size(); i++) {
      if (!Text.isAscii(fields.value(i)) || !Text.isToken(fields.name(i))) {
        return true;
      }
    }
    return (body != null && body.isDuplex())
        || fields.get("Upgrade") != null
        || fields.get("Host") != null
        || !Text.isToken(request.method())
        || !request.method().equals(request.method().toUpperCase(Locale.ROOT));
  }

  private final class CallersEngine implements Engine {
    @Override
    public Response execute(Request request, Duration connectTimeout, Cancellation cancellation)
        throws IOException {
      if (!(request.attribute(Adapted.OBSERVER) instanceof Caller caller)) {
        throw new IllegalStateException(
            "The client inside a WeirInterceptor sends only the calls of an OkHttpClient");
      }
      return caller.send(request, cancellation, exchanges);
    }

    @Override
    public Request withCredentials(Request request) {
      return Caller.withCredentials(request);
    }
  }
}
