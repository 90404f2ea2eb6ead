package dev.weir.cli;

import dev.weir.Weir;
import dev.weir.engine.Cancellation;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.internal.http.Semantics;
import dev.weir.plugins.HttpStatusException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Set;

/**
 * {@code --retry}. Unlike the Retry plugin it repeats any method and gives each attempt its own
 * deadline, as curl does.
 */
final class RetryOption {
  private static final Set<Integer> TRANSIENT = Set.of(408, 429, 500, 502, 503, 504);
  private static final Duration MAX_WAIT = Duration.ofMinutes(10);

  private int retries;

  void declare(Options options) {
    options.value(
        "--retry",
        "N",
        Integer.class,
        given -> retries = given,
        "Tries up to N times more after a timeout, a failed name lookup, or a 408, 429, 500, 502, 503 or 504. It waits 1, 2, 4... seconds, or as Retry-After says.");
  }

  interface Attempt {
    Response run() throws IOException;
  }

  /** Returns the last attempt's response. */
  Response run(Weir client, boolean silent, Attempt attempt) throws IOException {
    if (retries < 0) {
      throw new IllegalArgumentException("--retry must be 0 or more, but is " + retries);
    }
    for (int done = 0; done < retries; done++) {
      Response failed = null;
      String problem;
      try {
        failed = attempt.run();
        if (!isTransient(failed)) {
          return failed;
        }
        failed.close();
        problem = "status " + failed.status();
      } catch (HttpStatusException e) {
        failed = e.response();
        if (!isTransient(failed)) {
          throw e;
        }
        problem = "status " + failed.status();
      } catch (SocketTimeoutException | UnknownHostException e) {
        problem = Main.describe(e);
      }
      Duration asked =
          failed == null
              ? Duration.ZERO
              : Semantics.retryAfter(failed.headers(), System.currentTimeMillis());
      Duration wait =
          Collections.min(
              List.of(
                  MAX_WAIT, asked.isZero() ? Duration.ofSeconds(1L << Math.min(done, 10)) : asked));
      if (!silent) {
        Main.warn(problem + "; trying again in " + wait.toMillis() / 1000.0 + " s");
      }
      new Cancellation(client.config().scheduler()).sleep(wait);
    }
    return attempt.run();
  }

  private static boolean isTransient(Response response) {
    return TRANSIENT.contains(response.status()) && response.source() != Source.CACHE;
  }
}
