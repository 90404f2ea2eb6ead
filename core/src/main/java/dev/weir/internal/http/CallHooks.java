package dev.weir.internal.http;

import dev.weir.http.AttributeKey;
import dev.weir.http.Request;
import dev.weir.http.Response;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Attributes of a call through which built-in plugins and the pipeline tell each other things. */
public final class CallHooks {
  /** The most redirects that one chain of the call has followed. Each earns it more sends. */
  public static final AttributeKey<Integer> REDIRECTS_FOLLOWED =
      AttributeKey.perCaller("REDIRECTS_FOLLOWED");

  /** Told of each request of the call after every plugin has had its turn. */
  public static final AttributeKey<List<WireObserver>> WIRE_OBSERVERS =
      AttributeKey.perCaller("WIRE_OBSERVERS");

  /** Makes an asynchronous call end with the headers, as {@code stream} does. */
  public static final AttributeKey<Boolean> STREAMS = AttributeKey.perCaller("STREAMS");

  /** Set on a call whose caller wants to see the body arrive, so that nothing reads it first. */
  public static final AttributeKey<Boolean> WATCHES_DOWNLOAD =
      AttributeKey.perCaller("WATCHES_DOWNLOAD");

  /**
   * Set on a call once a content coding has been taken off an answer to it. An engine that decodes
   * sets it on the response's request.
   */
  public static final AttributeKey<Boolean> DECODED = AttributeKey.perCaller("DECODED");

  /** Told how each request of the call ends at the wire. */
  public static final AttributeKey<Attempts> ATTEMPTS = AttributeKey.perCaller("ATTEMPTS");

  /** Lets a download go on from the bytes in its target, which the command's -C promises. */
  public static final AttributeKey<Boolean> CONTINUES_TARGET =
      AttributeKey.perCaller("CONTINUES_TARGET");

  /** Runs an asynchronous call on an adapter's threads, in place of the client's. */
  public static final AttributeKey<Executor> THREADS = AttributeKey.perCaller("THREADS");

  private CallHooks() {}

  /** Sees each attempt end, before any retry. */
  public interface Attempts {
    /** The response is null if it failed. */
    void ended(@Nullable Response response);

    /** A retry is left out, since the call has too little time for it. */
    default void outOfTime() {}
  }

  /** Sees requests as the engine does. */
  public interface WireObserver {
    /** The engine is about to get this request. */
    void sending(Request request);

    /** The engine reports that it sent the request in another form. */
    void changedByEngine(Request given, Request sent);
  }
}
