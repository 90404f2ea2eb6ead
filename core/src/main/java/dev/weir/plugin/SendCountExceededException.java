package dev.weir.plugin;

import dev.weir.http.Request;
import java.io.IOException;

/**
 * A call sent more often than the client allows, which points to a loop in a plugin or in
 * redirects.
 */
public final class SendCountExceededException extends IOException {
  private static final long serialVersionUID = 1;

  /** Names the request and the limit. */
  public SendCountExceededException(Request request, int limit) {
    super(
        "More than "
            + limit
            + " sends in one call, at "
            + request
            + ". Look for a loop, or raise maxSends.");
  }
}
