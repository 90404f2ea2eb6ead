package dev.weir.plugins;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Scheduler;
import dev.weir.http.AttributeKey;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Checks;
import dev.weir.internal.QuerySecrets;
import dev.weir.internal.Text;
import dev.weir.internal.http.CallHooks;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Logs each call: one message when it starts and one when it ends, with how it was served, and one
 * for each redirect and retry. Credentials, Set-Cookie and secret query values are redacted,
 * control characters are escaped, and a body that is not in memory is never read.
 */
public final class Logging {
  /** The plugin. */
  public static final Plugin<Config, Logging> PLUGIN =
      Plugin.withInstance("Logging", Config::new, Logging::new);

  /** Overrides {@link Config#level} for one request. */
  public static final AttributeKey<Level> LEVEL = AttributeKey.perCaller("Logging.LEVEL");

  private final Level level;
  private final Predicate<Request> filter;
  private final LogWriter writer;
  private final Scheduler clock;

  private Logging(PluginScope scope, Config config) {
    level = config.level;
    filter = config.filter;
    writer =
        new LogWriter(
            config.sink,
            config.maxBodySize,
            Set.copyOf(config.hiddenFields),
            scope.config().credentialHeaders());
    clock = scope.config().scheduler();
    scope.intercept(Stage.CALL, this::intercept);
    scope.events().subscribe(Redirects.Followed.class, this::redirected);
    scope.events().subscribe(Retry.Retrying.class, this::retrying);
  }

  /** How much to log. Each level includes those before it. */
  public enum Level {
    /** Nothing. */
    NONE,
    /** The method, URL, status, source and time. */
    BASIC,
    /**
     * The header fields. Each request is logged as it goes out, after every plugin has had its
     * turn.
     */
    HEADERS,
    /** The start of each body. */
    BODY
  }

  private Level levelOf(Request request) {
    return filter.test(request)
        ? Objects.requireNonNullElse(request.attribute(LEVEL), level)
        : Level.NONE;
  }

  private void redirected(Redirects.Followed event) {
    Response response = event.response();
    note(event.next(), "<-- " + response.status() + " redirects to " + event.next(), response);
  }

  private void retrying(Retry.Retrying event) {
    Retry.Attempt failed = event.failed();
    Response response = failed.response();
    note(
        failed.request(),
        "<-- "
            + (response == null ? failed.cause() : response.status())
            + ", so retry "
            + failed.count()
            + " of "
            + failed.request()
            + " follows in "
            + event.delay().toMillis()
            + " ms",
        response);
  }

  /** A response that the caller never sees. Its body is gone by now. */
  private void note(Request request, String line, @Nullable Response response) {
    writer.write(
        levelOf(request),
        line,
        response == null ? Headers.EMPTY : response.headers(),
        Body.empty(),
        null);
  }

  private Response intercept(Request request, Chain chain) throws IOException {
    Level detail = levelOf(request);
    if (detail == Level.NONE) {
      return chain.proceed(request);
    }
    RequestLog outgoing = new RequestLog(request, detail);
    long began = clock.nanoTime();
    Response response;
    try {
      response = outgoing.send(chain);
    } catch (IOException | RuntimeException e) {
      String line = "<-- " + request + " failed after " + millisSince(began) + " ms: " + e;
      if (e instanceof HttpStatusException refused) {
        write(detail, line, refused.response());
      } else {
        note(request, line, null);
      }
      throw e;
    }
    write(detail, "<-- " + response + " in " + millisSince(began) + " ms", response);
    return response;
  }

  private void write(Level detail, String line, Response response) {
    writer.write(detail, line, response.headers(), response.body(), response.contentType());
  }

  private long millisSince(long nanos) {
    return (clock.nanoTime() - nanos) / 1_000_000;
  }

  /** Logs what one call sends. Its fields are known only once every plugin has had its turn. */
  private final class RequestLog implements CallHooks.WireObserver {
    private final Request first;
    private final Level detail;

    /** The latest form that a plugin has given the request; null once it has been logged. */
    private final AtomicReference<@Nullable Request> unlogged;

    RequestLog(Request first, Level detail) {
      this.first = first;
      this.detail = detail;
      this.unlogged = new AtomicReference<>(first);
    }

    Response send(Chain chain) throws IOException {
      if (detail == Level.BASIC) {
        sending(first);
        return chain.proceed(first);
      }
      List<CallHooks.WireObserver> observers =
          new ArrayList<>(
              Objects.requireNonNullElse(chain.call().get(CallHooks.WIRE_OBSERVERS), List.of()));
      // An outer plugin may have sent this call before.
      observers.removeIf(each -> each instanceof RequestLog log && log.owner() == Logging.this);
      observers.add(this);
      chain.call().set(CallHooks.WIRE_OBSERVERS, observers);
      try {
        return chain.proceed(
            first, changed -> unlogged.updateAndGet(last -> last == null ? null : changed));
      } finally {
        // A hit or a joined call sends nothing.
        Request unsent = unlogged.get();
        if (unsent != null) {
          sending(unsent);
        }
      }
    }

    private Logging owner() {
      return Logging.this;
    }

    @Override
    public void sending(Request request) {
      unlogged.set(null);
      // A body that is only being watched on its way is still the caller's.
      boolean watched =
          !request.body().isInMemory() && request.body().length() == first.body().length();
      writer.write(
          detail,
          "--> " + request,
          request.headers(),
          watched ? first.body() : request.body(),
          request.contentType());
    }

    @Override
    public void changedByEngine(Request given, Request sent) {
      Headers.Builder changed = Headers.builder();
      sent.headers()
          .forEach(
              (name, value) -> {
                if (!given.headers().values(name).contains(value)) {
                  changed.add(name, value);
                }
              });
      Headers fields = changed.build();
      if (fields.size() > 0 || !sent.url().equals(given.url())) {
        writer.write(detail, "--> the engine changed that to " + sent, fields, Body.empty(), null);
      }
    }
  }

  /** The settings. A bad value throws {@link IllegalArgumentException}. */
  public static final class Config {
    private Level level = Level.BASIC;
    private Consumer<String> sink = LoggerFactory.getLogger(Logging.class)::info;
    private Predicate<Request> filter = request -> true;
    private int maxBodySize = 4 << 10;
    private final Set<String> hiddenFields =
        new HashSet<>(Set.of("proxy-authorization", "set-cookie"));

    private Config() {}

    /** Sets the level, {@link Level#BASIC} by default. */
    public Config level(Level level) {
      this.level = requireNonNull(level);
      return this;
    }

    /** Sends the messages here. By default they go to SLF4J at INFO, under this class's name. */
    public Config sink(Consumer<String> sink) {
      this.sink = requireNonNull(sink);
      return this;
    }

    /** Logs only the requests that match. */
    public Config filter(Predicate<Request> filter) {
      this.filter = requireNonNull(filter);
      return this;
    }

    /** The most bytes of a body to log: 4 KiB by default. */
    public Config maxBodySize(int bytes) {
      maxBodySize = (int) Checks.positive(bytes, "maxBodySize");
      return this;
    }

    /** Redacts these fields too. */
    public Config redactHeaders(String... names) {
      List.of(names).forEach(name -> hiddenFields.add(Text.lower(Checks.fieldName(name))));
      return this;
    }

    /**
     * Redacts the values of these query parameters, as the client builder's method of this name
     * does.
     */
    public Config redactQueryParameters(String... names) {
      List.of(names).forEach(QuerySecrets::add);
      return this;
    }
  }
}
