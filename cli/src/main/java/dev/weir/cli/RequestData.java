package dev.weir.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * The options that make a request's body. Each may be given several times, and they join in order.
 */
final class RequestData {
  private static final int MAX_SIZE = 256 << 20;

  private enum Kind {
    FORM,
    BINARY,
    RAW,
    JSON
  }

  private record Piece(Kind kind, String text) {
    boolean isFile() {
      return kind != Kind.RAW && text.startsWith("@");
    }
  }

  private final List<Piece> pieces = new ArrayList<>();

  void declare(Options options) {
    options.value(
        "-d --data",
        "DATA",
        String.class,
        text -> add(Kind.FORM, text),
        "Sends a form. @FILE reads a file, and @- standard input, without their line ends.");
    options.value(
        "--data-binary",
        "DATA",
        String.class,
        text -> add(Kind.BINARY, text),
        "As -d, but a file is sent as it is.");
    options.value(
        "--data-raw",
        "DATA",
        String.class,
        text -> add(Kind.RAW, text),
        "As -d, but @ is only a character.");
  }

  /** Apart from the others, since {@code explain} has this name for its output. */
  void declareJson(Options options) {
    options.value(
        "--json",
        "DATA",
        String.class,
        text -> add(Kind.JSON, text),
        "As --data-binary, with JSON as Content-Type and Accept.");
  }

  private void add(Kind kind, String text) {
    pieces.add(new Piece(kind, text));
  }

  boolean isGiven() {
    return !pieces.isEmpty();
  }

  /** The caller's own fields outrank the usual ones. */
  void addTo(Request.Builder request, Headers given) throws IOException {
    if (pieces.isEmpty()) {
      return;
    }
    boolean json = pieces.stream().anyMatch(piece -> piece.kind() == Kind.JSON);
    if (!given.contains("Content-Type")) {
      request.addHeader(
          "Content-Type", json ? "application/json" : "application/x-www-form-urlencoded");
    }
    if (json && !given.contains("Accept")) {
      request.addHeader("Accept", "application/json");
    }
    request.body(body());
  }

  private Body body() throws IOException {
    Piece first = pieces.get(0);
    if (pieces.size() == 1
        && first.isFile()
        && first.kind() != Kind.FORM
        && !first.text().equals("@-")
        && Files.isRegularFile(Path.of(first.text().substring(1)))) {
      return Body.of(Path.of(first.text().substring(1)));
    }
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    for (Piece piece : pieces) {
      if (body.size() > 0 && piece.kind() != Kind.JSON) {
        body.write('&');
      }
      if (!piece.isFile()) {
        body.write(bytesOf(piece.text()));
      } else if (piece.kind() == Kind.FORM) {
        body.write(
            new String(read(piece.text()), ISO_8859_1)
                .replaceAll("[\r\n\0]", "")
                .getBytes(ISO_8859_1));
      } else {
        body.write(read(piece.text()));
      }
    }
    return Body.wrap(body.toByteArray());
  }

  /** Reads {@code @FILE} or {@code @-}. */
  static byte[] read(String argument) throws IOException {
    String name = argument.substring(1);
    if (!name.equals("-") && Files.isDirectory(Path.of(name))) {
      throw new FileSystemException(name, null, "is a directory");
    }
    try (InputStream in = name.equals("-") ? System.in : Files.newInputStream(Path.of(name))) {
      byte[] bytes = in.readNBytes(MAX_SIZE + 1);
      if (bytes.length > MAX_SIZE) {
        throw new IOException(
            argument + " has more than 256 MiB. Send a regular file with --data-binary.");
      }
      return bytes;
    }
  }

  /** Java has already lost the bytes of an argument that the locale could not decode. */
  static byte[] bytesOf(String argument) {
    if (argument.contains("\uFFFD")) {
      throw new IllegalArgumentException(
          "An argument has characters that this locale cannot decode. Set LC_ALL=C.UTF-8, or pass data as @FILE.");
    }
    return argument.getBytes(UTF_8);
  }
}
