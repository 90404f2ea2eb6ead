package dev.weir.benchmarks;

import com.github.mizosoft.methanol.Methanol;
import com.github.mizosoft.methanol.MutableRequest;
import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.okhttp.OkHttpEngine;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import okhttp3.OkHttpClient;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.impl.cache.CacheConfig;
import org.apache.hc.client5.http.impl.cache.CachingHttpClients;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.core5.http.io.entity.EntityUtils;

/**
 * A client doing the one job that is measured: from a URL as a string to the whole body as an
 * array.
 */
interface Contender {
  long MEMORY = 256 << 20;

  byte[] get(String url) throws IOException, InterruptedException;

  static Contender inMemory(String name) {
    return switch (name) {
      case "weir" -> of(caching(Weir.builder(), CacheStorage.memory(MEMORY)));
      case "methanol" ->
          of(com.github.mizosoft.methanol.HttpCache.newBuilder().cacheOnMemory(MEMORY));
      case "apache" -> {
        CloseableHttpClient client =
            CachingHttpClients.custom()
                .setCacheConfig(
                    CacheConfig.custom()
                        .setSharedCache(false)
                        .setMaxCacheEntries(10_000)
                        .setMaxObjectSize(1 << 20)
                        .build())
                .build();
        yield url ->
            client.execute(
                new HttpGet(url), response -> EntityUtils.toByteArray(response.getEntity()));
      }
      default -> throw new IllegalArgumentException(name);
    };
  }

  static Contender onDisk(String name, Path directory, long maxSize) {
    return switch (name) {
      case "weir" ->
          of(caching(Weir.builder(), DiskStorage.builder(directory).maxSize(maxSize).build()));
      case "weir-okhttp" ->
          of(caching(onOkHttp(), DiskStorage.builder(directory).maxSize(maxSize).build()));
      // Without what OkHttp's cache does not do: sharing exchanges, in this process and with
      // others.
      case "weir-okhttp-alone" ->
          of(
              onOkHttp()
                  .install(
                      HttpCache.PLUGIN,
                      cache ->
                          cache.storage(
                              DiskStorage.builder(directory)
                                  .maxSize(maxSize)
                                  .maxLeaseWait(Duration.ZERO)
                                  .build())));
      case "okhttp" ->
          of(
              new OkHttpClient.Builder()
                  .cache(new okhttp3.Cache(directory.toFile(), maxSize))
                  .build());
      case "methanol" ->
          of(com.github.mizosoft.methanol.HttpCache.newBuilder().cacheOnDisk(directory, maxSize));
      default -> throw new IllegalArgumentException(name);
    };
  }

  static Contender uncached(String name) {
    return switch (name) {
      case "jdk" -> of(HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build());
      case "weir" -> of(Weir.builder());
      case "weir-dedup" -> of(Weir.builder().install(Deduplication.PLUGIN));
      case "okhttp" -> of(new OkHttpClient());
      case "weir-okhttp" -> of(onOkHttp());
      case "weir-okhttp-dedup" -> of(onOkHttp().install(Deduplication.PLUGIN));
      default -> throw new IllegalArgumentException(name);
    };
  }

  private static Weir.Builder onOkHttp() {
    return Weir.builder().engine(OkHttpEngine.of(new OkHttpClient()));
  }

  static Weir.Builder caching(Weir.Builder builder, CacheStorage storage) {
    return builder
        .install(Deduplication.PLUGIN)
        .install(HttpCache.PLUGIN, cache -> cache.storage(storage));
  }

  private static Contender of(Weir.Builder builder) {
    Weir client = builder.build();
    return url -> client.get(url).bytes();
  }

  private static Contender of(OkHttpClient client) {
    return url ->
        client.newCall(new okhttp3.Request.Builder().url(url).build()).execute().body().bytes();
  }

  private static Contender of(HttpClient client) {
    return url ->
        client
            .send(
                HttpRequest.newBuilder(URI.create(url)).build(),
                HttpResponse.BodyHandlers.ofByteArray())
            .body();
  }

  private static Contender of(com.github.mizosoft.methanol.HttpCache.Builder cache) {
    Methanol client =
        Methanol.newBuilder().version(HttpClient.Version.HTTP_1_1).cache(cache.build()).build();
    return url ->
        client.send(MutableRequest.GET(url), HttpResponse.BodyHandlers.ofByteArray()).body();
  }
}
