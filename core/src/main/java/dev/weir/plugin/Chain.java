package dev.weir.plugin;

import dev.weir.http.Request;
import dev.weir.http.Response;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The rest of the pipeline, as one interceptor sees it. */
public interface Chain {
  /** The call that is under way. */
  Call call();

  /**
   * Passes a request on. The response's body may still be on its way.
   *
   * @throws SendCountExceededException if the call has sent too often
   */
  Response proceed(Request request) throws IOException;

  /**
   * Passes a request on, and shows the observer each changed form that it takes further in. That is
   * how a plugin learns that a credential was added beneath it.
   */
  Response proceed(Request request, Consumer<Request> observer) throws IOException;

  /** The next interceptor's {@linkplain Interceptor#peek ready response}, or null. */
  @Nullable Response peek(Request request) throws IOException;

  /**
   * The same chain for work that outlives this caller. Its call shares this one's attributes, but
   * has its own cancellation, which otherwise ends only with the client.
   *
   * @param timeLeft what the new call reports as {@link Call#timeLeft}
   */
  Chain detach(Supplier<Optional<Duration>> timeLeft);
}
