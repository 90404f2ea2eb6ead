package dev.weir.okhttp;

import static java.util.Objects.requireNonNull;

import dev.weir.Weir;
import dev.weir.engine.Cancellation;
import dev.weir.engine.Registration;
import dev.weir.http.AttributeKey;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.plugins.Redirects;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import okhttp3.Dispatcher;
import okhttp3.EventListener;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import okhttp3.ResponseBody;
import okio.Okio;
import org.jspecify.annotations.Nullable;

/** One intercepted call, from its request to its response. */
final class Caller implements Adapted.Observer {
  private static final AttributeKey<Route> ROUTE = AttributeKey.of("WeirInterceptor.ROUTE");
  private static final AttributeKey<Hop> HOP = AttributeKey.perCaller("WeirInterceptor.HOP");

  /** OkHttp's own limit. */
  static final int MAX_FOLLOW_UPS = 20;

  private final Weir weir;
  private final okhttp3.Call call;
  private final Route route;
  private final EventListener listener;
  private final CallTimer timer;
  private final HostLimits.@Nullable Task task;
  private final List<Interceptor> later;
  private final PendingSaves saves = new PendingSaves();
  private volatile Hop hop;

  /** Gives the turn of this call's exchange, once it has asked for one. */
  private final CompletableFuture<CompletableFuture<?>> turn = new CompletableFuture<>();

  /** The later interceptors run in each exchange. */
  Caller(Weir weir, Interceptor.Chain chain, Url url, List<Interceptor> later) {
    this.later = later;
    this.weir = weir;
    this.call = chain.call();
    this.route = Route.of(chain);
    this.listener = RealCalls.listenerOf(chain);
    this.timer = new CallTimer(call, url);
    this.task = HostLimits.taskOf(call);
    this.hop = new Hop(chain.request(), url, null);
  }

  /** Null if Weir cannot hold this URL. OkHttp makes no credential of a {@code user:password@}. */
  static @Nullable Url urlOf(HttpUrl url) {
    boolean login = !url.encodedUsername().isEmpty() || !url.encodedPassword().isEmpty();
    try {
      return Url.parse(
          (login ? url.newBuilder().username("").password("").build() : url).toString());
    } catch (IllegalArgumentException unusual) {
      return null;
    }
  }

  okhttp3.Response run() throws IOException {
    Response response;
    try {
      response = weir.stream(convert());
    } catch (IOException e) {
      timer.close();
      throw timer.translate(e);
    } catch (RuntimeException | Error e) {
      timer.close();
      throw e;
    } finally {
      timer.returning();
      saves.leave();
    }
    try {
      return withBody(response);
    } catch (IOException | RuntimeException e) {
      timer.close();
      response.close();
      throw e;
    }
  }

  private Request convert() throws IOException {
    okhttp3.Request original = hop.request;
    Request.Builder request =
        Request.builder(hop.url)
            .method(original.method())
            .headers(Exchange.convert(original.headers()));
    RequestBody body = original.body();
    if (body != null) {
      request.body(new BorrowedBody(body, weir.config().maxBufferSize()));
      if (body.contentType() != null) {
        request.setHeader("Content-Type", body.contentType().toString());
      }
    }
    // OkHttp decodes only what it asked for by itself.
    request.attribute(
        original.header("Accept-Encoding") == null ? Adapted.ENGINE_DECODES : Request.DECODE,
        original.header("Accept-Encoding") == null);
    HttpUrl override = Features.VERSION_5 ? original.cacheUrlOverride() : null;
    Url key =
        override == null || !Set.of("GET", "HEAD", "POST", "QUERY").contains(original.method())
            ? null
            : urlOf(override);
    if (key != null) {
      request.attribute(Adapted.CACHE_URL, key);
    }
    if (!route.client().followRedirects()) {
      request.attribute(Redirects.FOLLOW, false);
    }
    return timer
        .applyTo(request)
        .attribute(Adapted.VERBATIM, true)
        .attribute(ROUTE, route)
        .attribute(HOP, hop)
        .attribute(Adapted.OBSERVER, this)
        .attribute(Adapted.ON_LEAK, this::leaked)
        .build();
  }

