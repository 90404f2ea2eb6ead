package dev.weir.http;

import static java.util.Objects.requireNonNull;

import dev.weir.internal.BlockInputStream;
import dev.weir.internal.CheckedLength;
import dev.weir.internal.Io;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Builds a {@code multipart/form-data} body (RFC 7578). Parts are read as they are sent, so a file
 * of any size takes no memory. Not thread-safe.
 */
public final class Multipart {
  private final String boundary = "weir-" + UUID.randomUUID();
  private final List<Body> pieces = new ArrayList<>();

  /** An empty form. */
  public Multipart() {}

  /** Adds a text field, in UTF-8. */
  public Multipart add(String name, String value) {
    return part("name=" + quoted(name), null, Body.of(value));
  }

  /**
   * Adds a field with the body's own type, such as JSON.
   *
   * @throws IllegalArgumentException if the body is from {@link Body#ofObject}
   */
  public Multipart add(String name, Body body) {
    return part("name=" + quoted(name), body.contentType(), body);
  }

  /** Adds a file under its own name. Fails as {@link Body#of(Path)} does. */
  public Multipart addFile(String name, Path file, MediaType type) throws IOException {
    return addFile(name, String.valueOf(file.getFileName()), Body.of(file), type);
  }

  /** Adds a body as a file. Fails as {@link #add(String, Body)} does. */
  public Multipart addFile(String name, String fileName, Body body, MediaType type) {
    return part(
        "name=" + quoted(name) + "; filename=" + quoted(fileName), requireNonNull(type), body);
  }

  private Multipart part(String disposition, @Nullable MediaType type, Body body) {
    if (!body.isEncoded()) {
      throw new IllegalArgumentException(
          "A part must be bytes, text, a file or a stream, not an object");
    }
    String head =
        "--"
            + boundary
            + "\r\nContent-Disposition: form-data; "
            + disposition
            + "\r\n"
            + (type == null ? "" : "Content-Type: " + type + "\r\n");
    Collections.addAll(pieces, Body.of(head + "\r\n"), body, Body.of("\r\n"));
    return this;
  }

  /** As browsers do it, and the backslash too, which some servers read as an escape. */
  private static String quoted(String text) {
    return '"'
        + text.replace("\r", "%0D").replace("\n", "%0A").replace("\"", "%22").replace("\\", "%5C")
        + '"';
  }

  /** The body. It is replayable, and of known length, if every part is. */
  public Body toBody() {
    List<Body> all = new ArrayList<>(pieces);
    all.add(Body.of("--" + boundary + "--\r\n"));
    long length =
        all.stream().anyMatch(piece -> piece.length() < 0)
            ? -1
            : all.stream().mapToLong(Body::length).sum();
    return new Body(
        length,
        MediaType.of("multipart/form-data; boundary=" + boundary),
        all.stream().allMatch(Body::isReplayable)) {
      @Override
      protected InputStream source() {
        return new Joined(all);
      }

      @Override
      protected void release() {
        all.forEach(Body::close);
      }
    };
  }

  /** Opens each piece when its turn comes. */
  private static final class Joined extends BlockInputStream {
    private final Iterator<Body> rest;
    private @Nullable InputStream current;

    Joined(List<Body> pieces) {
      rest = pieces.iterator();
    }

    @Override
    protected int readBlock(byte[] into, int offset, int length) throws IOException {
      while (current != null || rest.hasNext()) {
        if (current == null) {
          Body piece = rest.next();
          current = new CheckedLength(piece.open(), piece.length(), "request");
        }
        int n = current.read(into, offset, length);
        if (n >= 0) {
          return n;
        }
        current.close();
        current = null;
      }
      return -1;
    }

    @Override
    public void close() {
      Io.closeQuietly(current);
      rest.forEachRemaining(Body::close);
    }
  }
}
