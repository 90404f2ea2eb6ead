package dev.weir.plugin.internal;

import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.plugin.Call;
import org.jspecify.annotations.Nullable;

/** An interceptor that may have a request's answer ready. */
public interface Forecast {
  /** A guess, without any effect. The request may still lack credentials that plugins will add. */
  boolean mayBeReady(Request request, Call call);

  /**
   * Serves a fresh 2xx if that needs no I/O and no wait. Else it returns null, and has had no
   * effect.
   */
  @Nullable Response fromMemory(Request request, Call call);
}
