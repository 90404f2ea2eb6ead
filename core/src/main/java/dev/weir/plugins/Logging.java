package dev.weir.plugins;

import static java.util.Objects.requireNonNull;

import dev.weir.http.AttributeKey;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Checks;
import dev.weir.internal.Percent;
import dev.weir.internal.Text;
import dev.weir.internal.http.Bodies;
import dev.weir.plugin.Chain;
import dev.weir.plugin.ClientConfig;
import dev.weir.plugin.CredentialHeaders;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs each call: one message when it starts and one when it ends, with how it was served, and one
 * for each redirect and retry. Credentials and Set-Cookie are redacted, control characters are
 * escaped, and a body that is not in memory is never read.
 */
public final class Logging {
  /** The plugin. */
  public static final Plugin<Config, Logging> PLUGIN =
      Plugin.withInstance("Logging", Config::new, Logging::new);

  /** Overrides {@link Config#level} for one request. */
  public static final AttributeKey<Level> LEVEL = AttributeKey.perCaller("Logging.LEVEL");

  private static final Logger LOG = LoggerFactory.getLogger(Logging.class);
  private static final String HIDDEN = "***";

  private final Level level;
  private final Consumer<String> sink;
  private final Predicate<Request> filter;
  private final int maxBodySize;
  private final CredentialHeaders hiddenFields;
  private final ClientConfig client;
  private final Pattern parameters;

  private Logging(PluginScope scope, Config config) {
    level = config.level;
    sink = config.sink;
    filter = config.filter;
    maxBodySize = config.maxBodySize;
    hiddenFields = config.hiddenFields;
    client = scope.config();
    parameters =
        Pattern.compile(
            config.hiddenParameters.isEmpty()
                ? "(?!)()"
                : "([?&](?:" + String.join("|", config.hiddenParameters) + ")=)[^&\\s]*");
    scope.intercept(Stage.CALL, this::intercept);
    scope
        .events()
        .subscribe(
            Redirects.Followed.class,
            event ->
                note(
                    event.next(),
                    "<-- " + event.response().status() + " redirects to " + event.next()));
    scope
        .events()
        .subscribe(
            Retry.Retrying.class,
            event -> {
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
                      + " ms");
            });
  }

  /** How much to log. Each level includes those before it. */
  public enum Level {
    /** Nothing. */
    NONE,
    /** The method, URL, status, source and time. */
    BASIC,
    /** The header fields. */
    HEADERS,
    /** The start of each body. */
    BODY
  }

  private Level levelOf(Request request) {
    return filter.test(request)
        ? Objects.requireNonNullElse(request.attribute(LEVEL), level)
        : Level.NONE;
  }

  private void note(Request request, String line) {
    if (levelOf(request) != Level.NONE) {
      emit(List.of(line));
    }
  }

  private Response intercept(Request request, Chain chain) throws IOException {
    Level detail = levelOf(request);
    if (detail == Level.NONE) {
      return chain.proceed(request);
    }
    emit(
        message(
            "--> " + request, request.headers(), request.body(), request.contentType(), detail));
    long began = client.scheduler().nanoTime();
    Response response;
    try {
      response = chain.proceed(request);
    } catch (IOException | RuntimeException e) {
      emit(List.of("<-- " + request + " failed after " + millisSince(began) + " ms: " + e));
      throw e;
    }
    emit(
        message(
            "<-- " + response + " in " + millisSince(began) + " ms",
            response.headers(),
            response.body(),
            response.contentType(),
            detail));
    return response;
  }

  private long millisSince(long nanos) {
    return (client.scheduler().nanoTime() - nanos) / 1_000_000;
  }

  private List<String> message(
      String first, Headers headers, Body body, @Nullable MediaType type, Level detail)
      throws IOException {
    List<String> lines = new ArrayList<>(List.of(first));
    if (detail != Level.BASIC) {
      headers.forEach(
          (name, value) ->
              lines.add(
                  name
                      + ": "
                      + (hiddenFields.contains(name) || client.credentialHeaders().contains(name)
                          ? HIDDEN
                          : value)));
    }
    if (detail == Level.BODY && body.length() != 0) {
      lines.add(
          body.isInMemory() ? Bodies.preview(body, type, maxBodySize) : "(a stream, not shown)");
    }
    return lines;
  }

  /** Each further line is indented, so none can pass for a message of its own. */
  private void emit(List<String> lines) {
    try {
      sink.accept(
          lines.stream()
              .map(line -> parameters.matcher(Text.printable(line)).replaceAll("$1" + HIDDEN))
              .collect(Collectors.joining("\n  ")));
    } catch (RuntimeException e) {
      LOG.warn("The log's sink failed", e);
    }
  }

  /** The settings. A bad value throws {@link IllegalArgumentException}. */
  public static final class Config {
    private Level level = Level.BASIC;
    private Consumer<String> sink = LOG::info;
    private Predicate<Request> filter = request -> true;
    private int maxBodySize = 4 << 10;
    private CredentialHeaders hiddenFields =
        CredentialHeaders.of("Proxy-Authorization", "Set-Cookie");
    private final Set<String> hiddenParameters = new HashSet<>();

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
      hiddenFields = hiddenFields.and(names);
      return this;
    }

    /** Redacts the values of these query parameters, wherever a message shows them. */
    public Config redactQueryParameters(String... names) {
      List.of(names).forEach(name -> hiddenParameters.add(Pattern.quote(Percent.component(name))));
      return this;
    }
  }
}
