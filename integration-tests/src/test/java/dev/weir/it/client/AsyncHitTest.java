package dev.weir.it.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.it.support.Fixture;
import dev.weir.jackson.JacksonCodecs;
import dev.weir.jvm.WeirHttpClient;
import dev.weir.plugin.Event;
import dev.weir.plugins.ContentNegotiation;
import dev.weir.plugins.Retry;
import dev.weir.plugins.UserAgent;
import dev.weir.plugins.Validation;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Which thread answers an asynchronous hit. */
class AsyncHitTest extends Fixture {
  private final List<Thread> threads = new CopyOnWriteArrayList<>();

  @BeforeEach
  void serve() {
    origin.on(e -> e.ok(String.valueOf(e.header("Authorization")), "Cache-Control: max-age=60"));
  }

  /** Every task that leaves its caller's thread is wrapped first. */
  private boolean leavesItsThread(Weir.Builder builder, Consumer<Weir> more) throws Exception {
    Weir client =
        open(
            builder.wrapTasks(
                task -> {
                  threads.add(Thread.currentThread());
                  return task;
                }));
    more.accept(client);
    client.get(url);
    threads.clear();
    assertThat(client.sendAsync(get()).get().source()).isEqualTo(Source.CACHE);
    return !threads.isEmpty();
  }

  @Test
  void theCallersOnlyIfNothingCanBlock(@TempDir Path directory) throws Exception {
    assertThat(
            leavesItsThread(
                full()
                    .install(Retry.PLUGIN)
                    .install(UserAgent.PLUGIN)
                    .install(
                        ContentNegotiation.PLUGIN,
                        content -> content.register(JacksonCodecs.json())),
                client -> {}))
        .isFalse();
    assertThat(
            leavesItsThread(full(), client -> client.events().subscribe(Event.class, event -> {})))
        .isTrue();
    for (Weir.Builder builder :
        List.of(
            full().install("hook", scope -> scope.onRequest((request, call) -> request)),
            full()
                .install("hook", scope -> scope.onSend((request, chain) -> chain.proceed(request))),
            full()
                .install(
                    Validation.PLUGIN, validation -> validation.validate((response, call) -> {})),
            full().executor(task -> new Thread(task).start()),
            full()
                .install(
                    HttpCache.PLUGIN,
                    cache -> cache.storage(DiskStorage.builder(directory).clock(clock).build())))) {
      assertThat(leavesItsThread(builder, client -> {})).isTrue();
    }
  }

  @Test
  void usersStayApartAndAMissCountsOnce() throws Exception {
    Weir client = open(full());
    for (String user : List.of("a", "b", "a", "b")) {
      assertThat(client.sendAsync(get("Authorization", user)).get().text()).isEqualTo(user);
    }
    HttpCache.Stats stats = client.plugin(HttpCache.PLUGIN).stats();
    assertThat(List.of(stats.hits(), stats.misses())).containsOnly(2L);
  }

  private CompletableFuture<Response> chain(
      Weir client, int left, CompletableFuture<Response> end) {
    var unused =
        client
            .sendAsync(get())
            .thenAccept(
                response -> {
                  if (left == 0) {
                    end.complete(response);
                  } else {
                    var unusedToo = chain(client, left - 1, end);
                  }
                })
            .exceptionally(
                failure -> {
                  end.completeExceptionally(failure);
                  return null;
                });
    return end;
  }

  @Test
  void aLongChainOfHitsDoesNotOverflowTheStack() throws Exception {
    assertThat(chain(open(full()), 50_000, new CompletableFuture<>()).get().source())
        .isEqualTo(Source.CACHE);
  }

  @Test
  void anAdaptersOwnHandlerRunsOnAnotherThread() throws Exception {
    try (WeirHttpClient http = WeirHttpClient.create()) {
      HttpRequest request = HttpRequest.newBuilder(URI.create(url)).build();
      http.send(request, HttpResponse.BodyHandlers.ofString());
      assertThat(http.sendAsync(request, HttpResponse.BodyHandlers.ofString())).isCompleted();
      http.sendAsync(
              request,
              head -> {
                threads.add(Thread.currentThread());
                return HttpResponse.BodySubscribers.discarding();
              })
          .get();
      assertThat(threads).hasSize(1).doesNotContain(Thread.currentThread());
    }
  }
}
