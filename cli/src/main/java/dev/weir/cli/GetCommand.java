package dev.weir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Text;
import dev.weir.plugins.Progress;
import dev.weir.plugins.UserAgent;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionService;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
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

  @Mixin private CacheDirectory directory = new CacheDirectory();

  @Option(
      names = "--cache-size",
      paramLabel = "MIB",
      description = "Evicts down to this size when storing; 0 for no limit. Default: 256.")
  private int cacheSize = 256;

  @Option(names = "--no-cache", description = "Neither reads nor writes the cache.")
  private boolean noCache;

  @Option(names = "--refresh", description = "Fetches again, and stores the answer.")
  private boolean refresh;

  @Option(names = "--offline", description = "Uses only the cache, and fails if it has no answer.")
  private boolean offline;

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
    Weir.Builder builder = Weir.builder().install(UserAgent.PLUGIN).install(Deduplication.PLUGIN);
    if (noCache) {
      return builder.build();
    }
    DiskStorage storage = directory.storage().maxSize((long) cacheSize << 20).build();
    Weir client = builder.install(HttpCache.PLUGIN, cache -> cache.storage(storage)).build();
    AtomicBoolean warned = new AtomicBoolean();
    client
        .events()
        .subscribe(
            HttpCache.StorageFailed.class,
            failure -> {
              if (!warned.getAndSet(true)) {
                System.err.println(
                    "weir: going on without the cache: "
                        + Text.printable(Main.describe(failure.cause())));
              }
            });
    return client;
  }

  private Request request() {
    if (Collections.frequency(List.of(noCache, refresh, offline), true) > 1) {
      throw new IllegalArgumentException("Give only one of --no-cache, --refresh and --offline");
    }
    if (cacheSize < 0) {
      throw new IllegalArgumentException("--cache-size must be 0 or more, but is " + cacheSize);
    }
    Request.Builder request = Request.builder(url);
    if (refresh || offline) {
      request.attribute(
          HttpCache.MODE, refresh ? HttpCache.Mode.REFRESH : HttpCache.Mode.CACHE_ONLY);
    }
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
    ProgressBar bar = new ProgressBar();
    boolean watched = out != null && ProgressBar.fits(out.isStandardOutput());
    try (bar;
        Response response =
            client.stream(
                watched
                    ? request.newBuilder().attribute(Progress.ON_DOWNLOAD, bar).build()
                    : request)) {
      if (offline && response.status() == 504 && !response.headers().contains("Age")) {
        throw new FileNotFoundException(
            "The cache has no answer that it may give offline for " + response.url());
      }
      OutputStream sink = out == null ? OutputStream.nullOutputStream() : out.stream();
      if (include) {
        sink.write(head(response).getBytes(UTF_8));
      }
      long size = response.inputStream().transferTo(sink);
      bar.close();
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
