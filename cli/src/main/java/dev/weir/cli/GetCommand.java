package dev.weir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.Weir;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.internal.http.CallHooks;
import dev.weir.plugins.HttpStatusException;
import dev.weir.plugins.Progress;
import dev.weir.plugins.UserAgent;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionService;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** {@code weir get}, which is also what {@code weir URL} runs. */
final class GetCommand implements Callable<Integer> {
  private static final int MAX_PARALLEL = 2_000;

  private final RequestOptions what = new RequestOptions();
  private final RequestData data = new RequestData();
  private boolean include;
  private @Nullable Path output;
  private @Nullable String continueAt;
  private boolean fail;
  private boolean silent;
  private boolean showError;
  private final ConnectionOptions connection = new ConnectionOptions();
  private final RetryOption retry = new RetryOption();
  private @Nullable Integer times;
  private int parallel = 1;
  private final CacheOptions cache = new CacheOptions();

  Options options() {
    Options options =
        new Options(
            this,
            "get",
            "Fetches a URL. The body goes to standard output, and how it was served to standard error.");
    what.declare(options);
    data.declare(options);
    data.declareJson(options);
    options.flag(
        "-i --include", on -> include = on, "Writes the status and headers before the body.");
    options.value(
        "-o --output",
        "FILE",
        Output.Name.class,
        given -> output = given.path(),
        "Writes to FILE, which is replaced only by a whole response.");
    options.value(
        "-C --continue-at",
        "-",
        String.class,
        given -> continueAt = given,
        "With -o, downloads the bytes as sent, and goes on after a cut or an earlier run.");
    options.flag(
        "-f --fail",
        on -> fail = on,
        "Exits with 1 on a status of 400 or more, and writes no body.");
    options.flag(
        "-s --silent", on -> silent = on, "Writes nothing to standard error but a misuse.");
    options.flag("-S --show-error", on -> showError = on, "With -s, still says why it failed.");
    connection.declare(options);
    retry.declare(options);
    options.value(
        "--times",
        "N",
        Integer.class,
        given -> times = given,
        "Makes N calls, and writes the body once. Default: as many as --parallel.");
    options.value(
        "--parallel",
        "N",
        Integer.class,
        given -> parallel = given,
        "Makes up to N calls at once (1 to 2000). Default: 1.");
    cache.declare(options);
    cache.declareAvoidance(options);
    return options;
  }

  @Override
  public Integer call() throws Exception {
    int calls = times == null ? parallel : times;
    check(calls);
    try {
      Request request = cache.applyTo(what.build(data));
      Weir.Builder builder = Weir.builder().install(UserAgent.PLUGIN);
      if (calls > 1) {
        builder.install(Deduplication.PLUGIN);
      }
      connection.applyTo(builder, request.url());
      try (Weir client = cache.build(builder, silent)) {
        if (continueAt != null) {
          download(client, request, requireNonNull(output));
        } else {
          fetchAll(client, request, calls);
        }
      }
      return 0;
    } catch (IOException e) {
      if (silent && !showError) {
        return 1;
      }
      throw e;
    }
  }

  private void check(int calls) throws IOException {
    if (parallel < 1 || parallel > MAX_PARALLEL) {
      throw new IllegalArgumentException(
          "--parallel must be from 1 to " + MAX_PARALLEL + ", but is " + parallel);
    }
    if (calls < 1) {
      throw new IllegalArgumentException("--times must be 1 or more, but is " + calls);
    }
    if (continueAt != null
        && (!continueAt.equals("-")
            || output == null
            || output.toString().equals("-")
            || Output.descriptorOf(output) != null)) {
      throw new IllegalArgumentException("-C takes no offset and needs a file, as in -C - -o FILE");
    }
    if (continueAt != null && (include || what.head || calls > 1)) {
      throw new IllegalArgumentException(
          "-C writes one body alone, so it goes with none of -i, -I, --times and --parallel");
    }
  }

  private void fetchAll(Weir client, Request request, int calls)
      throws IOException, InterruptedException {
    try (Output out = Output.open(output)) {
      if (calls == 1) {
        fetch(client, request, out);
        return;
      }
      AtomicInteger next = new AtomicInteger();
      int threads = Math.min(parallel, calls);
      ExecutorService pool = Executors.newFixedThreadPool(threads);
      try {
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
      } catch (ExecutionException e) {
        throw Io.rethrow(requireNonNull(e.getCause()));
      } finally {
        pool.shutdownNow();
      }
    }
  }

  /** Reads one response to its end, and writes it if there is somewhere to write. */
  private void fetch(Weir client, Request request, @Nullable Output out) throws IOException {
    long began = System.nanoTime();
    ProgressBar bar = new ProgressBar();
    Request sent = out == null ? request : watched(request, bar, out.isStandardOutput()).build();
    try (bar;
        Response response = retry.run(client, silent, () -> client.stream(sent))) {
      cache.checkOffline(response);
      OutputStream sink = out == null ? OutputStream.nullOutputStream() : out.stream();
      if (include || what.head) {
        sink.write(head(response).getBytes(UTF_8));
      }
      if (fail && response.status() >= 400) {
        throw new IOException(response.request() + " was answered with " + response.status());
      }
      long size = what.head ? 0 : response.inputStream().transferTo(sink);
      bar.close();
      if (out != null) {
        out.finish();
      }
      report(response, size, began);
    }
  }

  private void download(Weir client, Request request, Path file) throws IOException {
    long began = System.nanoTime();
    Response response;
    try (ProgressBar bar = new ProgressBar()) {
      Request sent =
          watched(request, bar, false).attribute(CallHooks.CONTINUES_TARGET, true).build();
      response = retry.run(client, silent, () -> client.download(sent, file));
    } catch (HttpStatusException e) {
      cache.checkOffline(e.response());
      throw e;
    }
    report(response, response.body().length(), began);
  }

  private Request.Builder watched(Request request, ProgressBar bar, boolean bodyOnStandardOutput) {
    Request.Builder builder = request.newBuilder();
    return !silent && ProgressBar.fits(bodyOnStandardOutput)
        ? builder.attribute(Progress.ON_DOWNLOAD, bar)
        : builder;
  }

  private void report(Response response, long size, long began) {
    if (!silent) {
      String source = Text.lower(response.source().name()) + (response.joined() ? ", joined" : "");
      System.err.println(
          response.status()
              + " "
              + source
              + ", "
              + Sizes.format(size)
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
                head.append(name).append(": ").append(Text.printable(value)).append('\n'));
    return head.append('\n').toString();
  }
}
