package dev.weir.plugin;

import dev.weir.http.Response;

/** The phases of each {@link Response#body(Class)}, in order. */
public enum ResponsePhase {
  /** The response as it was received. */
  RECEIVE,
  /** For unwrapping the bytes, such as by decrypting them. */
  PARSE,
  /** Bytes become an object: {@link PluginScope#transformResponseBody}. */
  TRANSFORM,
  /** The converted value, for checking or completing. */
  STATE,
  /** The last look. */
  AFTER
}
