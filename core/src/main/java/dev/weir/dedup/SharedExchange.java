package dev.weir.dedup;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.weir.engine.Cancellation;
import dev.weir.engine.Registration;
import dev.weir.engine.Scheduler;
import dev.weir.http.Body;
import dev.weir.http.BodyTooLargeException;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Interrupter;
import dev.weir.internal.Io;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.Semantics;
import dev.weir.internal.http.WriteMarks;
import dev.weir.plugin.Call;
import dev.weir.plugin.Chain;
import dev.weir.plugin.CredentialHeaders;
import dev.weir.plugin.internal.Audience;
import dev.weir.plugin.internal.Forks;
import dev.weir.plugin.internal.LateCredentials;
import dev.weir.plugin.internal.Nesting;
import dev.weir.plugin.internal.ResponseSecrets;
import dev.weir.plugin.internal.VaryMatch;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One trip through the inner pipeline, and the calls that wait for it. It belongs to none of them:
 * it ends early only when the last one has left.
 *
 * <p>It leaves the table of joinable exchanges before any caller can see its end, so a call made
 * after another has returned never joins it.
 */
final class SharedExchange {
  record Rules(
      CredentialHeaders credentials,
      Set<String> excluded,
      LateCredentials lateCredentials,
      Scheduler scheduler,
      Duration minWindow,
      Duration maxJoinTime,
      long maxJoinSize,
      long maxSpillSize,
      @Nullable Path spillDirectory) {}

  /** Less than the body's read-ahead, so it arrives whole before anyone reads. */
  private static final long SMALL_BODY = 128 << 10;

  /** An exchange that has had no headers for this long may be lost, whatever its timeouts. */
  private static final long MAX_SILENCE = TimeUnit.MINUTES.toNanos(1);

  private final Audience audience;
  private final HookWatchdog watchdog;
  private final Request request;
  private final Chain chain;
  private final Rules rules;
  private final Consumer<SharedExchange> unlist;
  private final Member leader;
  private final long began;

  /** Taken before the body's lock, never after it. */
  private final ReentrantLock lock = new ReentrantLock();

  @GuardedBy("lock")
  private final Set<Member> waiting = new LinkedHashSet<>();

  /**
   * Callers of send would only wait again for a small body, so they are woken once, when it has
   * ended.
   */
  private final List<Runnable> wakeLater = new ArrayList<>();

  @GuardedBy("lock")
  private boolean joinable = true;

  @GuardedBy("lock")
  private boolean cookieGiven;

  @GuardedBy("lock")
  private @Nullable Response head;

  @GuardedBy("lock")
  private @Nullable SharedBody body;

  private volatile Request sent;

  SharedExchange(Request request, Chain chain, Rules rules, Consumer<SharedExchange> unlist) {
    this.request = request;
    this.sent = request;
    this.rules = rules;
    this.unlist = unlist;
    this.began = rules.scheduler().nanoTime();
    this.leader = new Member(request, chain.call());
    this.waiting.add(leader);
    this.audience = new Audience(rules.scheduler());
    this.watchdog = new HookWatchdog(audience, rules.scheduler(), this::releaseJoiners);
    this.chain =
        Forks.of(chain).detach(this::latestDeadline, Map.of(Audience.KEY, audience), false);
  }

  /** The place of the caller who made it. To be taken before {@link #run}. */
  Member lead() {
    leader.enter();
    return leader;
  }

  /** Returns null if it is too late. */
  @Nullable Member join(Request request, Call call) {
    Member member = new Member(request, call);
    if (!admit(member)) {
      return null;
    }
    member.enter();
    if (!audience.suits(call)) {
      member.leave();
      return null;
    }
    Adapted.Observer adapter = call.get(Adapted.OBSERVER);
    Adapted.Observer leaders = leader.call.get(Adapted.OBSERVER);
    if (adapter != null && leaders != null) {
      adapter.joined(leaders);
    }
    return member;
  }

  private boolean admit(Member member) {
    lock.lock();
    try {
      if (!joinable) {
        return false;
      }
      if (head != null) {
        // A call that comes after an error is most likely a second try.
        return head.status() < 400
            && body != null
            && body.isJoinable()
            && deliver(member, head, Runnable::run);
      }
      if (member.joinedAt - began >= MAX_SILENCE) {
        return false;
      }
      watchdog.start(member.call.timeLeft());
      return waiting.add(member);
    } finally {
      lock.unlock();
    }
  }

