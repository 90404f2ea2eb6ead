package dev.weir.redis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Connection;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.exceptions.JedisNoScriptException;

/**
 * A command, and the key that decides its node.
 *
 * @param script null unless it is an EVALSHA, whose arguments then lack the digest
 */
record Command(String key, Protocol.Command name, @Nullable Script script, List<byte[]> arguments) {
  /** The key is the first argument. The others are byte arrays, or become text. */
  static Command on(Protocol.Command name, String key, Object... arguments) {
    List<byte[]> all = new ArrayList<>();
    all.add(bytes(key));
    return new Command(key, name, null, with(all, arguments));
  }

  static Command script(Script script, List<String> keys, Object... arguments) {
    List<byte[]> all = new ArrayList<>();
    all.add(bytes(keys.size()));
    return new Command(
        keys.get(0), Protocol.Command.EVALSHA, script, with(with(all, keys.toArray()), arguments));
  }

  static Command keyless(Protocol.Command name, Object... arguments) {
    return new Command("", name, null, with(new ArrayList<>(), arguments));
  }

  private static List<byte[]> with(List<byte[]> list, Object[] more) {
    for (Object each : more) {
      list.add(bytes(each));
    }
    return list;
  }

  private static byte[] bytes(Object value) {
    return value instanceof byte[] bytes ? bytes : value.toString().getBytes(UTF_8);
  }

  static String text(@Nullable Object reply) {
    return reply instanceof byte[] bytes ? new String(bytes, UTF_8) : "";
  }

  static List<String> texts(Object reply) {
    return ((List<?>) reply).stream().map(Command::text).toList();
  }

  /** Zero for no reply. */
  static long number(@Nullable Object reply) {
    return reply instanceof byte[] ? Long.parseLong(text(reply)) : 0;
  }

  static long size(List<Command> commands) {
    long size = 0;
    for (Command command : commands) {
      size += command.size();
    }
    return size;
  }

  long size() {
    long size = 0;
    for (byte[] argument : arguments) {
      size += argument.length;
    }
    return size;
  }

  /** Not through executeCommand, which a client-side cache would answer. */
  void send(Connection connection) {
    send(connection, name, script == null ? null : script.sha);
  }

  private void send(Connection connection, Protocol.Command command, byte @Nullable [] first) {
    CommandArguments all = new CommandArguments(command);
    if (first != null) {
      all.add(first);
    }
    arguments.forEach(all::add);
    connection.sendCommand(all);
  }

  /** A nil reply is an empty list. */
  Object execute(Connection connection, boolean asking) {
    try {
      askIf(asking, connection);
      send(connection);
      return Objects.requireNonNullElse(connection.getOne(), List.of());
    } catch (JedisNoScriptException notLoaded) {
      askIf(asking, connection);
      send(connection, Protocol.Command.EVAL, requireNonNull(script).text);
      return connection.getOne();
    }
  }

  private static void askIf(boolean asking, Connection connection) {
    if (asking) {
      keyless(Protocol.Command.ASKING).execute(connection, false);
    }
  }
}
