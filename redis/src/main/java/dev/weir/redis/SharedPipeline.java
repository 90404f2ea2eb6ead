package dev.weir.redis;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.internal.Io;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Sends the small lookups of many threads to one node together. A few go at once, each by itself.
 * Those that come meanwhile wait, and one of them then sends them all in one write, which costs
 * both sides far less than a write for each.
 */
final class SharedPipeline {
  private static final int MAX_SENDERS = 4;

  /** Below {@link CommandRunner#SMALL}, with the protocol's framing. */
  private static final int MAX_BYTES = 10 << 10;

  private final Node node;
  private final long timeout;

  @GuardedBy("this")
  private final Deque<Lookup> waiting = new ArrayDeque<>();

  @GuardedBy("this")
  private int senders;

  private record Lookup(List<Command> commands, CompletableFuture<Outcome> outcome) {}

  /** With neither, the lookup's thread must send it alone. */
  private record Outcome(@Nullable List<Object> replies, @Nullable List<Lookup> toSend) {
    static final Outcome ALONE = new Outcome(null, null);
  }

  /** The timeout is in nanoseconds. */
  SharedPipeline(Node node, long timeout) {
    this.node = node;
    this.timeout = timeout;
  }

  /** An error reply is returned among the others. */
  List<Object> run(List<Command> commands) throws IOException {
    Lookup own = new Lookup(commands, new CompletableFuture<>());
    Outcome outcome = enter(own) ? new Outcome(null, List.of(own)) : await(own);
    List<Lookup> batch = outcome.toSend();
    if (batch == null) {
      return outcome.replies() != null ? outcome.replies() : node.pipeline(commands);
    }
    try {
      List<Command> all = new ArrayList<>();
      batch.forEach(lookup -> all.addAll(lookup.commands()));
      List<Object> replies = node.pipeline(all);
      int at = 0;
      for (Lookup lookup : batch) {
        lookup
            .outcome()
            .complete(new Outcome(replies.subList(at, at + lookup.commands().size()), null));
        at += lookup.commands().size();
      }
      return replies.subList(0, commands.size());
    } finally {
      leave(batch);
    }
  }

  private synchronized boolean enter(Lookup lookup) {
    if (senders == MAX_SENDERS) {
      waiting.add(lookup);
      return false;
    }
    senders++;
    return true;
  }

  private Outcome await(Lookup lookup) throws IOException {
    try {
      return lookup.outcome().get(timeout, TimeUnit.NANOSECONDS);
    } catch (InterruptedException | TimeoutException | ExecutionException e) {
      lookup.outcome().complete(Outcome.ALONE);
      List<Lookup> batch = lookup.outcome().join().toSend();
      if (batch != null) {
        leave(batch);
      }
      throw e instanceof InterruptedException
          ? Io.interrupted()
          : new SocketTimeoutException("Too many commands are waiting for Redis");
    }
  }

  /**
   * A failure may be this thread's own, such as an interrupt, so the others try for themselves. The
   * turn passes to the first lookup that still waits.
   */
  private void leave(List<Lookup> sent) {
    sent.forEach(lookup -> lookup.outcome().complete(Outcome.ALONE));
    for (List<Lookup> next = nextBatch(); !next.isEmpty(); next = nextBatch()) {
      for (int i = 0; i < next.size(); i++) {
        if (next.get(i).outcome().complete(new Outcome(null, next.subList(i, next.size())))) {
          return;
        }
      }
    }
  }

  /** An empty one ends the sender's turn. */
  private synchronized List<Lookup> nextBatch() {
    List<Lookup> batch = new ArrayList<>();
    for (long bytes = 0; !waiting.isEmpty() && bytes < MAX_BYTES; ) {
      batch.add(waiting.element());
      bytes += Command.size(waiting.remove().commands());
    }
    senders -= batch.isEmpty() ? 1 : 0;
    return batch;
  }
}
