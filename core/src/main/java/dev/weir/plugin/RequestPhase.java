package dev.weir.plugin;

/** The phases that a request passes once a call, in order. */
public enum RequestPhase {
  /** Defaults and set-up, on the caller's thread: {@link PluginScope#onSetup}. */
  BEFORE,
  /** {@link PluginScope#onRequest}. */
  STATE,
  /** Objects become bytes: {@link PluginScope#transformRequestBody}. */
  TRANSFORM,
  /** The last look. Afterwards the URL must be absolute and the body encoded. */
  RENDER
}
