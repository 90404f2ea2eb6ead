package dev.weir.redis;

import dev.weir.internal.Text;
import java.io.IOException;
import java.util.Arrays;
import java.util.regex.Pattern;
import redis.clients.jedis.exceptions.JedisDataException;

/** What each error from Redis means, and what the storage does about it. */
@SuppressWarnings("ImmutableEnumChecker") // a pattern is immutable
enum ErrorReply {
  REPLICA(
      "READONLY|MASTERDOWN|UNBLOCKED",
      Reaction.RECONNECT,
      "The node is not a primary. That passes after a failover; if it stays, point the client at the primary."),
  LOGIN(
      "NOAUTH|WRONGPASS|ERR AUTH|ERR invalid password|DENIED",
      Reaction.RECONNECT,
      "Check the user and the password."),
  DATABASE(
      "DB index|SELECT is not allowed",
      Reaction.RECONNECT,
      "Choose a database that the server has."),
  CROWDED("max number of clients", Reaction.RECONNECT, "Raise maxclients."),
  MIGRATING(
      "TRYAGAIN",
      Reaction.FAIL_COMMAND,
      "The URL's slot is being moved. If that stays, run redis-cli --cluster fix --cluster-replace."),
  UNSERVED(
      "slot not served",
      Reaction.FAIL_COMMAND,
      "No node has the URL's slot. Run redis-cli --cluster fix --cluster-replace."),
  CLUSTER_DOWN(
      "CLUSTERDOWN",
      Reaction.BACK_OFF,
      "With cluster-require-full-coverage no, the other nodes go on while one is down."),
  NOT_READY(
      "LOADING|BUSY", Reaction.BACK_OFF, "Redis is loading its data, or running a long script."),
  NO_WRITES(
      "MISCONF|NOREPLICAS",
      Reaction.BACK_OFF,
      "Redis takes no writes, and so no invalidations. Mend its snapshots or its replicas."),
  CLUSTER("MOVED|ASK", Reaction.BACK_OFF, "It is a cluster: give RedisStorage a cluster client."),
  FULL("OOM", Reaction.FAIL_COMMAND, "Raise maxmemory, or set a maxmemory-policy that evicts."),
  FORBIDDEN(
      "NOPERM|ACL failure|user executing the script",
      Reaction.FAIL_COMMAND,
      "The user needs the keys and channels that start with the prefix, and these commands: "
          + ErrorReply.COMMANDS
          + "."),
  FOREIGN_KEY(
      "WRONGTYPE",
      Reaction.FAIL_COMMAND,
      "Something else writes under the prefix: choose another."),
  OTHER(
      "",
      Reaction.FAIL_COMMAND,
      "The server must be Redis 6.2 or later, and offer these commands: "
          + ErrorReply.COMMANDS
          + ".");

  private static final String COMMANDS =
      "+eval +evalsha +get +set +incrby +unlink +rename +pexpire +pttl +hget +hmget +hset +sadd +smembers +zadd +zcard +zrange +zrem +zremrangebyscore +zscore +time +scan +publish +subscribe +ping; in a cluster +cluster|slots +asking; for another database than 0 +select";

  enum Reaction {
    /** The node is left alone until a probe on a new connection succeeds. */
    RECONNECT,
    /** The node is left alone until a probe succeeds. */
    BACK_OFF,
    /** It cost no wait, and says nothing of the next command. */
    FAIL_COMMAND
  }

  final Reaction reaction;
  private final Pattern words;
  private final String cure;

  ErrorReply(String words, Reaction reaction, String cure) {
    // Redis 6 puts the error of a script's command in the middle of its own.
    this.words = Pattern.compile("\\b(" + words + ")\\b");
    this.reaction = reaction;
    this.cure = cure;
  }

  static ErrorReply of(JedisDataException reply) {
    String message = String.valueOf(reply.getMessage());
    return Arrays.stream(values())
        .filter(each -> each.words.matcher(message).find())
        .findFirst()
        .orElse(OTHER);
  }

  /** Whether the failure was this reply. */
  boolean caused(IOException failure) {
    return failure.getCause() instanceof JedisDataException reply && of(reply) == this;
  }

  IOException explain(JedisDataException reply) {
    return new IOException(
        "Redis answered \""
            + Text.printable(String.valueOf(reply.getMessage()).strip())
            + "\". "
            + cure,
        reply);
  }
}
