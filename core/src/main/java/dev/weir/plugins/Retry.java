package dev.weir.plugins;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Cancellation;
import dev.weir.engine.ReadTimeoutException;
import dev.weir.http.AttributeKey;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Checks;
import dev.weir.internal.Durations;
import dev.weir.internal.Io;
import dev.weir.internal.http.Bodies;
import dev.weir.internal.http.HttpDate;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Event;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.Predicate;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;

/**
 * Sends a request again after a failure. By default it retries connection failures, 429, 502, 503
 * and 504, up to three times, for idempotent methods and for requests with an Idempotency-Key. When
 * retries run out, the caller gets the last response or failure.
 *
 * <p>It waits at least as long as Retry-After says. If that is past {@link Config#maxRetryAfter},
 * or any wait would pass the deadline, it gives up at once. A body from a stream is never sent
 * again, and a failure after the response's headers is not retried.
 */
public final class Retry {
  /** The plugin. */
  public static final Plugin<Config, Retry> PLUGIN =
      Plugin.withInstance("Retry", Config::new, Retry::new);

  /**
   * Overrides {@link Config#maxRetries} for one request. Without this plugin, a value above 0
   * throws {@link IllegalStateException}.
   */
  public static final AttributeKey<Integer> MAX_RETRIES = AttributeKey.of("Retry.MAX_RETRIES");

  private static final Set<Integer> TRANSIENT = Set.of(429, 502, 503, 504);

  private final int maxRetries;
  private final boolean onServerErrors;
  private final boolean onConnectionFailure;
  private final @Nullable Predicate<Attempt> onResponse;
  private final @Nullable Predicate<Attempt> onException;
  private final Function<Attempt, Duration> delay;
  private final Duration maxRetryAfter;
  private final Sleeper sleeper;
  private final Function<Attempt, Request> modify;

  private Retry(PluginScope scope, Config config) {
    maxRetries = config.maxRetries;
    onServerErrors = config.onServerErrors;
    onConnectionFailure = config.onConnectionFailure;
    onResponse = config.onResponse;
    onException = config.onException;
    delay = config.delay;
    maxRetryAfter = config.maxRetryAfter;
    sleeper = config.sleeper;
    modify = config.modify;
    scope.intercept(Stage.RETRY, this::intercept);
  }

  /** An exchange that has ended, with a response or else a cause. Only Weir implements this. */
  public interface Attempt {
    /** What was sent. */
    Request request();

    /** Null if it failed. */
    @Nullable Response response();

    /** Null if there is a response. */
    @Nullable IOException cause();

    /** The attempts so far, from 1; also the number of the retry that would follow. */
    int count();
  }

  private record Ended(
      Request request, @Nullable Response response, @Nullable IOException cause, int count)
      implements Attempt {}

  /**
   * A retry will follow.
   *
   * @param failed the attempt before it
   * @param delay the wait until then
   */
  public record Retrying(Attempt failed, Duration delay) implements Event {}

  /** Waits between attempts. */
  @FunctionalInterface
  public interface Sleeper {
    /** Waits, and should end early on cancellation. */
    void sleep(Duration time, Cancellation cancellation) throws IOException;
  }

  private static Function<Attempt, Duration> exponential(
      Duration first, double base, Duration cap, double jitter) {
    return attempt -> {
      double nanos =
          Math.min(
              Durations.nanos(first) * Math.pow(base, attempt.count() - 1.0),
              (double) Durations.nanos(cap));
      return Duration.ofNanos(
          (long) (nanos * (1 - jitter * ThreadLocalRandom.current().nextDouble())));
    };
  }

  private Response intercept(Request first, Chain chain) throws IOException {
    Call call = chain.call();
    int limit = Objects.requireNonNullElse(first.attribute(MAX_RETRIES), maxRetries);
    Request request = first;
    for (int count = 1; ; count++) {
      Attempt attempt;
      try {
        attempt = new Ended(request, chain.proceed(request), null, count);
      } catch (IOException e) {
        attempt = new Ended(request, null, e, count);
      }
      Response response = attempt.response();
      Duration wait;
      try {
        wait = count > limit ? null : waitAfter(attempt, call);
        request = wait == null ? request : modify.apply(attempt);
      } catch (RuntimeException | Error e) {
        Io.closeQuietly(response);
        throw e;
      }
      if (wait == null) {
        if (response == null) {
          throw requireNonNull(attempt.cause());
        }
        return response;
      }
      if (response != null) {
        Bodies.discard(response.body(), call.client().config().scheduler());
      }
      call.client().events().publish(new Retrying(attempt, wait));
      sleeper.sleep(wait, call.cancellation());
    }
  }

  /** Returns null if there is to be no retry. */
  private @Nullable Duration waitAfter(Attempt attempt, Call call) {
    if (call.cancellation().cause() != null
        || Thread.currentThread().isInterrupted()
        || !attempt.request().body().isReplayable()
        || !isRetryable(attempt)) {
      return null;
    }
    Response response = attempt.response();
    Duration asked =
        response == null
            ? Duration.ZERO
            : retryAfter(response.headers(), call.client().config().clock().millis());
    Duration own = delay.apply(attempt);
    Duration wait = asked.compareTo(own) > 0 ? asked : own;
    boolean inTime = call.timeLeft().map(left -> wait.compareTo(left) < 0).orElse(true);
    return inTime && asked.compareTo(maxRetryAfter) <= 0 ? wait : null;
  }

