package dev.weir.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.engine.Registration;
import dev.weir.engine.Scheduler;
import dev.weir.http.Body;
import dev.weir.http.MediaType;
import dev.weir.internal.Io;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.charset.Charset;
import java.time.Duration;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Bodies made from other bodies. */
public final class Bodies {
  private Bodies() {}

  /**
   * The body if it is in memory; else as much of its first {@code limit} bytes as comes within a
   * second.
   */
  public static Body prefix(Body body, int limit, Scheduler scheduler) {
    if (body.isInMemory()) {
      return body;
    }
    ByteArrayOutputStream start = new ByteArrayOutputStream();
    try (InputStream in = body.open();
        Registration unused = scheduler.schedule(Duration.ofSeconds(1), body::close)) {
      byte[] buffer = new byte[8 << 10];
      for (int n;
          start.size() < limit
              && (n = in.read(buffer, 0, Math.min(buffer.length, limit - start.size()))) >= 0; ) {
        start.write(buffer, 0, n);
      }
    } catch (IOException | IllegalStateException unreadable) {
      // The caller is about to report something that matters more.
    }
    return Body.wrap(start.toByteArray());
  }

  /** The start of a body that is in memory, as text for a message. */
  public static String preview(Body body, @Nullable MediaType type, int limit) throws IOException {
    byte[] start = new byte[(int) Math.min(body.length(), limit)];
    Io.fill(body.open(), start, 0);
    Charset charset = type == null ? null : type.charset();
    String text = new String(start, charset == null ? UTF_8 : charset);
    if (text.indexOf(0) >= 0) {
      return "(" + body.length() + " bytes of binary data)";
    }
    return start.length == body.length() ? text : text + "... (" + body.length() + " bytes in all)";
  }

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
    } catch (IOException | IllegalStateException unwanted) {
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
    return new Body(body.length(), body.contentType(), body.isReplayable()) {
      @Override
      protected InputStream source() throws IOException {
        return filter.apply(body.open());
      }

      @Override
      protected void release() {
        body.close();
      }
    };
  }
}
