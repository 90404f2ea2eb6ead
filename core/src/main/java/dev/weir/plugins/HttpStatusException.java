package dev.weir.plugins;

import dev.weir.http.Response;
import java.io.IOException;

/** A response was no success, and {@link Validation#expectSuccess} was on. */
public abstract class HttpStatusException extends IOException {
  private static final long serialVersionUID = 1;

  private final transient Response response;

  private HttpStatusException(Response response) {
    super(response.request() + " was answered with " + response.status());
    this.response = response;
  }

  static HttpStatusException of(Response response) {
    if (response.status() < 400) {
      return new Redirection(response);
    }
    return response.status() < 500 ? new ClientError(response) : new ServerError(response);
  }

  /**
   * The response, with its body in memory. From {@code stream}, that is up to 1 MiB of what came
   * within a second.
   */
  public final Response response() {
    return response;
  }

  /** A 3xx that was not followed. */
  public static final class Redirection extends HttpStatusException {
    private static final long serialVersionUID = 1;

    private Redirection(Response response) {
      super(response);
    }
  }

  /** A 4xx. */
  public static final class ClientError extends HttpStatusException {
    private static final long serialVersionUID = 1;

    private ClientError(Response response) {
      super(response);
    }
  }

  /** A 5xx, or a status beyond that. */
  public static final class ServerError extends HttpStatusException {
    private static final long serialVersionUID = 1;

    private ServerError(Response response) {
      super(response);
    }
  }
}
