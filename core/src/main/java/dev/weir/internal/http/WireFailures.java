package dev.weir.internal.http;

import dev.weir.engine.Cancellation;
import dev.weir.http.Headers;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.CheckedLength;
import dev.weir.internal.Text;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.ProtocolException;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.zip.ZipException;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;

/** What both engines do about an answer that is broken. */
public final class WireFailures {
  /** The JDK's types, which callers catch. A subclass may be the user's own, and stays as it is. */
  private static final Map<Class<?>, Function<String, IOException>> TYPES =
      Map.ofEntries(
          Map.entry(ZipException.class, ZipException::new),
          Map.entry(IOException.class, IOException::new),
          Map.entry(EOFException.class, EOFException::new),
          Map.entry(ProtocolException.class, ProtocolException::new),
          Map.entry(SocketException.class, SocketException::new),
          Map.entry(ConnectException.class, ConnectException::new),
          Map.entry(NoRouteToHostException.class, NoRouteToHostException::new),
          Map.entry(UnknownHostException.class, UnknownHostException::new),
          Map.entry(SSLException.class, SSLException::new),
          Map.entry(SSLHandshakeException.class, SSLHandshakeException::new),
          Map.entry(SSLPeerUnverifiedException.class, SSLPeerUnverifiedException::new));

  private WireFailures() {}

  /** A failure of the same type, whose message has the URL and then the cause. */
  public static IOException describe(String what, Url url, IOException failure) {
    Function<String, IOException> type = TYPES.get(failure.getClass());
    if (type == null || String.valueOf(failure.getMessage()).contains(url.redacted())) {
      return failure;
    }
    IOException described =
        type.apply(
            what
                + " "
                + url.redacted()
                + " failed: "
                + Text.printable(
                    Objects.requireNonNullElse(failure.getMessage(), "the connection ended")));
    described.initCause(failure);
    Arrays.stream(failure.getSuppressed()).forEach(described::addSuppressed);
    return described;
  }

  /** The response with a body whose failures name the URL, and say how much had arrived. */
  public static Response describingBody(Response response, Cancellation cancellation) {
    if (response.body().isInMemory()) {
      return response;
    }
    Url url = response.url();
    long length = response.body().length();
    return response
        .newBuilder()
        .body(
            Bodies.filter(
                response.body(),
                source ->
                    new CheckedLength(source, length, "response") {
                      private long count;

                      @Override
                      protected int readBlock(byte[] into, int offset, int size)
                          throws IOException {
                        try {
                          int n = super.readBlock(into, offset, size);
                          count += Math.max(0, n);
                          return n;
                        } catch (IOException e) {
                          throw cancellation.cause() != null
                              ? e
                              : describe(
                                  "The body was cut short after "
                                      + count
                                      + (length < 0 ? "" : " of " + length)
                                      + " bytes. Reading",
                                  url,
                                  e);
                        }
                      }
                    }))
        .build();
  }

  /**
   * Refuses fields that leave the end of the body in doubt, or that name a transfer coding which
   * neither engine takes off (RFC 9112, section 6).
   */
  public static void checkFraming(Headers headers) throws ProtocolException {
    List<String> codings = headers.members("Transfer-Encoding");
    // A proxy may repeat the line. Both engines then still take the chunks off once.
    boolean chunked =
        !codings.isEmpty()
            && headers.values("Transfer-Encoding").stream().allMatch("chunked"::equalsIgnoreCase);
    if (!chunked
        && !codings.isEmpty()
        && Text.lower(codings.toString()).matches(".*\\b(chunked|gzip|deflate|compress)\\b.*")) {
      throw new ProtocolException(
          "The response has the unsupported Transfer-Encoding "
              + Text.printable(String.join(", ", codings)));
    }
    List<String> lengths = headers.values("Content-Length");
    if (!chunked
        && lengths.stream()
            .anyMatch(
                each -> Text.digits(each, Long.MAX_VALUE) < 0 || !each.equals(lengths.get(0)))) {
      throw new ProtocolException(
          "The response is malformed: its Content-Length is "
              + Text.printable(String.join(" and ", lengths)));
    }
  }
}
