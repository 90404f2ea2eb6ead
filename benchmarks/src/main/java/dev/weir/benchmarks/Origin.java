package dev.weir.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A loopback server that costs as little as it can: one thread for each connection, and one
 * prepared answer.
 */
final class Origin implements Closeable {
  private final ServerSocket server = new ServerSocket(0, 100, InetAddress.getLoopbackAddress());
  private final AtomicLong requests = new AtomicLong();
  private final CountDownLatch gate;
  private final byte[] answer;

  Origin(int size, String cacheControl) throws IOException {
    this(size, cacheControl, new CountDownLatch(0));
  }

  /** It answers once the gate is open. */
  Origin(int size, String cacheControl, CountDownLatch gate) throws IOException {
    this.gate = gate;
    String date =
        DateTimeFormatter.ofPattern("EEE, dd MMM uuuu HH:mm:ss 'GMT'", Locale.US)
            .format(ZonedDateTime.now(ZoneOffset.UTC));
    byte[] head =
        """
        HTTP/1.1 200 OK
        Date: %s
        Server: nginx
        Content-Type: application/json; charset=utf-8
        Content-Length: %d
        Cache-Control: %s
        ETag: "5f2b1c9e-4a7d"
        Last-Modified: Tue, 01 Sep 2026 10:00:00 GMT
        Vary: Accept
        Strict-Transport-Security: max-age=31536000; includeSubDomains
        X-Request-Id: 7c1f0e0a-93b4-4d5e-8a21-6f0d3c2b9e47

        """
            .formatted(date, size, cacheControl)
            .replace("\n", "\r\n")
            .getBytes(US_ASCII);
    byte[] body = new byte[size];
    new Random(size).nextBytes(body);
    answer = ByteBuffer.allocate(head.length + size).put(head).put(body).array();
    untilClosed(
        () -> {
          Socket socket = server.accept();
          socket.setTcpNoDelay(true);
          byte[] buffer = new byte[8192];
          untilClosed(() -> serve(socket, buffer));
        });
  }

  private interface Step {
    void run() throws IOException, InterruptedException;
  }

  private static void untilClosed(Step step) {
    Thread thread =
        new Thread(
            () -> {
              try {
                while (true) {
                  step.run();
                }
              } catch (IOException | InterruptedException closed) {
                // The run is over.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }

  private void serve(Socket socket, byte[] buffer) throws IOException, InterruptedException {
    for (int end = 0; end < 4 || buffer[end - 1] != '\n' || buffer[end - 3] != '\n'; ) {
      int n = socket.getInputStream().read(buffer, end, buffer.length - end);
      if (n <= 0) {
        socket.close();
        throw new EOFException();
      }
      end += n;
    }
    requests.incrementAndGet();
    gate.await();
    socket.getOutputStream().write(answer);
  }

  String url(long item) {
    return "http://127.0.0.1:" + server.getLocalPort() + "/api/v1/items/" + item + "?lang=en";
  }

  long requests() {
    return requests.get();
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
