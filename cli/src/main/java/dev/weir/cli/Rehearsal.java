package dev.weir.cli;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;

/**
 * A miss and a hit on loopback. {@code bin/weir} notes the classes that they load, and archives
 * them for a fast start.
 */
final class Rehearsal {
  private Rehearsal() {}

  /** Takes an empty directory for the cache. */
  public static void main(String[] args) throws IOException {
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          exchange.getResponseHeaders().add("Cache-Control", "private, max-age=60");
          exchange.getResponseHeaders().add("Vary", "Accept");
          exchange.sendResponseHeaders(200, 1);
          exchange.getResponseBody().write('x');
          exchange.close();
        });
    server.start();
    String[] get = {
      "http://127.0.0.1:" + server.getAddress().getPort() + "/",
      "-H",
      "Authorization: x",
      "-H",
      "Accept: */*",
      "--proxy",
      "",
      "--cache-dir",
      args[0]
    };
    System.exit(Main.run(get) + Main.run(get));
  }
}
