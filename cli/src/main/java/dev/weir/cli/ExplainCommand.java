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
import dev.weir.plugins.Redirects;
import dev.weir.plugins.UserAgent;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * {@code weir explain}. It uses an empty cache of its own, so that what it says is about the
 * origin.
 */
final class ExplainCommand implements Callable<Integer> {
  private boolean json;
  private final RequestOptions what = new RequestOptions();
  private final RequestData data = new RequestData();
  private boolean fail;
  private boolean silent;
  private final ConnectionOptions connection = new ConnectionOptions();
  private final RetryOption retry = new RetryOption();
  private final CacheOptions cache = new CacheOptions();

  Options options() {
    Options options =
        new Options(
            this,
            "explain",
            "Fetches a URL, and says whether and how it can be cached. The command's cache stays as it is.");
    options.flag("--json", on -> json = on, "Writes JSON.");
    what.declare(options);
    data.declare(options);
    options.flag("-f --fail", on -> fail = on, "Exits with 1 on a status of 400 or more.");
    options.flag("-s --silent", on -> silent = on, "Says nothing of retries.");
    options.flag(
        "-S --show-error", unused -> {}, "Changes nothing, since a failure is always shown.");
    connection.declare(options);
    retry.declare(options);
    cache.declare(options);
    return options;
  }

  @Override
  public Integer call() throws IOException {
    Request request = cache.applyTo(what.build(data));
    if (request.headers().members("Cache-Control").stream()
        .anyMatch("only-if-cached"::equalsIgnoreCase)) {
      throw new IllegalArgumentException("explain asks the origin, which only-if-cached forbids");
    }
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
      List<Response> followed = new CopyOnWriteArrayList<>();
      client.events().subscribe(Redirects.Followed.class, event -> followed.add(event.response()));
      Response response =
          retry.run(
              client,
              silent,
              () -> {
                followed.clear();
                return client.stream(request);
              });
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
      List<Explanation.Redirect> redirects = new ArrayList<>();
      for (Response redirect : followed) {
        redirects.add(new Explanation.Redirect(redirect, entryOf(redirect, storage)));
      }
      return new Explanation(
          redirects,
          response,
          refusal != null ? null : entryOf(response, storage),
          refusal,
          Revalidation.of(client, response),
          client.config().credentialHeaders());
    }
  }

  private static @Nullable CacheEntry entryOf(Response response, DiskStorage storage)
      throws IOException {
    return storage.findAll(response.url().toString()).stream()
        .filter(each -> each.status() == response.status())
        .findFirst()
        .orElse(null);
  }
}
