package dev.weir.it.support;

import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.exceptions.JedisConnectionException;
import redis.embedded.core.ExecutableProvider;

/** A real Redis process on loopback, from the binaries in embedded-redis. */
public final class RedisServer implements AutoCloseable {
  private static File binary;

  public final int port = freePort();
  private final List<String> command;
  private final Path directory;
  private Process process;

  public RedisServer(Path directory, String... options) throws IOException {
    this(binary().getPath(), directory, options);
  }

  /** Redis 7 or later, which {@code -Dredis.bin=DIRECTORY} names. */
  public static RedisServer installed(Path directory, String... options) throws IOException {
    return new RedisServer(tool("redis-server"), directory, options);
  }

  public static RedisServer sentinel(Path directory, int primary) throws IOException {
    Path settings =
        Files.writeString(
            Files.createTempFile(directory, "sentinel", ".conf"),
            "sentinel monitor main 127.0.0.1 "
                + primary
                + " 1\nsentinel down-after-milliseconds main 1000\nsentinel failover-timeout main 3000\n");
    return new RedisServer(tool("redis-sentinel"), directory, settings.toString());
  }

  public static String tool(String name) {
    return Path.of(System.getProperty("redis.bin"), name).toString();
  }

  private RedisServer(String program, Path directory, String... options) throws IOException {
    this.directory = Files.createDirectories(directory.resolve("redis-" + port));
    command = new ArrayList<>(List.of(program));
    command.addAll(List.of(options));
    command.addAll(List.of("--bind", "127.0.0.1", "--port", "" + port, "--save", ""));
    start();
  }

  private static synchronized File binary() throws IOException {
    if (binary == null) {
      binary = ExecutableProvider.newJarResourceProvider().get();
    }
    return binary;
  }

  /** Below the ports that clients get, and with room for the cluster bus 10,000 above. */
  private static int freePort() {
    for (int port = NEXT_PORT.getAndIncrement(); ; port = NEXT_PORT.getAndIncrement()) {
      try (ServerSocket own = new ServerSocket(port, 1, InetAddress.getLoopbackAddress());
          ServerSocket unused =
              new ServerSocket(port + 10_000, 1, InetAddress.getLoopbackAddress())) {
        return own.getLocalPort();
      } catch (IOException taken) {
        // Try the next.
      }
    }
  }

  private static final AtomicInteger NEXT_PORT =
      new AtomicInteger(12_000 + (int) (ProcessHandle.current().pid() % 80) * 100);

  public void start() throws IOException {
    process =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(directory.resolve("log").toFile())
            .start();
    Threads.await("Redis to start", () -> catchThrowable(() -> ask(Jedis::ping)) == null);
  }

  public URI uri() {
    return URI.create("redis://127.0.0.1:" + port);
  }

  public <T> T ask(Function<Jedis, T> question) {
    try (Jedis jedis = new Jedis("127.0.0.1", port)) {
      return question.apply(jedis);
    }
  }

  public Object send(Protocol.Command name, String... arguments) {
    return ask(jedis -> jedis.sendCommand(name, arguments));
  }

  /** A value from INFO, or the empty string. */
  public String info(String name) {
    String all;
    try {
      all = ask(Jedis::info);
    } catch (JedisConnectionException dropped) {
      all = ask(Jedis::info); // Sentinel drops a server's clients when it changes its role
    }
    Matcher value = Pattern.compile("(?m)^" + name + ":(\\S+)").matcher(all);
    return value.find() ? value.group(1) : "";
  }

  /** How often the server has run a command. */
  public long calls(String name) {
    Matcher count =
        Pattern.compile("cmdstat_" + name + ":calls=(\\d+)")
            .matcher(ask(jedis -> jedis.info("commandstats")));
    return count.find() ? Long.parseLong(count.group(1)) : 0;
  }

  /** STOP or CONT. */
  public void signal(String name) throws Exception {
    Jvm.output(new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid()).start());
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
