package dev.weir.redis;

import dev.weir.internal.Durations;
import dev.weir.internal.Io;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import redis.clients.jedis.Connection;
import redis.clients.jedis.ConnectionPool;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisRedirectionException;
import redis.clients.jedis.util.Pool;

/**
 * One primary. A command on it ends within a time limit, whatever the client's own timeouts and
 * pool allow. After a failure, commands fail at once until a probe has found it well again.
 */
final class Node {
  static final int MAX_COMMANDS = 64;

  private static final Logger LOG = LoggerFactory.getLogger(RedisStorage.class);
  private static final long FIRST_PAUSE = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long PROBE_INTERVAL = TimeUnit.SECONDS.toNanos(1);

  /**
   * What the nodes of one storage have in common.
   *
   * @param threads for what can block for longer than a socket's timeout
   * @param onDoubt told when a node may have gone back to an older state
   * @param reported the errors that have been logged
   */
  record Context(
      Duration timeout, ExecutorService threads, Runnable onDoubt, Set<ErrorReply> reported) {}

  final SharedPipeline lookups;

  private final Context context;
  private final Supplier<Connection> connections;
  private final Supplier<@Nullable Pool<Connection>> pool;
  private final long timeout;

  /** Fair, unlike the pool, in which a crowd can keep one caller out until its time is up. */
  private final Semaphore turns = new Semaphore(MAX_COMMANDS, true);

  private final AtomicBoolean probing = new AtomicBoolean();
  private volatile @Nullable Outage outage;
  private volatile long nextProbe = System.nanoTime() + PROBE_INTERVAL;
  private volatile long pause = FIRST_PAUSE;

  private record Outage(IOException cause, boolean reconnect) {}

  /** The pool is null where the client does not show it. */
  Node(
      Context context,
      Supplier<Connection> connections,
      Supplier<@Nullable Pool<Connection>> pool) {
    this.context = context;
    this.connections = connections;
    this.pool = pool;
    this.timeout = Durations.nanos(context.timeout());
    this.lookups = new SharedPipeline(this, timeout);
  }

  boolean isUp() {
    return outage == null;
  }

  /**
   * Runs work that is safe to repeat. An error reply is thrown as the cause.
   *
   * @param large whether it may write more than a socket takes without blocking
   */
  <T> T run(Function<Connection, T> work, boolean large) throws IOException {
    checkUp();
    try {
      if (!turns.tryAcquire(timeout, TimeUnit.NANOSECONDS)) {
        throw new SocketTimeoutException("Too many commands are waiting for Redis");
      }
    } catch (InterruptedException e) {
      throw Io.interrupted();
    }
    try {
      checkUp();
      return attempt(work, large, false);
    } finally {
      turns.release();
    }
  }

  /** Sends the commands in one go. An error reply is returned among the others. */
  List<Object> pipeline(List<Command> commands) throws IOException {
    return run(
        connection -> {
          commands.forEach(command -> command.send(connection));
          return connection.getMany(commands.size());
        },
        Command.size(commands) > CommandRunner.SMALL);
  }

  private void checkUp() throws IOException {
    Outage known = outage;
    if (known != null) {
      throw new IOException("Redis is unavailable: " + known.cause().getMessage(), known.cause());
    }
  }

  private <T> T attempt(Function<Connection, T> work, boolean large, boolean reconnect)
      throws IOException {
    AtomicBoolean connected = new AtomicBoolean();
    Function<Connection, T> noting =
        connection -> {
          connected.set(true);
          return work.apply(connection);
        };
    try {
      ConnectionPool ready = large || reconnect ? null : readyPool();
      return ready == null ? onAnotherThread(noting, reconnect) : use(borrow(ready), noting);
    } catch (InterruptedException e) {
      throw Io.interrupted();
    } catch (RejectedExecutionException e) {
      throw new IOException(
          context.threads().isShutdown()
              ? "The Redis storage is closed"
              : "Too many commands are waiting for Redis",
          e);
    } catch (Exception e) {
      if (Thread.currentThread().isInterrupted()) {
        throw Io.interrupted(); // which closes the socket of a virtual thread
      }
      Throwable root = rootOf(e);
      if (root instanceof JedisDataException reply) {
        throw connected.get() ? refused(reply) : down(react(reply), true);
      }
      if (root instanceof TimeoutException || root instanceof SocketTimeoutException) {
        throw down(
            new SocketTimeoutException(
                "Redis did not answer within " + timeout / 1_000_000 + " ms"),
            true);
      }
      if (root instanceof NoSuchElementException) {
        throw down(
            new IOException("The Jedis pool gave no connection: " + root.getMessage(), e), false);
      }
      if (reconnect) {
        throw down(new IOException("Redis failed: " + root, e), true);
      }
      // Redis closes idle connections, and a restart closes all.
      context.onDoubt().run();
      return attempt(work, large, true);
    }
  }

  private static Throwable rootOf(Throwable failure) {
    return failure instanceof JedisDataException || failure.getCause() == null
        ? failure
        : rootOf(failure.getCause());
  }

