package dev.weir.benchmarks;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.Jedis;
import redis.embedded.RedisServer;

/** A Redis on loopback, which lives as long as this JVM. */
final class LocalRedis {
  private static @Nullable URI uri;

  private LocalRedis() {}

  static synchronized URI uri() throws IOException {
    if (uri == null) {
      int port;
      try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
        port = free.getLocalPort();
      }
      RedisServer redis =
          RedisServer.newRedisServer().bind("127.0.0.1").port(port).setting("save \"\"").build();
      redis.start();
      uri = URI.create("redis://127.0.0.1:" + port);
    }
    return uri;
  }

  /** JMH halts its fork, which runs no shutdown hook. */
  static synchronized void stop() {
    if (uri != null) {
      try (Jedis jedis = new Jedis(uri)) {
        jedis.shutdown();
      }
      uri = null;
    }
  }
}
