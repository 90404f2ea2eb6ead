package dev.weir.plugin;

import dev.weir.http.Request;
import dev.weir.http.Response;

/** Something that happened in a client. Plugins define their own events by implementing this. */
public interface Event {
  /**
   * A call began.
   *
   * @param request the caller's request, before any plugin saw it
   */
  record RequestCreated(Request request) implements Event {}

  /**
   * A call is about to return.
   *
   * @param response what its caller gets
   */
  record ResponseReceived(Response response) implements Event {}

  /**
   * A call is about to throw.
   *
   * @param request the caller's request
   * @param cause what its caller gets
   */
  record CallFailed(Request request, Throwable cause) implements Event {}

  /** The client was closed. */
  record ClientClosed() implements Event {}
}