  /** The pool, if it can lend a connection without opening or testing one. */
  private @Nullable ConnectionPool readyPool() {
    return pool.get() instanceof ConnectionPool known
            && !known.getTestOnBorrow()
            && !context.threads().isShutdown()
            && (known.getNumIdle() > 0 || known.getNumActive() == known.getMaxTotal())
        ? known
        : null;
  }

  private Connection borrow(ConnectionPool from) throws Exception {
    long end = System.nanoTime() + timeout;
    Connection connection = null;
    while (connection == null) {
      try {
        connection = from.borrowObject(Duration.ofNanos(timeout));
      } catch (NoSuchElementException none) {
        // A pool that does not block is waited for all the same.
        if (from.getBlockWhenExhausted()
            || !"Pool exhausted".equals(none.getMessage())
            || System.nanoTime() - end > 0) {
          throw none;
        }
        TimeUnit.MILLISECONDS.sleep(1);
      }
    }
    connection.setHandlingPool(from);
    return connection;
  }

  private <T> T onAnotherThread(Function<Connection, T> work, boolean reconnect) throws Exception {
    Future<T> task =
        context
            .threads()
            .submit(
                () -> {
                  Pool<Connection> known = pool.get();
                  if (reconnect && known != null) {
                    known.clear();
                  }
                  return use(
                      known instanceof ConnectionPool own ? borrow(own) : connections.get(), work);
                });
    try {
      return task.get(timeout, TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      task.cancel(false);
      throw e;
    }
  }

  private <T> T use(Connection connection, Function<Connection, T> work) {
    int usual = connection.getSoTimeout();
    int limit = (int) Math.max(1, Math.min(Integer.MAX_VALUE, timeout / 1_000_000));
    boolean clean = false;
    try {
      connection.setSoTimeout(limit);
      T result = work.apply(connection);
      clean = true;
      return result;
    } catch (JedisDataException reply) {
      clean = ErrorReply.of(reply).reaction != ErrorReply.Reaction.RECONNECT;
      throw reply;
    } finally {
      if (clean && !connection.isBroken()) {
        Io.closeQuietly(() -> connection.setSoTimeout(usual));
        Io.closeQuietly(connection);
      } else {
        discard(connection);
      }
    }
  }

  /** The pool may open another for a waiter, on the thread that gives this one back. */
  private void discard(Connection connection) {
    connection.setBroken();
    try {
      context.threads().execute(() -> Io.closeQuietly(connection));
    } catch (RejectedExecutionException closed) {
      Io.closeQuietly(connection);
    }
  }

  /** A redirection is left to the caller, who knows whether it can follow one. */
  private IOException refused(JedisDataException reply) {
    return reply instanceof JedisRedirectionException
        ? ErrorReply.CLUSTER.explain(reply)
        : react(reply);
  }

  IOException react(JedisDataException reply) {
    ErrorReply kind = ErrorReply.of(reply);
    IOException failure = kind.explain(reply);
    if (kind != ErrorReply.MIGRATING && context.reported().add(kind)) {
      LOG.warn("{} This is logged once.", failure.getMessage());
    }
    return kind.reaction == ErrorReply.Reaction.FAIL_COMMAND
        ? failure
        : down(failure, kind.reaction == ErrorReply.Reaction.RECONNECT);
  }

  private IOException down(IOException cause, boolean reconnect) {
    if (outage == null) {
      nextProbe = System.nanoTime() + pause;
    }
    outage = new Outage(cause, reconnect);
    return cause;
  }

  /**
   * Probes in the background if that is due: each second, and sooner just after a failure. A probe
   * deletes a key that does not exist, which only a working primary lets it do.
   */
  void probeIfDue(Supplier<String> key) {
    if (System.nanoTime() - nextProbe >= 0 && probing.compareAndSet(false, true)) {
      try {
        context.threads().execute(() -> probe(Command.on(Protocol.Command.UNLINK, key.get())));
      } catch (RejectedExecutionException busyOrClosed) {
        probing.set(false);
      }
    }
  }

  private void probe(Command command) {
    Outage before = outage;
    try {
      attempt(
          connection -> command.execute(connection, false),
          false,
          before != null && before.reconnect());
    } catch (IOException e) {
      LOG.trace("A probe of Redis failed", e);
    }
    if (before == null) {
      pause = outage == null ? FIRST_PAUSE : pause;
    } else {
      pause = Math.min(PROBE_INTERVAL, 2 * pause);
      if (before.equals(outage)) {
        outage = null;
        context.onDoubt().run();
      }
    }
    nextProbe = System.nanoTime() + (outage == null ? PROBE_INTERVAL : pause);
    probing.set(false);
  }

  /** A connection for a subscription. Where it can, it leaves the pool's own to others. */
  Connection dedicatedConnection() throws Exception {
    Pool<Connection> known = pool.get();
    return known == null ? connections.get() : known.getFactory().makeObject().getObject();
  }
}
