package dev.weir.redis;

import dev.weir.internal.Io;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.exceptions.JedisAskDataException;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisRedirectionException;

/** Takes each command to its node, and follows it when its keys have moved. */
final class CommandRunner {
  private static final int MAX_HOPS = 5;
  private static final int PIPELINE = 500;

  /** A socket's buffer takes this much without blocking, even if Redis has stopped reading. */
  static final int SMALL = 16 << 10;

  /** The pauses, in milliseconds, while a slot is being moved. That seldom takes longer. */
  private static final List<Integer> PATIENCE = List.of(2, 10, 40);

  final Topology topology;

  CommandRunner(Topology topology) {
    this.topology = topology;
  }

  Object run(Script script, List<String> keys, Object... arguments) throws IOException {
    return run(Command.script(script, keys, arguments));
  }

  Object run(Command command) throws IOException {
    for (int millis : PATIENCE) {
      try {
        return follow(command);
      } catch (IOException e) {
        if (!ErrorReply.MIGRATING.caused(e)) {
          throw e;
        }
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(millis));
    }
    return follow(command);
  }

  private Object follow(Command command) throws IOException {
    Node node = topology.nodeFor(command.key());
    boolean asking = false;
    for (int hops = 1; ; hops++) {
      try {
        return runOn(node, command, asking);
      } catch (IOException e) {
        if (!(e.getCause() instanceof JedisRedirectionException redirection)) {
          throw e;
        }
        Node target = topology.follow(redirection);
        if (target == null) {
          throw node.react(redirection);
        }
        if (hops == MAX_HOPS) {
          throw new IOException("The nodes of the Redis cluster disagree on a slot", redirection);
        }
        node = target;
        asking = redirection instanceof JedisAskDataException;
      }
    }
  }

  static Object runOn(Node node, Command command) throws IOException {
    return runOn(node, command, false);
  }

  private static Object runOn(Node node, Command command, boolean asking) throws IOException {
    return node.run(connection -> command.execute(connection, asking), command.size() > SMALL);
  }

  /** Runs commands that do not depend on each other's order, in few round trips. */
  List<Object> runAll(List<Command> commands) throws IOException {
    Map<Node, List<Integer>> byNode = new LinkedHashMap<>();
    for (int i = 0; i < commands.size(); i++) {
      byNode
          .computeIfAbsent(topology.nodeFor(commands.get(i).key()), node -> new ArrayList<>())
          .add(i);
    }
    Object[] replies = new Object[commands.size()];
    for (Map.Entry<Node, List<Integer>> share : byNode.entrySet()) {
      for (List<Integer> batch : batches(share.getValue())) {
        List<Object> answered = share.getKey().pipeline(batch.stream().map(commands::get).toList());
        for (int i = 0; i < batch.size(); i++) {
          replies[batch.get(i)] = settled(answered.get(i), commands.get(batch.get(i)));
        }
      }
    }
    return Arrays.asList(replies);
  }

  /**
   * Runs a few small commands on one slot in order, and in one round trip, which others may share.
   */
  List<Object> lookUp(List<Command> commands) throws IOException {
    List<Object> replies =
        new ArrayList<>(topology.nodeFor(commands.get(0).key()).lookups.run(commands));
    boolean refused = false;
    for (int i = 0; i < replies.size(); i++) {
      // Those after one that is repeated are repeated too, which keeps the order.
      refused |= replies.get(i) instanceof JedisDataException;
      replies.set(i, refused ? run(commands.get(i)) : settled(replies.get(i), commands.get(i)));
    }
    return replies;
  }

  /**
   * A command that was refused in a pipeline is run by itself, which follows it or explains the
   * error.
   */
  private Object settled(@Nullable Object reply, Command command) throws IOException {
    return reply instanceof JedisDataException
        ? run(command)
        : Objects.requireNonNullElse(reply, List.of());
  }

  static <T> List<List<T>> batches(List<T> all) {
    return IntStream.iterate(0, from -> from < all.size(), from -> from + PIPELINE)
        .mapToObj(from -> all.subList(from, Math.min(all.size(), from + PIPELINE)))
        .toList();
  }

  /**
   * The current primaries that are up. If none is, all of them, so that using one gives the cause.
   */
  List<Node> reachable() throws IOException {
    topology.refresh();
    List<Node> up = topology.primaries().stream().filter(Node::isUp).toList();
    return up.isEmpty() ? topology.primaries() : up;
  }

  /** Passes on the keys of these primaries that match, some at a time and perhaps twice. */
  static void scan(List<Node> nodes, String pattern, Io.Action<List<String>> found)
      throws IOException {
    for (Node node : nodes) {
      String cursor = "0";
      do {
        List<?> page =
            (List<?>)
                runOn(
                    node,
                    Command.keyless(
                        Protocol.Command.SCAN, cursor, "MATCH", pattern, "COUNT", 1000));
        cursor = Command.text(page.get(0));
        found.run(Command.texts(page.get(1)));
      } while (!cursor.equals("0"));
    }
  }

  /** The keys of the entries that count, for each of these URLs. */
  List<String> entryKeys(List<String> bases) throws IOException {
    List<Object> indexes =
        runAll(
            bases.stream()
                .map(base -> Command.on(Protocol.Command.ZRANGE, base + KeyNames.INDEX, 0, -1))
                .toList());
    List<String> keys = new ArrayList<>();
    for (int i = 0; i < bases.size(); i++) {
      for (String variant : Command.texts(indexes.get(i))) {
        keys.add(KeyNames.entry(bases.get(i), variant));
      }
    }
    return keys;
  }
}
