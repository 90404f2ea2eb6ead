package dev.weir.http;

import java.io.IOException;

/** A body is larger than what may be held in memory. */
public final class BodyTooLargeException extends IOException {
  private static final long serialVersionUID = 1;

  /** For a limit of this many bytes. */
  public BodyTooLargeException(long limit) {
    super(
        "The body is larger than the limit of "
            + limit
            + " bytes. Call the client's stream() in place of send(), or raise maxBufferSize.");
  }
}