  /** Where OkHttp's users look for it. */
  private void leaked() {
    timer.close();
    java.util.logging.Logger.getLogger(OkHttpClient.class.getName())
        .warning(
            "A connection to "
                + hop.url.origin()
                + "/ was leaked. Did you forget to close a response body?");
  }

  private okhttp3.Response withBody(Response response) throws IOException {
    Exchange exchange = response.source() == Source.NETWORK ? hop.exchangeOf(response) : null;
    okhttp3.Response.Builder builder = hop.convert(response, weir.config().clock().millis());
    CacheCounts.track(route.client().cache(), response);
    CallerBody body = new CallerBody(response, timer, exchange);
    okio.BufferedSource buffer = Okio.buffer(body);
    if (Features.TRAILERS_SOURCE) {
      CallerBody.Trailers.attach(builder, body, buffer);
    }
    String type = response.header("Content-Type");
    okhttp3.MediaType mediaType =
        exchange != null
            ? requireNonNull(exchange.received()).body().contentType()
            : type == null ? null : MediaTypes.parse(type);
    okhttp3.Response converted =
        builder.body(ResponseBody.create(buffer, mediaType, lengthOf(response, exchange))).build();
    if (response.source() != Source.NETWORK && converted.cacheResponse() != null) {
      listener.cacheHit(call, converted);
    }
    return converted;
  }

  /** That of HTTP/2 is hidden from Weir, and that of a decoded hit from the caller. */
  private static long lengthOf(Response response, @Nullable Exchange exchange) {
    long length = response.body().length();
    if (exchange == null) {
      return length > 0 && !response.headers().contains("Content-Length") ? -1 : length;
    }
    return length < 0 ? requireNonNull(exchange.received()).body().contentLength() : length;
  }

  @Override
  public @Nullable Request redirect(Request request, Response response, Adapted.RedirectRule usual)
      throws IOException {
    saves.flush();
    if (!FollowUps.isRedirect(response.status())) {
      return null;
    }
    okhttp3.Response prior = Hop.withoutBody(hop.convert(response, weir.config().clock().millis()));
    okhttp3.Request next = FollowUps.after(prior, hop.request, route.client().followSslRedirects());
    Url url = next == null ? null : urlOf(next.url());
    if (next == null || url == null) {
      return null;
    }
    int count = 0;
    for (okhttp3.Response each = prior; each != null; each = each.priorResponse()) {
      count++;
    }
    if (count > MAX_FOLLOW_UPS) {
      response.close();
      throw new ProtocolException("Too many follow-up requests: " + count);
    }
    // An authenticator has answered a challenge, and OkHttp would send its answer on.
    String login =
        prior.priorResponse() == null || prior.priorResponse().code() != 401
            ? null
            : prior.request().header("Authorization");
    boolean sendOn = login != null && Text.isAscii(login);
    CacheCounts.track(route.client().cache(), response);
    hop =
        new Hop(
            sendOn ? next.newBuilder().header("Authorization", login).build() : next, url, prior);
    Request.Builder builder =
        request.newBuilder().url(url).method(next.method()).attribute(HOP, hop);
    if (next.body() == null && !next.method().equals(request.method())) {
      builder.body(Body.empty());
      FollowUps.BODY_FIELDS.forEach(builder::removeHeader);
    }
    return (sendOn ? builder.setHeader("Authorization", requireNonNull(login)) : builder).build();
  }

  @Override
  public void found(Adapted.Stored entry) {
    hop.stored = entry;
  }

  @Override
  public void stored() {
    CacheCounts.WRITES.increment(route.client().cache());
  }

  @Override
  public void joined(Adapted.Observer other) {
    if (other instanceof Caller leader) {
      // The leader may have moved on to its next hop.
      Hop shared = leader.hop;
      hop.leader = shared.url.equals(hop.url) ? shared : null;
      if (timer.isSet()) {
        var unused = leader.turn.thenAccept(timer::stopUntil);
      }
    }
  }

