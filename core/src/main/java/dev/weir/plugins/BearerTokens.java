package dev.weir.plugins;

import static java.util.Objects.requireNonNull;

import dev.weir.engine.Cancellation;
import dev.weir.engine.Registration;
import dev.weir.internal.Durations;
import dev.weir.internal.Interrupter;
import dev.weir.internal.Io;
import dev.weir.plugin.PluginScope;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The current token of one source. A load or refresh belongs to no caller, so none can cancel it.
 */
final class BearerTokens {
  private final Auth.TokenSource source;
  private final Executor background;
  private final Cancellation lifetime;
  private final Duration maxWait;
  private final ThreadLocal<Boolean> fetching = new ThreadLocal<>();
  private final AtomicReference<@Nullable CompletableFuture<Token>> latest =
      new AtomicReference<>();

  /** Counts the clearings, after which the tokens may be another user's. */
  private final AtomicInteger logins = new AtomicInteger();

  BearerTokens(Auth.TokenSource source, PluginScope scope, Duration maxWait) {
    this.source = source;
    this.background = scope.background();
    this.lifetime = new Cancellation(scope.config().scheduler());
    this.maxWait = maxWait;
    scope.onClose(() -> lifetime.cancel(new IOException("The client was closed")));
  }

  /** The outcome of one load or refresh. After a refresh that gave none, it has the old value. */
  static final class Token {
    private final CompletableFuture<Token> turn;
    private final @Nullable String value;
    private final @Nullable Throwable failure;
    private final int login;

    private Token(
        CompletableFuture<Token> turn,
        @Nullable String value,
        @Nullable Throwable failure,
        int login) {
      this.turn = turn;
      this.value = value;
      this.failure = failure;
      this.login = login;
    }

    /** The value for Authorization, or null. */
    @Nullable String field() {
      return value == null ? null : "Bearer " + value;
    }
  }

  boolean isFetchingOnThisThread() {
    return fetching.get() != null;
  }

  void clear() {
    logins.incrementAndGet();
    latest.set(null);
  }

  Token current(Cancellation caller) throws IOException {
    return caller.await(replace(null, null));
  }

  /** The token that follows a rejected one. Only the first caller to report it starts a refresh. */
  Token after(Token rejected, Cancellation caller) throws IOException {
    Token next =
        rejected.login == logins.get() ? caller.await(replace(rejected.turn, rejected)) : rejected;
    if (rejected.login != logins.get()) {
      return rejected; // one user's request must not be sent again as another
    }
    if (next.failure != null) {
      throw Io.rethrow(next.failure);
    }
    return next;
  }

  /** Starts a turn if the latest is the expected one or there is none, and returns the latest. */
  private CompletableFuture<Token> replace(
      @Nullable CompletableFuture<Token> expected, @Nullable Token rejected) {
    while (true) {
      CompletableFuture<Token> known = latest.get();
      if (known != null && known != expected) {
        return known;
      }
      CompletableFuture<Token> turn = new CompletableFuture<>();
      if (latest.compareAndSet(known, turn)) {
        start(turn, known == null ? null : rejected);
        return turn;
      }
    }
  }

  private void start(CompletableFuture<Token> turn, @Nullable Token rejected) {
    int login = logins.get();
    Cancellation limit = lifetime.child();
    limit.cancelAfter(
        maxWait,
        () ->
            new SocketTimeoutException(
                "No bearer token came within " + Durations.millis(maxWait) + " ms"));
    Registration timer = limit.onCancel(() -> fail(turn, rejected, requireNonNull(limit.cause())));
    try {
      background.execute(
          () -> {
            fetching.set(true);
            try (timer;
                Interrupter self = new Interrupter();
                Registration unused = limit.onCancel(self::interrupt)) {
              String value = rejected == null ? source.load() : source.refresh(rejected.value);
              turn.complete(
                  new Token(
                      turn,
                      value != null
                          ? Fields.checked("Authorization", value.trim())
                          : rejected == null ? null : rejected.value,
                      null,
                      login));
            } catch (Throwable e) {
              fail(turn, rejected, e);
            } finally {
              fetching.remove();
            }
          });
    } catch (RejectedExecutionException e) {
      timer.close();
      fail(turn, rejected, new IOException("No thread is free to fetch a bearer token", e));
    }
  }

  private void fail(CompletableFuture<Token> turn, @Nullable Token rejected, Throwable cause) {
    if (rejected == null) {
      latest.compareAndSet(turn, null); // the next call loads again
      turn.completeExceptionally(cause);
    } else {
      turn.complete(new Token(turn, rejected.value, cause, rejected.login));
    }
  }
}
