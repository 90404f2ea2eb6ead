package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.SendCountExceededException;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What lies beneath one interceptor, for one request. */
final class RealChain implements Chain {
  /**
   * One interceptor and those beneath it.
   *
   * @param counted whether proceeding again from here counts as another send
   */
  record Step(Interceptor interceptor, boolean counted, @Nullable Step next) {}

  private final Step step;
  private final RealCall call;
  private final Request received;
  private final @Nullable Consumer<Request> observer;
  private boolean used;

  private RealChain(
      Step step, RealCall call, Request received, @Nullable Consumer<Request> observer) {
    this.step = step;
    this.call = call;
    this.received = received;
    this.observer = observer;
  }

  static Response start(Step first, Request request, RealCall call) throws IOException {
    return enter(first, request, call, null);
  }

  private static Response enter(
      Step step, Request request, RealCall call, @Nullable Consumer<Request> observer)
      throws IOException {
    Response response =
        step.interceptor().intercept(request, new RealChain(step, call, request, observer));
    if (step.next() == null && observer != null && response.request() != request) {
      observer.accept(response.request());
    }
    return requireNonNull(response, "An interceptor returned no response").withReader(call);
  }

  @Override
  public Call call() {
    return call;
  }

  @Override
  public Response proceed(Request request) throws IOException {
    return pass(request, observer);
  }

  @Override
  public Response proceed(Request request, Consumer<Request> added) throws IOException {
    return pass(request, observer == null ? added : observer.andThen(added));
  }

  private Response pass(Request request, @Nullable Consumer<Request> observers) throws IOException {
    use(request);
    if (observer != null && request != received) {
      observer.accept(request);
    }
    return enter(requireNonNull(step.next()), request, call, observers);
  }

  @Override
  public @Nullable Response peek(Request request) throws IOException {
    Response response = requireNonNull(step.next()).interceptor().peek(request, call);
    if (response == null) {
      return null;
    }
    use(request);
    return response.withReader(call);
  }

  @Override
  public Chain detach(Supplier<Optional<Duration>> timeLeft) {
    // A background refresh must not report to observers that were waiting for this caller's answer.
    return new RealChain(step, call.detach(timeLeft), received, null);
  }

  /** A call makes one send, plus one each time any interceptor proceeds again. */
  private void use(Request request) throws SendCountExceededException {
    if (used && step.counted()) {
      call.countSend(request);
    }
    used = true;
  }
}