  static Request withCredentials(Request request) {
    Route route = request.attribute(ROUTE);
    return route == null ? request : route.withCredentials(request);
  }

  /** Sends a request of this call, as a call of its own on the interceptors after this one. */
  Response send(Request request, Cancellation cancellation, Dispatcher dispatcher)
      throws IOException {
    Hop sending = requireNonNull(request.attribute(HOP));
    OkHttpClient.Builder client =
        route
            .client()
            .newBuilder()
            .dispatcher(dispatcher)
            .callTimeout(0, TimeUnit.SECONDS)
            .eventListener(
                timer.hasReturned() || listener == EventListener.NONE
                    ? EventListener.NONE
                    : new ForwardingListener(listener, call));
    okhttp3.CookieJar jar = jarFor(sending, request);
    okhttp3.Authenticator authenticator = route.authenticator();
    okhttp3.Authenticator withHistory =
        sending.prior == null
            ? authenticator
            : (path, challenge) ->
                authenticator.authenticate(path, sending.withEarlierHops(challenge));
    client.authenticator(withHistory).cookieJar(jar);
    Registration slot = awaitTurn(request.url().host(), cancellation);
    Exchange exchange =
        new Exchange(request, cancellation, chain -> route.applyTo(chain, withHistory, jar), slot);
    sending.exchange = exchange;
    if (sending.stored != null && !isConditional(sending.request)) {
      exchange.sendConditionsLast();
    }
    Response response =
        exchange.execute(
            Exchange.clientFor(client, Exchange.hasLeftOrigin(request) ? List.of() : later).build(),
            asGiven(sending, request, exchange));
    Headers.Builder fields =
        response
            .headers()
            .newBuilder()
            .remove(TransportField.NAME)
            .set(
                TransportField.TIMES,
                TransportField.encodeTimes(requireNonNull(exchange.received())));
    // A stored response keeps its own status line when a 304 confirms it.
    boolean confirmation =
        response.status() == 304 && sending.stored != null && !isConditional(sending.request);
    return response
        .newBuilder()
        .headers(
            (confirmation
                    ? fields
                    : fields.add(
                        TransportField.NAME,
                        TransportField.encode(requireNonNull(exchange.received()))))
                .build())
        .build();
  }

  private okhttp3.CookieJar jarFor(Hop sending, Request request) {
    if (route.cookieJar() == okhttp3.CookieJar.NO_COOKIES) {
      return route.cookieJar();
    }
    HttpUrl url =
        request.url().equals(sending.url)
            ? sending.request.url()
            : HttpUrl.get(request.url().toString());
    return new ExchangeJar(
        route.cookieJar(),
        url,
        Exchange.cookiesOf(request),
        !later.isEmpty(),
        saves::add,
        saves::flush);
  }

  private static boolean isConditional(okhttp3.Request request) {
    return request.header("If-None-Match") != null || request.header("If-Modified-Since") != null;
  }

  private Registration awaitTurn(String host, Cancellation cancellation) throws IOException {
    if (task == null) {
      return () -> {};
    }
    HostLimits.Turn own = task.ask(host);
    try {
      timer.stopUntil(own.begun);
      turn.complete(own.begun);
      cancellation.await(own.begun);
      return own;
    } catch (IOException e) {
      own.close();
      throw e;
    }
  }

  /**
   * The caller's own request, with its tags and its spelling of the URL, and what Weir has changed.
   */
  private static okhttp3.Request.Builder asGiven(Hop hop, Request request, Exchange exchange) {
    okhttp3.Request.Builder builder =
        exchange.fill(hop.request.newBuilder(), hop.request.body() != null);
    RequestBody body = hop.request.body();
    if (body != null
        && body.contentType() != null
        && hop.request.header("Content-Type") == null
        && request.body() instanceof BorrowedBody) {
      builder.removeHeader("Content-Type"); // OkHttp adds it further in
    }
    return request.url().equals(hop.url) ? builder.url(hop.request.url()) : builder;
  }
}
