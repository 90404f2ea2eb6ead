package dev.weir.okhttp;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Cancellation;
import dev.weir.engine.ConnectTimeoutException;
import dev.weir.engine.Engine;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.DaemonThreads;
import dev.weir.internal.Durations;
import dev.weir.internal.http.ProxyLogins;
import dev.weir.internal.http.WireFailures;
import dev.weir.plugin.internal.EngineVariants;
import dev.weir.plugin.internal.Quick;
import java.io.IOException;
import java.net.ProxySelector;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;

/**
 * An engine on OkHttp. On your own {@link OkHttpClient} it has that client's pool, TLS settings,
 * proxy, cookie jar and interceptors. OkHttp's redirects and cache are off, a request that is not
 * idempotent is sent again only if the server has not processed it, and Weir's connect and read
 * timeouts replace OkHttp's. A redirect to another origin skips the application interceptors, which
 * could add a token to it. Closing the engine leaves your client as it is.
 */
public final class OkHttpEngine implements Engine {
  private static final int MAX_RESENDS = 20;

  private final OkHttpClient base;
  private final boolean owned;
  private final OkHttpClient client;
  private final OkHttpClient afterRedirect;

  private OkHttpEngine(OkHttpClient base, boolean owned) {
    Features.requireVersion4();
    this.base = base;
    this.owned = owned;
    StaleConnections stale = new StaleConnections();
    client = clientFor(base, base.interceptors(), stale);
    afterRedirect = clientFor(base, List.of(), stale);
    if (base.cookieJar() == okhttp3.CookieJar.NO_COOKIES) {
      Quick.declare(this);
    }
    EngineVariants.declare(this, (proxy, sslContext) -> variant(base, owned, proxy, sslContext));
  }

  private static OkHttpClient clientFor(
      OkHttpClient base, List<okhttp3.Interceptor> interceptors, StaleConnections stale) {
    OkHttpClient.Builder builder =
        base.newBuilder().readTimeout(0, TimeUnit.SECONDS).writeTimeout(0, TimeUnit.SECONDS);
    builder.networkInterceptors().add(0, stale);
    if (base.proxyAuthenticator() == okhttp3.Authenticator.NONE) {
      builder.proxyAuthenticator(
          (route, response) -> {
            String login =
                route == null || response.request().header("Proxy-Authorization") != null
                    ? null
                    : ProxyLogins.basic(
                        base.proxySelector(), route.proxy(), route.address().url().uri());
            return login == null
                ? null
                : response.request().newBuilder().header("Proxy-Authorization", login).build();
          });
    }
    return Exchange.clientFor(builder, interceptors)
        .addInterceptor(Exchange::forbidResending)
        .build();
  }

  /** An engine with OkHttp's defaults. */
  public static OkHttpEngine create() {
    return new OkHttpEngine(new OkHttpClient(), true);
  }

  /** An engine on this client. */
  public static OkHttpEngine of(OkHttpClient client) {
    return new OkHttpEngine(client, false);
  }

  /** An engine with the proxies and the TLS context of a Weir client. */
  private static Engine variant(
      OkHttpClient base,
      boolean owned,
      @Nullable ProxySelector proxy,
      @Nullable SSLContext sslContext) {
    OkHttpClient.Builder builder = base.newBuilder();
    if (proxy != null) {
      builder.proxy(null).proxySelector(proxy);
    }
    if (sslContext != null) {
      // The context decides whom to trust. OkHttp needs a trust manager only to tidy chains for
      // pinning.
      builder.sslSocketFactory(
          sslContext.getSocketFactory(), requireNonNull(new OkHttpClient().x509TrustManager()));
    }
    return new OkHttpEngine(builder.build(), owned);
  }

  @Override
  public Response execute(Request request, Duration connectTimeout, Cancellation cancellation)
      throws IOException {
    // Zero is OkHttp's word for no limit.
    long millis =
        Durations.isEndless(connectTimeout) ? 0 : Math.max(1, Durations.millis(connectTimeout));
    if (millis > Integer.MAX_VALUE) {
      throw new IllegalArgumentException(
          "OkHttp cannot wait " + connectTimeout + " for a connection. Use Timeout.NO_LIMIT.");
    }
    for (int resends = 0; ; resends++) {
      Exchange exchange =
          new Exchange(
              request,
              cancellation,
              chain -> chain.withConnectTimeout((int) millis, TimeUnit.MILLISECONDS),
              () -> {});
      try {
        return WireFailures.describingBody(
            exchange.execute(
                clientFor(request),
                exchange.fill(new okhttp3.Request.Builder(), !request.isIdempotent())),
            cancellation);
      } catch (IOException e) {
        if (cancellation.cause() != null || e.equals(exchange.sourceFailure())) {
          throw e;
        }
        if (e instanceof SocketTimeoutException && !exchange.hasConnected()) {
          throw (IOException)
              new ConnectTimeoutException(request.url(), connectTimeout).initCause(e);
        }
        if (resends == MAX_RESENDS || request.body().isSpent() || !wasNotProcessed(e)) {
          throw WireFailures.describe(request.method(), request.url(), e);
        }
      }
    }
  }

  private OkHttpClient clientFor(Request request) {
    OkHttpClient chosen = Exchange.hasLeftOrigin(request) ? afterRedirect : client;
    return base.cookieJar() == okhttp3.CookieJar.NO_COOKIES
        ? chosen
        : chosen
            .newBuilder()
            .cookieJar(
                new ExchangeJar(
                    base.cookieJar(),
                    okhttp3.HttpUrl.get(request.url().toString()),
                    Exchange.cookiesOf(request),
                    !base.interceptors().isEmpty(),
                    Runnable::run,
                    () -> {}))
            .build();
  }

  /**
   * OkHttp reports the streams that a GOAWAY leaves out as refused, in a type that is not public.
   */
  private static boolean wasNotProcessed(IOException failure) {
    return (failure instanceof StaleConnections.ClosedWhileIdleException
        // If the body was still being written, that failure comes first.
        || Stream.concat(Stream.of(failure), Stream.of(failure.getSuppressed()))
            .anyMatch(each -> String.valueOf(each.getMessage()).endsWith("REFUSED_STREAM"))
        || failure.getClass().getName().endsWith(".ConnectionShutdownException"));
  }

  @Override
  public Request withCredentials(Request request) {
    return TlsIdentities.expect(
        Exchange.withCookies(request, base.cookieJar()), TlsIdentities.socketsOf(base));
  }

  /** Closing a TLS socket writes to it, which Android forbids on the main thread. */
  @Override
  public void close() {
    if (owned) {
      new DaemonThreads("weir-okhttp-close").newThread(base.connectionPool()::evictAll).start();
    }
  }
}
