package dev.weir.it.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.Weir;
import dev.weir.engine.Engine;
import dev.weir.http.Body;
import dev.weir.http.Response;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Threads;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugins.HttpStatusException;
import dev.weir.sse.EventStream;
import dev.weir.sse.ServerSentEvent;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.ConnectException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EventStreamTest extends Fixture {
  private static final String TYPE = "Content-Type: text/event-stream; charset=iso-8859-1";

  final Weir client = open(full());

  private static Origin.Handler sending(String text) {
    return e -> e.ok(text, TYPE);
  }

  private static Origin.Handler quietAfter(String text) {
    return e -> {
      e.startChunks(TYPE);
      e.chunk(text);
      e.stall();
    };
  }

  private static List<String> all(EventStream stream) throws IOException {
    List<String> events = new ArrayList<>();
    for (ServerSentEvent event; (event = stream.next()) != null; ) {
      events.add(event.type() + "|" + event.id() + "|" + event.data());
    }
    return events;
  }

  @ParameterizedTest
  @CsvSource({"0, 1", "1, 1", "2, 1", "0, 1000", "1, 3", "2, 1000"})
  void everyLineEndAndEverySplitReadsTheSame(int lineEnd, int piece) throws IOException {
    byte[] bytes =
        String.join(
                List.of("\n", "\r", "\r\n").get(lineEnd),
                "\uFEFFdata: é😀",
                ": a comment",
                "data:  two: spaces",
                "",
                "event: lost",
                "id: 7",
                "retry: 25",
                "retry: 1s",
                "",
                "data",
                "",
                "event:add",
                "id: a\0b",
                "Data: no",
                "\uFEFFdata: no",
                "data:x",
                "",
                "id",
                "data:",
                "data:",
                "",
                "id: 9",
                "data: unfinished",
                "")
            .getBytes(UTF_8);
    Engine inPieces =
        (request, timeout, cancellation) ->
            Response.builder(request)
                .addHeader("Content-Type", "text/event-stream")
                .body(
                    Body.of(
                        new ByteArrayInputStream(bytes) {
                          @Override
                          public synchronized int read(byte[] into, int offset, int length) {
                            return super.read(into, offset, Math.min(piece, length));
                          }
                        }))
                .build();
    EventStream stream = EventStream.open(open(builder().engine(inPieces)), get());
    assertThat(all(stream))
        .containsExactly("message||é😀\n two: spaces", "message|7|", "add|7|x", "message||\n");
    assertThat(stream.retry()).contains(ofMillis(25));
    assertThat(stream.lastEventId()).isEmpty();
  }

  @Test
  void aPostIsServedAndNotRepeated() throws IOException {
    origin.on(e -> e.ok("data: " + e.text() + e.header("Accept") + "\n\n", TYPE));
    assertThat(all(EventStream.open(client, write("POST", "as "))))
        .containsExactly("message||as text/event-stream");
    assertThat(origin.count()).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aQuietStreamLivesUntilItIsClosed(boolean okhttp) throws IOException {
    origin.on(quietAfter("data: 1\r\r"));
    EventStream stream =
        EventStream.builder(okhttp ? open(full().engine(OkHttpEngine.create())) : client, get())
            .reconnect(3)
            .open();
    assertThat(stream.next().data()).isEqualTo("1");
    Future<ServerSentEvent> next = Threads.fork(stream::next);
    for (int i = 0; i < 1000; i++) {
      clock.advance(ofHours(1));
    }
    assertThat(origin.openSockets()).isOne();
    stream.close();
    assertThat(Threads.join(next)).isNull();
    Threads.await("the connection to close", () -> origin.openSockets() == 0);
    assertThat(origin.count()).isOne();
  }

  @Test
  void itReconnectsWithTheLastWholeEventsIdUntilA204() throws Exception {
    origin.inTurn(
        sending("retry: 700\nid: 1\ndata: a\n\nid: 2\ndata: half"),
        sending("data: b\n\n"),
        e -> e.head(204));
    Future<List<String>> events =
        Threads.fork(
            () -> all(EventStream.builder(client, get("Last-Event-ID", "0")).reconnect(1).open()));
    clock.advanceToTimer(ofMillis(700));
    origin.awaitRequests(2);
    clock.advanceToTimer(ofMillis(700));
    assertThat(Threads.join(events)).containsExactly("message|1|a", "message|1|b");
    assertThat(origin.requests())
        .extracting(e -> e.header("Last-Event-ID"))
        .containsExactly("0", "1", "1");
  }

  @Test
  void itBacksOffAndGivesUp() throws Exception {
    origin.on(e -> e.ok("", TYPE, "Connection: close"));
    EventStream stream = EventStream.builder(client, get()).reconnect(2).open();
    origin.stopListening();
    Future<ServerSentEvent> next = Threads.fork(stream::next);
    clock.advanceToTimer(ofSeconds(3));
    clock.advanceToTimer(ofSeconds(6));
    assertThat(Threads.failureOf(next)).isInstanceOf(ConnectException.class);
  }

  @Test
  void closingEndsTheWaitToReconnect() throws Exception {
    origin.on(sending(""));
    EventStream stream = EventStream.builder(client, get()).reconnect(1).open();
    FutureTask<ServerSentEvent> next = new FutureTask<>(stream::next);
    Thread reader = new Thread(next);
    reader.start();
    Threads.await("the wait", () -> reader.getState() == Thread.State.WAITING);
    stream.close();
    assertThat(Threads.join(next)).isNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"data: 123456789012345", "data: 12345\ndata: 12345\n", ": 1234567890123456789012"})
  void anEventPastTheLimitIsRefused(String text) throws IOException {
    origin.on(quietAfter(":\n".repeat(100) + "data: 12345678901234\n\n" + text));
    EventStream stream = EventStream.builder(client, get()).maxEventSize(20).reconnect(1).open();
    assertThat(stream.next().data()).hasSize(14);
    assertThatIOException().isThrownBy(stream::next).withMessageContaining("more than 20 bytes");
  }

  @Test
  void anotherAnswerFailsWithItsCause() {
    origin.inTurn(
        e -> e.reply(429, "slow down"), e -> e.ok("{}", "Content-Type: application/json"));
    assertThatThrownBy(() -> EventStream.open(client, get()))
        .isInstanceOfSatisfying(
            HttpStatusException.class, e -> assertThat(e.response().text()).isEqualTo("slow down"));
    assertThatIOException()
        .isThrownBy(() -> EventStream.open(client, get()))
        .withMessageContaining("application/json");
  }

  @Test
  void aPostIsSentAgainOnlyWithAnIdToGoOnFrom() throws Exception {
    origin.inTurn(sending("data: a\n\n"), sending("id: 1\ndata: b\n\n"), e -> e.head(204));
    EventStream.Builder post = EventStream.builder(client, write("POST", "ask")).reconnect(3);
    assertThat(all(post.open())).containsExactly("message||a");
    assertThat(origin.count()).isOne();
    Future<List<String>> events = Threads.fork(() -> all(post.open()));
    clock.advanceToTimer(ofSeconds(3));
    assertThat(Threads.join(events)).containsExactly("message|1|b");
    assertThat(origin.last().header("Last-Event-ID")).isEqualTo("1");
  }
}
