package dev.weir.cache;

import dev.weir.cache.StorageWaits.Operation;
import dev.weir.cache.StorageWaits.Phase;
import dev.weir.http.Body;
import dev.weir.internal.CheckedLength;
import dev.weir.internal.Io;
import dev.weir.plugin.Call;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A body on its way from a storage to a caller.
 *
 * @param ofParts whether it is made of parts, which other calls remove all the time
 */
record StoredBody(
    GuardedStorage home, String url, Body body, CacheReporter reporter, boolean ofParts) {
  /** In memory for a buffered call, and else as an open stream. Null if the storage fails. */
  @Nullable Body open(Phase phase, Call call) {
    if (body.isInMemory()) {
      return home.waits.neverBlocks() || home.hasFrontTier() ? body : sharedCopy();
    }
    boolean whole =
        !call.isStreaming()
            && body.length() <= Math.min(call.client().config().maxBufferSize(), Io.MAX_ARRAY);
    Optional<Body> opened =
        home.read(
            url,
            Operation.READ_BODY,
            phase,
            call,
            () -> load(whole, call),
            late -> late.ifPresent(Body::close));
    return Objects.requireNonNullElse(opened, Optional.<Body>empty()).orElse(null);
  }

  private Optional<Body> load(boolean whole, Call call) throws IOException {
    try {
      return Optional.of(whole ? readWhole() : stream(call));
    } catch (NoSuchFileException gone) {
      if (!ofParts) {
        throw gone;
      }
      return Optional.empty();
    }
  }

  /** A storage such as Redis makes a new array for each lookup. */
  private Body sharedCopy() {
    try {
      return home.buffered(url, body);
    } catch (IOException interrupted) {
      return body;
    }
  }

  private Body readWhole() throws IOException {
    Body whole = home.buffered(url, body);
    if (whole.length() != body.length()) {
      throw new EOFException(
          "The stored body ended after " + whole.length() + " of " + body.length() + " bytes");
    }
    return whole;
  }

  /** It ends with its call, and reports damage that it meets. */
  private Body stream(Call call) throws IOException {
    boolean inTime = call.cancellation().cause() == null; // else it answers a missed deadline
    return Body.of(
        new CheckedLength(body.open(), body.length(), "stored") {
          @Override
          protected int readBlock(byte[] into, int offset, int length) throws IOException {
            if (inTime) {
              call.cancellation().check();
            }
            try {
              return super.readBlock(into, offset, length);
            } catch (IOException e) {
              reporter.storageFailed(url, e);
              throw e;
            }
          }
        },
        body.length());
  }
}
