package dev.weir.plugin;

/**
 * The places where interceptors stand, outermost first. Their order is fixed so that no order of
 * installing is a wrong one; within a stage, the first installed is outermost.
 */
public enum Stage {
  /** Around all of the call that follows the request phases. */
  CALL,
  /**
   * Once a call: turns responses into failures. Here and above, the body of a {@code send} is in
   * memory.
   */
  VALIDATION,
  /** Once a call: sees the final response before validation does. */
  RESULT,
  /** Once a call: proceeds once for each hop. */
  REDIRECTS,
  /** Once a hop: adds cookies. */
  COOKIES,
  /** Once a hop: adds credentials, so that deduplication and the cache see them. */
  AUTH,
  /** Once a hop: {@link PluginScope#onSend}, and deduplication. */
  SEND,
  /** Once a hop: the HTTP cache. */
  CACHE,
  /** Beneath the cache, so that a crowd shares one series of retries. Its sends are not counted. */
  RETRY,
  /**
   * Once an exchange: after content decoding and {@link PluginScope#onSending}, next to the engine.
   */
  WIRE
}
