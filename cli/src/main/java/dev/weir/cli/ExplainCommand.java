package dev.weir.cli;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.http.CacheReason;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import dev.weir.plugins.UserAgent;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * {@code weir explain}. It uses an empty cache of its own, so that what it says is about the
 * origin.
 */
@Command(
    name = "explain",
    sortOptions = false,
    abbreviateSynopsis = true,
    description =
        "Fetches a URL, and says whether and how it can be cached. The command's cache stays as it is.")
final class ExplainCommand implements Callable<Integer> {
  @Option(names = "--json", description = "Writes JSON.")
  private boolean json;

  @Mixin private RequestOptions what = new RequestOptions();
  @Mixin private RequestData data = new RequestData();

  @Option(
      names = {"-f", "--fail"},
      description = "Exits with 1 on a status of 400 or more.")
  private boolean fail;

  @Option(
      names = {"-s", "--silent"},
      description = "Says nothing of retries.")
  private boolean silent;

  @Option(
      names = {"-S", "--show-error"},
      description = "Changes nothing, since a failure is always shown.")
  boolean showError;

  @Mixin private ConnectionOptions connection = new ConnectionOptions();
  @Mixin private RetryOption retry = new RetryOption();
  @Mixin private CacheOptions cache = new CacheOptions();

  @Override
  public Integer call() throws IOException {
    Request request = cache.applyTo(what.build(data));
    Path scratch = Files.createTempDirectory("weir-explain-");
    try {
      Explanation explanation = explain(request, cache.trialStorage(scratch));
      (json ? List.of(Json.write(explanation.details())) : explanation.lines())
          .forEach(line -> System.out.println(Text.printable(line)));
      return fail && explanation.response().status() >= 400 ? 1 : 0;
    } finally {
      try (Stream<Path> files = Files.walk(scratch)) {
        files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
      }
    }
  }

  private Explanation explain(Request request, DiskStorage storage) throws IOException {
    Weir.Builder builder =
        Weir.builder()
            .install(UserAgent.PLUGIN)
            .install(HttpCache.PLUGIN, config -> config.storage(storage));
    connection.applyTo(builder, request.url());
    try (Weir client = builder.build()) {
      Map<Url, CacheReason> refusals = new ConcurrentHashMap<>();
      client
          .events()
          .subscribe(
              HttpCache.NotStored.class,
              event -> refusals.put(event.request().url(), event.reason()));
      Response response = retry.run(client, silent, () -> client.stream(request));
      try (response) {
        InputStream body = response.inputStream();
        // Only a body that is being stored is worth reading, and another may never end.
        refusals.remove(response.url());
        byte[] block = new byte[64 << 10];
        for (int n = response.whyNotStored().isPresent() ? -1 : 0;
            n >= 0 && !refusals.containsKey(response.url()); ) {
          n = body.read(block);
        }
      }
      CacheReason refusal = response.whyNotStored().orElse(refusals.get(response.url()));
      CacheEntry entry =
          refusal != null
              ? null
              : storage.findAll(response.url().toString()).stream()
                  .filter(each -> each.status() == response.status())
                  .findFirst()
                  .orElse(null);
      return new Explanation(
          response,
          entry,
          refusal,
          revalidate(client, response),
          client.config().credentialHeaders());
    }
  }

  /**
   * Asks as the cache would, and returns the head of the answer; null if there is nothing to ask
   * with.
   */
  private static @Nullable Response revalidate(Weir client, Response first) throws IOException {
    Request.Builder again =
        first.request().newBuilder().attribute(HttpCache.MODE, HttpCache.Mode.BYPASS);
    boolean possible = false;
    for (Map.Entry<String, String> pair :
        new TreeMap<>(Map.of("ETag", "If-None-Match", "Last-Modified", "If-Modified-Since"))
            .entrySet()) {
      String value = first.header(pair.getKey());
      if (value != null && !value.isEmpty() && Text.isAscii(value)) {
        again.setHeader(pair.getValue(), value);
        possible = true;
      }
    }
    if (!possible
        || !first.isSuccess()
        || !Set.of("GET", "HEAD").contains(first.request().method())) {
      return null;
    }
    try (Response answer = client.stream(again.build())) {
      return answer;
    }
  }
}