  private boolean isRetryable(Attempt attempt) {
    Response response = attempt.response();
    Predicate<Attempt> own = response == null ? onException : onResponse;
    if (own != null) {
      return own.test(attempt);
    }
    if (!attempt.request().isIdempotent()
        && !attempt.request().headers().contains("Idempotency-Key")) {
      return false;
    }
    if (response != null) {
      return TRANSIENT.contains(response.status())
          || (onServerErrors && response.status() / 100 == 5);
    }
    IOException cause = attempt.cause();
    return onConnectionFailure
        && !(cause instanceof ReadTimeoutException
            || cause instanceof SSLHandshakeException
            || cause instanceof SSLPeerUnverifiedException
            || cause instanceof ProtocolException);
  }

  /** RFC 9110, section 10.2.3; zero if it is absent or invalid. */
  private static Duration retryAfter(Headers headers, long now) {
    String value = Objects.requireNonNullElse(headers.get("Retry-After"), "");
    if (value.matches("\\d+(\\.\\d*)?")) {
      return Duration.ofMillis((long) Math.ceil(Double.parseDouble(value) * 1000));
    }
    Long until = HttpDate.parse(value, now);
    // Going by the server's own Date makes a difference between the clocks harmless.
    long from = Objects.requireNonNullElse(HttpDate.parse(headers.get("Date"), now), now);
    return until == null ? Duration.ZERO : Duration.ofMillis(Math.max(0, until - from));
  }

  /** The settings. A negative count or time throws {@link IllegalArgumentException}. */
  public static final class Config {
    private int maxRetries = 3;
    private boolean onServerErrors;
    private boolean onConnectionFailure = true;
    private @Nullable Predicate<Attempt> onResponse;
    private @Nullable Predicate<Attempt> onException;
    private Function<Attempt, Duration> delay =
        exponential(Duration.ofSeconds(1), 2, Duration.ofSeconds(60), 0.5);
    private Duration maxRetryAfter = Duration.ofSeconds(60);
    private Sleeper sleeper = (time, cancellation) -> cancellation.sleep(time);
    private Function<Attempt, Request> modify = Attempt::request;

    private Config() {}

    /** The most retries of one hop: 3 by default. */
    public Config maxRetries(int retries) {
      maxRetries = (int) Checks.notNegative(retries, "maxRetries");
      return this;
    }

    /** Whether to retry every 5xx, and not only 502, 503 and 504: false by default. */
    public Config retryOnServerErrors(boolean retry) {
      onServerErrors = retry;
      return this;
    }

    /**
     * Whether to retry an {@link IOException} from beneath this plugin, other than a read timeout,
     * a failed TLS handshake or a {@link ProtocolException}: true by default.
     */
    public Config retryOnConnectionFailure(boolean retry) {
      onConnectionFailure = retry;
      return this;
    }

    /**
     * Decides which responses to retry, in place of the default statuses and the check of the
     * method.
     */
    public Config retryIf(Predicate<Attempt> rule) {
      onResponse = requireNonNull(rule);
      return this;
    }

    /**
     * Decides which failures to retry, in place of the default kinds and the check of the method.
     */
    public Config retryOnExceptionIf(Predicate<Attempt> rule) {
      onException = requireNonNull(rule);
      return this;
    }

    /**
     * Waits {@code first}, then {@code base} times as long each time, up to {@code cap}. The
     * default is 1 second, base 2, cap 60 seconds and jitter 0.5.
     *
     * @param jitter the largest share of each wait that is taken off at random, from 0 to 1
     */
    public Config exponentialDelay(Duration first, double base, Duration cap, double jitter) {
      if (!(base >= 1) || !(jitter >= 0 && jitter <= 1)) {
        throw new IllegalArgumentException(
            "base must be 1 or more and jitter from 0 to 1, but they are "
                + base
                + " and "
                + jitter);
      }
      return delay(
          exponential(Checks.positive(first, "first"), base, Checks.positive(cap, "cap"), jitter));
    }

    /** Waits the same time before each retry. */
    public Config constantDelay(Duration time) {
      Checks.notNegative(time, "The delay");
      return delay(attempt -> time);
    }

    /** Works out the wait after each failed attempt. */
    public Config delay(Function<Attempt, Duration> delay) {
      this.delay = requireNonNull(delay);
      return this;
    }

    /** The longest Retry-After to wait for: 60 seconds by default. */
    public Config maxRetryAfter(Duration limit) {
      maxRetryAfter = Checks.notNegative(limit, "maxRetryAfter");
      return this;
    }

    /** Replaces how it waits, which by default is by the client's clock. */
    public Config sleeper(Sleeper sleeper) {
      this.sleeper = requireNonNull(sleeper);
      return this;
    }

    /** Makes the request for each retry from the attempt that failed. */
    public Config modifyRequest(Function<Attempt, Request> modify) {
      this.modify = requireNonNull(modify);
      return this;
    }
  }
}
