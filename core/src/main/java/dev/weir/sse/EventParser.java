package dev.weir.sse;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.internal.Text;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Reads events from one connection's body, by section 9.2.6 of the WHATWG's HTML standard. */
final class EventParser {
  private static final int FIRST_SIZE = 256;

  private final InputStream in;
  private final int maxSize;
  private final byte[] buffer = new byte[8 << 10];
  private int position;
  private int limit;

  private boolean atStart = true;
  private boolean afterReturn;
  private String pendingId;
  private String lastId;
  private @Nullable Duration retry;

  EventParser(InputStream in, int maxSize, String lastId, @Nullable Duration retry) {
    this.in = in;
    this.maxSize = maxSize;
    this.pendingId = lastId;
    this.lastId = lastId;
    this.retry = retry;
  }

  String lastId() {
    return lastId;
  }

  @Nullable Duration retry() {
    return retry;
  }

  /** Returns null at the end, where an event without its empty line is dropped. */
  @Nullable ServerSentEvent next() throws IOException {
    StringBuilder data = new StringBuilder();
    String type = "";
    long size = 0;
    for (byte[] bytes; (bytes = readLine(maxSize - size)) != null; ) {
      // No byte of a longer character is a line end, so a line always decodes by itself.
      String line = new String(bytes, UTF_8);
      line = atStart && line.startsWith("\uFEFF") ? line.substring(1) : line;
      atStart = false;
      if (line.isEmpty()) {
        lastId = pendingId;
        if (data.length() > 0) {
          return new ServerSentEvent(
              type.isEmpty() ? "message" : type, data.substring(0, data.length() - 1), lastId);
        }
        type = "";
        continue;
      }
      int colon = line.indexOf(':');
      String value =
          colon < 0 ? "" : line.substring(colon + (line.startsWith(" ", colon + 1) ? 2 : 1));
      switch (colon < 0 ? line : line.substring(0, colon)) {
        case "data" -> {
          data.append(value).append('\n');
          size += bytes.length;
        }
        case "event" -> type = value;
        case "id" -> pendingId = value.indexOf(0) < 0 ? value : pendingId;
        case "retry" -> {
          long millis = Text.digits(value, Integer.MAX_VALUE);
          retry = millis < 0 ? retry : Duration.ofMillis(millis);
        }
        default -> {} // a comment, or an unknown field
      }
    }
    return null;
  }

  /** A carriage return ends a line at once, since the next byte may be long in coming. */
  private byte @Nullable [] readLine(long room) throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream(FIRST_SIZE);
    while (true) {
      if (position == limit) {
        int n = in.read(buffer);
        if (n < 0) {
          return null;
        }
        position = 0;
        limit = n;
        continue;
      }
      position += afterReturn && buffer[position] == '\n' ? 1 : 0;
      afterReturn = false;
      int start = position;
      while (position < limit && buffer[position] != '\n' && buffer[position] != '\r') {
        position++;
      }
      if ((long) line.size() + position - start > room) {
        throw new TooLarge();
      }
      line.write(buffer, start, position - start);
      if (position < limit) {
        afterReturn = buffer[position++] == '\r';
        return line.toByteArray();
      }
    }
  }

  /** An event is past the limit. */
  static final class TooLarge extends IOException {
    private static final long serialVersionUID = 1;
  }
}
