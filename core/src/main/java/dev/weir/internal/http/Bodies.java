package dev.weir.internal.http;

import dev.weir.engine.Registration;
import dev.weir.engine.Scheduler;
import dev.weir.http.Body;
import dev.weir.internal.Io;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.time.Duration;
import java.util.function.UnaryOperator;

/** Bodies made from other bodies. */
public final class Bodies {
  private Bodies() {}

  /**
   * Drops a body that nobody wants. Reading up to 64 KiB of it first, for a second at most, saves
   * its connection and lets the cache keep it.
   */
  public static void discard(Body body, Scheduler scheduler) {
    try (body) {
      if (!body.isInMemory() && !body.isSpent()) {
        try (Registration unused = scheduler.schedule(Duration.ofSeconds(1), body::close)) {
          body.buffered(64 << 10);
        }
      }
    } catch (IOException unwanted) {
      // Nobody needs this body, and a cancelled call fails at its next step.
    }
  }

  /** The same bytes: in memory if there are no more than {@code limit}, else as a stream. */
  public static Body readAhead(Body body, int limit) throws IOException {
    if (body.isInMemory() || body.length() > limit) {
      return body;
    }
    InputStream rest = body.open();
    try {
      ByteArrayOutputStream start = new ByteArrayOutputStream();
      byte[] buffer = new byte[16 << 10];
      while (start.size() <= limit) {
        int n = rest.read(buffer);
        if (n < 0) {
          rest.close();
          return Body.wrap(start.toByteArray());
        }
        start.write(buffer, 0, n);
      }
      return Body.of(
          new SequenceInputStream(new ByteArrayInputStream(start.toByteArray()), rest),
          body.length());
    } catch (IOException | RuntimeException e) {
      Io.closeQuietly(rest);
      throw e;
    }
  }

  /**
   * The same body, with each stream that it opens passed through a filter that keeps its length.
   */
  public static Body filter(Body body, UnaryOperator<InputStream> filter) {
    return new Body(body.length(), body.type(), body.isReplayable()) {
      @Override
      protected InputStream source() throws IOException {
        return filter.apply(body.open());
      }

      @Override
      public void close() {
        body.close();
      }
    };
  }
}
