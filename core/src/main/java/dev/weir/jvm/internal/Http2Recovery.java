package dev.weir.jvm.internal;

import dev.weir.engine.Cancellation;
import dev.weir.http.Body;
import dev.weir.http.Protocol;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.BlockInputStream;
import dev.weir.internal.http.Waits;
import dev.weir.internal.http.WriteMarks;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.nio.channels.ClosedChannelException;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/**
 * Makes up for gaps in the JDK's HTTP/2. It fails a request when the connection has no stream to
 * spare, now and then loses the cause of a failed handshake, and in its older releases answers
 * GOAWAY by failing every stream, even those in mid-body. The JDK tells these failures apart only
 * by their messages and stack traces.
 */
@JvmOnly
final class Http2Recovery {
  private static final int MAX_RESENDS = 20;
  private static final int MAX_CUT_OFFS = 3;
  private static final int SMALL_BODY = 64 << 10;
  private static final long MAX_PAUSE = TimeUnit.MILLISECONDS.toNanos(100);
  private static final List<String> IDENTITY =
      List.of(
          "ETag",
          "Last-Modified",
          "Content-Length",
          "Content-Type",
          "Content-Encoding",
          "Content-Range");

  interface Attempt {
    /** If it is watched, {@link LostStreams} may fail it. */
    Response send(boolean watched) throws IOException;
  }

  private final Request request;
  private final Cancellation cancellation;
  private final Attempt attempt;
  private final BooleanSupplier isHttp2;
  private final Runnable onGoaway;
  private boolean wasLost;
  private int resends;
  private int cutOffs;
  private int falseStarts;
  private long pause = TimeUnit.MILLISECONDS.toNanos(1);

  Http2Recovery(
      Request request,
      Cancellation cancellation,
      BooleanSupplier isHttp2,
      Runnable onGoaway,
      Attempt attempt) {
    this.onGoaway = onGoaway;
    this.isHttp2 = isHttp2;
    this.request = request;
    this.cancellation = cancellation;
    this.attempt = attempt;
  }

  Response execute() throws IOException {
    Response response = send();
    if (!request.isSafe() && resends + cutOffs > 0) {
      return response
          .newBuilder()
          .request(response.request().newBuilder().attribute(WriteMarks.ANSWER_LOST, true).build())
          .build();
    }
    if (response.protocol() != Protocol.HTTP_2
        || response.body().isInMemory()
        || !request.isSafe()) {
      return response;
    }
    return response
        .newBuilder()
        .body(Body.of(new Resuming(response), response.body().length()))
        .build();
  }

  private Response send() throws IOException {
    for (IOException first = null; ; ) {
      try {
        // Once at most, since it may only be slow.
        return attempt.send(isCheapToRepeat() && !wasLost);
      } catch (IOException e) {
        if (first == null) {
          first = e;
        } else if (WriteMarks.neverConnected(e)) {
          e.addSuppressed(first);
        }
        pauseOrThrow(e);
      }
    }
  }

  private boolean isCheapToRepeat() {
    Body body = request.body();
    return request.isIdempotent()
        && (body.length() == 0 || (body.isInMemory() && body.length() <= SMALL_BODY));
  }

  private void pauseOrThrow(IOException failure) throws IOException {
    if (says(failure, LostStreams.MESSAGE)) {
      wasLost = true;
    } else if (says(failure, "GOAWAY received")) {
      onGoaway.run();
    }
    boolean again;
    if (says(failure, "too many concurrent streams")) {
      again = !request.body().isSpent(); // nothing was sent, and the read timeout bounds the wait
    } else if (isFalseStart(failure)) {
      again = !request.body().isSpent() && falseStarts++ < MAX_CUT_OFFS;
    } else {
      boolean refused = says(failure, "not processed");
      boolean retired = refused || (request.isIdempotent() && says(failure, "GOAWAY"));
      // A stream that races the end of a retired connection sees only that end.
      boolean cutOff =
          !retired
              && request.isIdempotent()
              && isHttp2.getAsBoolean()
              && cancellation.cause() == null
              && isConnectionEnd(failure);
      again =
          !request.body().isSpent()
              && (retired ? resends++ < MAX_RESENDS : cutOff && cutOffs++ < MAX_CUT_OFFS);
    }
    if (!again) {
      throw failure;
    }
    // Spread out, or the whole crowd would use up the next connection too.
    Waits.pause(ThreadLocalRandom.current().nextLong(pause), cancellation);
    pause = Math.min(2 * pause, MAX_PAUSE);
  }

  /**
   * The JDK took a failed handshake for a finished one, and then found the socket closed. Nothing
   * was sent, and the next handshake says what is wrong.
   */
  private static boolean isFalseStart(IOException failure) {
    for (Throwable each = failure; each != null; each = each.getCause()) {
      if (each instanceof ClosedChannelException
          && Stream.of(each.getStackTrace())
              .anyMatch(frame -> frame.getMethodName().equals("sendConnectionPreface"))) {
        return true;
      }
    }
    return false;
  }

  private static boolean isConnectionEnd(IOException failure) {
    return Stream.of(
            "EOF reached",
            "onnection reset",
            "Broken pipe",
            "onnection closed",
            "ClosedChannelException",
            "closed output")
        .anyMatch(text -> says(failure, text));
  }

  static boolean says(Throwable failure, String text) {
    for (Throwable each = failure; each != null; each = each.getCause()) {
      if (each.toString().contains(text)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Goes on in a second response, once that has shown the same fields and the same bytes so far.
   */
  @JvmOnly
  private final class Resuming extends BlockInputStream {
    private final Response first;
    private final CRC32C checksum = new CRC32C();
    private volatile InputStream source;
    private volatile boolean closed;
    private long position;

    Resuming(Response first) throws IOException {
      this.first = first;
      this.source = first.inputStream();
    }

    @Override
    protected int readBlock(byte[] into, int offset, int length) throws IOException {
      for (IOException broken = null; ; ) {
        try {
          if (broken != null && !resume()) {
            source.close();
            throw new ProtocolException(
                "The server retired the connection in mid-body, and has since changed its answer");
          }
          int n = source.read(into, offset, length);
          checksum.update(into, offset, Math.max(0, n));
          position += Math.max(0, n);
          return n;
        } catch (IOException e) {
          broken = e;
          pauseOrThrow(e);
        }
      }
    }

    private boolean resume() throws IOException {
      Response next = send();
      source = next.inputStream();
      if (closed
          || next.status() != first.status()
          || !IDENTITY.stream()
              .allMatch(name -> next.headers().values(name).equals(first.headers().values(name)))) {
        return false;
      }
      CRC32C again = new CRC32C();
      for (long left = position; left > 0; ) {
        byte[] bytes = source.readNBytes((int) Math.min(left, 16 << 10));
        if (bytes.length == 0) {
          return false;
        }
        again.update(bytes);
        left -= bytes.length;
      }
      return again.getValue() == checksum.getValue();
    }

    @Override
    public void close() throws IOException {
      closed = true;
      source.close();
    }
  }
}