  /** Makes the trip, and then feeds its body to the readers. */
  void run() {
    Cancellation cancellation = chain.call().cancellation();

    Response response = null;
    watchdog.watch(Thread.currentThread());
    try (Interrupter self = new Interrupter();
        Registration unused = cancellation.onCancel(self::interrupt);
        Registration unusedToo = Nesting.enter(chain.call())) {
      try {
        response = chain.proceed(request, this::observe);
      } finally {
        watchdog.close();
        if (!rules.minWindow().isZero()) {
          cancellation.sleep(rules.minWindow().minusNanos(rules.scheduler().nanoTime() - began));
        }
      }
      SharedBody shared = publish(response);
      if (shared != null) {
        shared.pump(response.body(), !leader.call.isStreaming());
      }
    } catch (Throwable e) {
      IOException cancelled = cancellation.cause();
      release(
          member -> true,
          member -> member.outcome.completeExceptionally(cancelled == null ? e : cancelled));
    } finally {
      Io.closeQuietly(response);
      audience.end();
      // Last, so that this thread is about to be free for their next calls.
      wakeLater.forEach(Runnable::run);
    }
  }

  /** Sends every caller its own way. */
  void disband() {
    watchdog.close();
    release(member -> true, Member::goAlone);
  }

  /** A credential that the key did not hold makes the answer the leader's alone. */
  private void observe(Request further) {
    sent = further;
    if (rules.lateCredentials().observe(request, withoutExcluded(further))) {
      releaseJoiners();
    }
  }

  private void releaseJoiners() {
    release(member -> member != leader, Member::goAlone);
  }

  /** The user has said that these tell no callers apart, whatever their names suggest. */
  private Request withoutExcluded(Request further) {
    if (rules.excluded().isEmpty()) {
      return further;
    }
    Headers.Builder fields = further.headers().newBuilder();
    rules.excluded().forEach(fields::remove);
    return further.newBuilder().headers(fields.build()).build();
  }

  /** Stops taking joiners and ends the wait of some members. Aborts the trip if nobody is left. */
  private void release(Predicate<Member> which, Consumer<Member> how) {
    boolean deserted;
    unlist.accept(this);
    lock.lock();
    try {
      joinable = false;
      for (Iterator<Member> members = waiting.iterator(); members.hasNext(); ) {
        Member member = members.next();
        if (which.test(member)) {
          members.remove();
          how.accept(member);
        }
      }
      deserted = waiting.isEmpty() && head == null;
    } finally {
      lock.unlock();
    }
    if (deserted) {
      abort();
    }
  }

  private void closeIfUnanswered() {
    lock.lock();
    try {
      joinable &= head != null;
    } finally {
      lock.unlock();
    }
  }

  private void abort() {
    unlist.accept(this);
    chain
        .call()
        .cancellation()
        .cancel(new InterruptedIOException("Every caller has left the exchange"));
  }

  /** Hands the response to those who wait. Returns the body to feed, or null if there is none. */
  private @Nullable SharedBody publish(Response response) throws IOException {
    Response whole =
        response.body().isInMemory()
            ? response.newBuilder().body(response.body().buffered(Long.MAX_VALUE)).build()
            : null;
    boolean late = whole == null && !Semantics.isEventStream(response);
    if (!late) {
      unlist.accept(this);
    }
    lock.lock();
    try {
      joinable &= late;
      head = whole == null ? response : whole;
      body =
          whole == null
              ? new SharedBody(
                  response.body().length(), rules, joinable, () -> unlist.accept(this), this::abort)
              : null;
      long length = response.body().length();
      boolean small = body != null && response.isSuccess() && length >= 0 && length <= SMALL_BODY;
      for (Member member : waiting) {
        deliver(member, head, small && !member.call.isStreaming() ? wakeLater::add : Runnable::run);
      }
      waiting.clear();
      return body;
    } finally {
      lock.unlock();
    }
  }

