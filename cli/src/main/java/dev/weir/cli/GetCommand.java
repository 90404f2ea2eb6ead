package dev.weir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.plugins.UserAgent;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionService;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code weir get}. */
@Command(
    name = "get",
    sortOptions = false,
    description =
        "Fetches a URL. The body goes to standard output, and how it was served to standard error.")
final class GetCommand implements Callable<Integer> {
  private static final int MAX_PARALLEL = 2_000;

  @Parameters(paramLabel = "URL", description = "An http or https URL.")
  private String url = "";

  @Option(
      names = {"-H", "--header"},
      paramLabel = "'Name: value'",
      description = "Adds a request header.")
  private List<String> headers = new ArrayList<>();

  @Option(
      names = "--times",
      paramLabel = "N",
      description = "Makes N calls, and writes the body once. Default: as many as --parallel.")
  private @Nullable Integer times;

  @Option(
      names = "--parallel",
      paramLabel = "N",
      description = "Makes up to N calls at once (1 to 2000). Default: 1.")
  private int parallel = 1;

  @Option(
      names = {"-i", "--include"},
      description = "Writes the status and headers before the body.")
  private boolean include;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "Writes to FILE, which is replaced only by a whole response.")
  private @Nullable Path output;

  @Override
  public Integer call() throws Exception {
    int calls = times == null ? parallel : times;
    if (parallel < 1 || parallel > MAX_PARALLEL) {
      throw new IllegalArgumentException(
          "--parallel must be from 1 to " + MAX_PARALLEL + ", but is " + parallel);
    }
    if (calls < 1) {
      throw new IllegalArgumentException("--times must be 1 or more, but is " + calls);
    }
    Request request = request();
    AtomicInteger next = new AtomicInteger();
    int threads = Math.min(parallel, calls);
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try (Output out = Output.open(output);
        Weir client = client()) {
      CompletionService<Boolean> workers = new ExecutorCompletionService<>(pool);
      CyclicBarrier start = new CyclicBarrier(threads);
      for (int i = 0; i < threads; i++) {
        var unused =
            workers.submit(
                () -> {
                  start.await();
                  for (int call; (call = next.getAndIncrement()) < calls; ) {
                    fetch(client, request, call == 0 ? out : null);
                  }
                  return true;
                });
      }
      for (int i = 0; i < threads; i++) {
        workers.take().get();
      }
    } finally {
      pool.shutdownNow();
    }
    return 0;
  }

  private Weir client() {
    return Weir.builder()
        .install(UserAgent.PLUGIN)
        .install(Deduplication.PLUGIN)
        .install(HttpCache.PLUGIN)
        .build();
  }

  private Request request() {
    Request.Builder request = Request.builder(url);
    for (String header : headers) {
      int colon = header.indexOf(':');
      if (colon < 0) {
        throw new IllegalArgumentException("A header needs a colon, as in -H 'Name: value'");
      }
      request.addHeader(header.substring(0, colon).trim(), header.substring(colon + 1).strip());
    }
    return request.build();
  }

  /** Reads one response to its end, and writes it if there is somewhere to write. */
  private void fetch(Weir client, Request request, @Nullable Output out) throws IOException {
    long began = System.nanoTime();
    try (Response response = client.stream(request)) {
      OutputStream sink = out == null ? OutputStream.nullOutputStream() : out.stream();
      if (include) {
        sink.write(head(response).getBytes(UTF_8));
      }
      long size = response.stream().transferTo(sink);
      if (out != null) {
        out.finish();
      }
      String source =
          response.source().name().toLowerCase(Locale.ROOT) + (response.joined() ? ", joined" : "");
      System.err.println(
          response.status()
              + " "
              + source
              + ", "
              + Terminal.size(size)
              + ", "
              + (System.nanoTime() - began) / 1_000_000
              + " ms");
    }
  }

  private static String head(Response response) {
    StringBuilder head = new StringBuilder(response.protocol() + " " + response.status() + "\n");
    response
        .headers()
        .forEach(
            (name, value) ->
                head.append(name).append(": ").append(Terminal.safe(value)).append('\n'));
    return head.append('\n').toString();
  }
}
