package dev.weir.benchmarks;

import com.github.mizosoft.methanol.Methanol;
import com.github.mizosoft.methanol.MutableRequest;
import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.okhttp.OkHttpEngine;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import okhttp3.OkHttpClient;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.impl.cache.CacheConfig;
import org.apache.hc.client5.http.impl.cache.CachingHttpClients;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.core5.http.io.entity.EntityUtils;

/** Weir, its peers, and the bare operations that no client can beat. */
final class Contenders {
  private Contenders() {}

  static Contender weir(Weir.Builder builder) {
    Weir client = builder.build();
    return url -> client.get(url).bytes();
  }

  static Weir.Builder onOkHttp() {
    return Weir.builder().engine(OkHttpEngine.of(new OkHttpClient()));
  }

  static Weir.Builder deduplicating(Weir.Builder builder) {
    return builder.install(Deduplication.PLUGIN);
  }

  static Weir.Builder caching(Weir.Builder builder, CacheStorage storage) {
    return builder.install(HttpCache.PLUGIN, cache -> cache.storage(storage));
  }

  static CacheStorage disk(Path directory, long maxSize) {
    return DiskStorage.builder(directory).maxSize(maxSize).build();
  }

  static Contender okHttp(OkHttpClient.Builder builder) {
    OkHttpClient client = builder.build();
    return url ->
        client.newCall(new okhttp3.Request.Builder().url(url).build()).execute().body().bytes();
  }

  static Contender okHttp(Path directory, long maxSize) {
    return okHttp(new OkHttpClient.Builder().cache(new okhttp3.Cache(directory.toFile(), maxSize)));
  }

  static Contender jdk(HttpClient.Builder builder) {
    HttpClient client = builder.version(HttpClient.Version.HTTP_1_1).build();
    return url ->
        client
            .send(
                HttpRequest.newBuilder(URI.create(url)).build(),
                HttpResponse.BodyHandlers.ofByteArray())
            .body();
  }

  static Contender methanol(Consumer<com.github.mizosoft.methanol.HttpCache.Builder> storage) {
    var cache = com.github.mizosoft.methanol.HttpCache.newBuilder();
    storage.accept(cache);
    Methanol client =
        Methanol.newBuilder().version(HttpClient.Version.HTTP_1_1).cache(cache.build()).build();
    return url ->
        client.send(MutableRequest.GET(url), HttpResponse.BodyHandlers.ofByteArray()).body();
  }

  static Contender apache() {
    CloseableHttpClient client =
        CachingHttpClients.custom()
            .setCacheConfig(
                CacheConfig.custom()
                    .setSharedCache(false)
                    .setMaxCacheEntries(10_000)
                    .setMaxObjectSize(1 << 20)
                    .build())
            .build();
    return url ->
        client.execute(new HttpGet(url), response -> EntityUtils.toByteArray(response.getEntity()));
  }

  /** A lookup in a map, and a copy of the body. */
  static Contender bareCopy() {
    Contender network = okHttp(new OkHttpClient.Builder());
    Map<String, byte[]> bodies = new ConcurrentHashMap<>();
    return url -> {
      byte[] body = bodies.get(url);
      if (body == null) {
        body = network.get(url);
        bodies.put(url, body);
      }
      return body.clone();
    };
  }

  /** Reads a file that holds only the body. */
  static Contender bareFile(Path directory) {
    Contender network = okHttp(new OkHttpClient.Builder());
    Map<String, Path> files = new HashMap<>();
    return url -> {
      Path file = files.get(url);
      if (file == null) {
        file = Files.write(directory.resolve(files.size() + ".body"), network.get(url));
        files.put(url, file);
      }
      return Files.readAllBytes(file);
    };
  }

  /** The same call, handed to a pool's thread while its caller waits. */
  static Contender handedOff(Contender contender) {
    ExecutorService pool = Executors.newCachedThreadPool();
    return url -> pool.submit(() -> contender.get(url)).get();
  }
}