  @GuardedBy("lock")
  private boolean deliver(Member member, Response response, Executor wake) {
    if (member != leader && !suits(member.request, response)) {
      member.goAlone();
      return true;
    }
    Body own = body == null ? response.body() : body.newReader(member.call);
    if (own == null) {
      return false;
    }
    member.body = own;
    Response.Builder copy = response.newBuilder().body(own);
    if (member != leader) {
      copy.request(member.request).joined(true);
    }
    if (cookieGiven && response.headers().contains("Set-Cookie")) {
      copy.headers(response.headers().newBuilder().remove("Set-Cookie").build());
    }
    cookieGiven = true;
    wake.execute(() -> member.outcome.complete(Optional.of(copy.build())));
    return true;
  }

  /** Whether the joiner's request agrees with the one sent, in all that the response varies on. */
  private boolean suits(Request joiner, Response response) {
    if (response.headers().members("Vary").contains("*")) {
      return joiner.headers().equals(request.headers()) && !isStrangersSession(response);
    }
    return VaryMatch.agree(response.headers(), joiner, sent, rules.credentials())
        && !isStrangersSession(response);
  }

  /** Anonymous callers are not one user, so each needs a session of its own. */
  private boolean isStrangersSession(Response response) {
    return !ResponseSecrets.issued(request, response.headers(), rules.credentials()).isEmpty()
        && rules.credentials().identity(request.headers()).isEmpty();
  }

  private Optional<Duration> latestDeadline() {
    List<Member> members;
    lock.lock();
    try {
      members = new ArrayList<>(waiting);
    } finally {
      lock.unlock();
    }
    Duration latest = Duration.ZERO;
    for (Member member : members) {
      Optional<Duration> left = member.call.timeLeft();
      if (!left.isPresent()) {
        return left;
      }
      latest = left.get().compareTo(latest) > 0 ? left.get() : latest;
    }
    return Optional.of(latest);
  }

  /** One caller's place in the exchange. */
  final class Member {
    private final CompletableFuture<Optional<Response>> outcome = new CompletableFuture<>();
    private final Request request;
    private final Call call;

    /** Its reader, which it may have long before it is woken. Guarded by the exchange's lock. */
    private @Nullable Body body;

    final long joinedAt = rules.scheduler().nanoTime();
    private volatile @Nullable Registration onCancel;

    private Member(Request request, Call call) {
      this.request = request;
      this.call = call;
    }

    /** A caller who gives up may have waited for a request that is lost, so nobody else should. */
    private void enter() {
      audience.add(call);
      onCancel = call.cancellation().onCancel(SharedExchange.this::closeIfUnanswered);
    }

    /**
     * Whether its own request might have done better than the exchange did.
     *
     * @param firstJoined when the call began to wait, perhaps for an earlier exchange
     */
    boolean deservesAnotherTry(IOException failure, long firstJoined, boolean inBody) {
      if (this == leader
          || call.cancellation().cause() != null
          || Thread.currentThread().isInterrupted()
          || failure instanceof BodyTooLargeException) {
        return false;
      }
      if (failure instanceof InterruptedIOException) {
        return firstJoined - began > 0; // a timeout, which it has not waited out
      }
      // A host that cannot be reached would refuse it too, and a call that is as old as the
      // exchange is as good as its leader.
      return !WriteMarks.neverConnected(failure) && (!inBody || firstJoined != began);
    }

    boolean deservesBetterThan504(long firstJoined) {
      IOException failure = audience.maskedFailure();
      return failure != null && deservesAnotherTry(failure, firstJoined, false);
    }

    /** Waits for the response. Returns null if this caller must send its own request. */
    @Nullable Response await() throws IOException {
      try {
        return call.cancellation().await(outcome).orElse(null);
      } catch (Throwable e) {
        leave();
        throw e;
      } finally {
        Io.closeQuietly(onCancel);
      }
    }

    private void goAlone() {
      outcome.complete(Optional.empty());
    }

    private void leave() {
      Io.closeQuietly(onCancel);
      boolean last;
      Body unread;
      lock.lock();
      try {
        last = waiting.remove(this) && waiting.isEmpty();
        joinable &= !last && head != null;
        unread = body;
      } finally {
        lock.unlock();
      }
      if (last) {
        abort();
      }
      Io.closeQuietly(unread);
    }
  }
}
