package dev.weir.internal;

import java.io.IOException;

/** What a read of a closed body throws. One is made on every close, so it has no stack trace. */
public final class ClosedBodyException extends IOException {
  private static final long serialVersionUID = 1;

  public ClosedBodyException() {
    super("The response is closed");
  }

  @Override
  public synchronized Throwable fillInStackTrace() {
    return this;
  }
}
