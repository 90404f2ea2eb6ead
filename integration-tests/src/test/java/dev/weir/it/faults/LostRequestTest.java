package dev.weir.it.faults;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.dedup.Deduplication;
import dev.weir.engine.DeadlineExceededException;
import dev.weir.engine.ReadTimeoutException;
import dev.weir.http.Response;
import dev.weir.it.support.CacheFixture;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Threads;
import dev.weir.plugins.Timeout;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What joiners see when their exchange goes wrong. */
class LostRequestTest extends CacheFixture {
  private CompletableFuture<Response> within(long millis) {
    return client.sendAsync(request().attribute(Timeout.DEADLINE, ofMillis(millis)).build());
  }

  private void loseTheFirst() {
    origin.inTurn(Origin.Exchange::stall, e -> e.ok("" + e.number));
  }

  @Test
  void onceACallerHasTimedOutTheExchangeTakesNoJoiners() {
    loseTheFirst();
    CompletableFuture<Response> first = within(1000);
    origin.awaitRequests(1);
    clock.advance(ofMillis(900));
    CompletableFuture<Response> joiner = within(1000);
    awaitJoined(client, 1);
    clock.advance(ofMillis(100));
    assertThat(Threads.failureOf(first)).isInstanceOf(DeadlineExceededException.class);
    assertThat(Threads.join(within(1000)).text()).isEqualTo("2");
    assertThat(joiner).isNotDone();
  }

  @Test
  void joinersThatHaveNotWaitedOutTheirReadTimeoutShareANewExchange() {
    origin.inTurn(Origin.Exchange::stall, held(e -> e.ok("" + e.number)));
    CompletableFuture<Response> first = client.sendAsync(get());
    origin.awaitRequests(1);
    clock.advance(ofSeconds(10));
    List<CompletableFuture<Response>> joiners = sendAll(client, 20, get());
    awaitJoined(client, 20);
    clock.advance(ofSeconds(20));
    assertThat(Threads.failureOf(first)).isInstanceOf(ReadTimeoutException.class);
    awaitJoined(client, 39);
    release.countDown();
    assertThat(texts(joiners)).containsOnly("2");
  }

  @Test
  void aJoinerTriesAgainAfterABrokenBody() {
    origin.inTurn(
        held(
            e -> {
              e.head(200, "Content-Length: 9");
              e.hangUp();
            }),
        e -> e.ok("whole"));
    CompletableFuture<Response> first = client.sendAsync(get());
    origin.awaitRequests(1);
    clock.advance(ofMillis(1));
    CompletableFuture<Response> joiner = client.sendAsync(get());
    awaitJoined(client, 1);
    release.countDown();
    assertThat(Threads.failureOf(first)).isInstanceOf(IOException.class);
    assertThat(Threads.join(joiner).text()).isEqualTo("whole");
  }

  @Test
  void aJoinerDoesNotShareThe504ThatStandsForATimeout() throws IOException {
    client = cache(cache -> cache.staleIfError(ofHours(1)));
    origin.inTurn(
        e -> e.ok("old", "Cache-Control: max-age=0, must-revalidate", "ETag: \"1\""),
        Origin.Exchange::stall,
        e -> e.ok("new"));
    text();
    CompletableFuture<Response> first = client.sendAsync(get());
    origin.awaitRequests(2);
    clock.advance(ofSeconds(10));
    CompletableFuture<Response> joiner = client.sendAsync(get());
    awaitJoined(client, 1);
    clock.advance(ofSeconds(20));
    assertThat(Threads.join(first).status()).isEqualTo(504);
    assertThat(Threads.join(joiner).text()).isEqualTo("new");
  }

  @Test
  void aHookInsideAnExchangeMaySendTheSameRequest() throws IOException {
    AtomicBoolean first = new AtomicBoolean(true);
    client =
        open(
            full()
                .install(
                    "nested",
                    scope ->
                        scope.onSending(
                            (request, call) -> {
                              if (first.getAndSet(false)) {
                                call.client().sendAsync(get()).join();
                              }
                              return request;
                            })));
    serve();
    assertThat(text()).isEqualTo("2");
  }

  @Test
  void aListenerMaySendTheSameRequest() throws IOException {
    AtomicBoolean first = new AtomicBoolean(true);
    List<String> nested = new CopyOnWriteArrayList<>();
    client
        .events()
        .subscribe(
            Deduplication.ExchangeStarted.class,
            event -> {
              if (first.getAndSet(false)) {
                nested.add(client.sendAsync(event.request()).join().text());
              }
            });
    assertThat(text()).isEqualTo("ok");
    assertThat(nested).containsExactly("ok");
  }

  @Test
  void aJoinerLeavesAHookThatBlocksInTimeToSendItsOwnRequest() throws InterruptedException {
    AtomicReference<Thread> blocked = new AtomicReference<>();
    CompletableFuture<Boolean> free = new CompletableFuture<>();
    client =
        open(
            full()
                .install(
                    "blocking",
                    scope ->
                        scope.onSending(
                            (request, call) -> {
                              if (blocked.compareAndSet(null, Thread.currentThread())) {
                                free.join();
                              }
                              return request;
                            })));
    CompletableFuture<Response> first = client.sendAsync(get());
    Threads.await(
        "the hook",
        () -> free.getNumberOfDependents() > 0 && blocked.get().getState() == Thread.State.WAITING);
    CompletableFuture<Response> joiner = within(600);
    awaitJoined(client, 1);
    clock.advanceToTimer(ofMillis(100));
    assertThat(Threads.join(joiner).text()).isEqualTo("ok");
    free.complete(true);
    assertThat(Threads.join(first).text()).isEqualTo("ok");
  }

  @ParameterizedTest
  @CsvSource({
    "200, Content-Length: 9, 1",
    "200, Connection: close, 1",
    "503, Content-Length: 9, 0"
  })
  void aStreamJoinsNeitherAStalledBodyNorAnErrorThatHasCome(int status, String framing, int seconds)
      throws IOException {
    origin.inTurn(
        e -> {
          e.head(status, framing);
          e.write("1");
          e.stall();
        },
        e -> e.ok("whole"));
    try (Response stalled = client.stream(get())) {
      assertThat(read(stalled, 1)).isEqualTo("1");
      clock.advance(ofSeconds(seconds));
      assertThat(client.stream(get()).text()).isEqualTo("whole");
    }
  }
}
