package dev.weir.plugin;

import dev.weir.engine.Engine;
import dev.weir.engine.Scheduler;
import java.time.Clock;

/** The settings of a client that plugins may need. */
public interface ClientConfig {
  /** The engine. Requests sent on it directly pass no plugin. */
  Engine engine();

  /** The time of day. */
  Clock clock();

  /** Elapsed time and timers. */
  Scheduler scheduler();

  /** Which header fields are credentials. */
  CredentialHeaders credentialHeaders();

  /** The most bytes of one body to hold in memory. */
  long maxBufferSize();

  /** The most sends in one call, retries aside. */
  int maxSends();

  /** Whether redirects are followed. */
  boolean followRedirects();
}
