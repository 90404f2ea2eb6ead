package dev.weir.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.mizosoft.methanol.Methanol;
import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.cache.storage.disk.DiskStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.jvm.WeirHttpClient;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.okhttp.WeirInterceptor;
import dev.weir.redis.RedisStorage;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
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
import redis.clients.jedis.ConnectionPoolConfig;
import redis.clients.jedis.RedisClient;

/** Weir, its peers, and the bare operations that no client can beat. */
final class Contenders {
  private Contenders() {}

  static Contender weir(Weir.Builder builder) {
    Weir client = builder.build();
    return url -> client.send(ApiRequest.forWeir(url)).bytes();
  }

  static Contender weirAsync(Weir.Builder builder) {
    Weir client = builder.build();
    return url -> client.sendAsync(ApiRequest.forWeir(url)).get().bytes();
  }

  static Contender weirWithoutFields(Weir.Builder builder) {
    Weir client = builder.build();
    return url -> client.get(url).bytes();
  }

  static Contender interceptor(long maxSize) {
    return okHttp(
        WeirInterceptor.create(builder -> caching(builder, CacheStorage.memory(maxSize)))
            .addTo(new OkHttpClient.Builder()));
  }

  /** What OkHttp itself takes of a call: an interceptor answers from a map. */
  static Contender answeringAtOnce() {
    Map<okhttp3.HttpUrl, byte[]> bodies = new ConcurrentHashMap<>();
    return okHttp(
        new OkHttpClient.Builder()
            .addInterceptor(
                chain -> {
                  byte[] body = bodies.get(chain.request().url());
                  if (body == null) {
                    body = chain.proceed(chain.request()).body().bytes();
                    bodies.put(chain.request().url(), body);
                  }
                  return new okhttp3.Response.Builder()
                      .request(chain.request())
                      .protocol(okhttp3.Protocol.HTTP_1_1)
                      .code(200)
                      .message("OK")
                      .body(okhttp3.ResponseBody.create(body, null))
                      .build();
                }));
  }

  static HttpClient adapter(long maxSize) {
    return WeirHttpClient.create(builder -> caching(builder, CacheStorage.memory(maxSize)));
  }

  static Contender jdkAsync(HttpClient client) {
    return url ->
        client
            .sendAsync(ApiRequest.forJdk(url), HttpResponse.BodyHandlers.ofByteArray())
            .get()
            .body();
  }

  /** Builds the JDK's request, and sends nothing. */
  static Contender jdkRequestAlone() {
    Contender copy = bareCopy();
    return url -> ApiRequest.forJdk(url).method().equals("GET") ? copy.get(url) : new byte[0];
  }

  static CacheStorage redis() throws IOException {
    return RedisStorage.builder(LocalRedis.uri()).build();
  }

  /** A GET of the body alone, on a pool as large as Weir's. */
  static Contender bareRedis() throws IOException {
    ConnectionPoolConfig pool = new ConnectionPoolConfig();
    pool.setMaxTotal(64);
    pool.setMaxIdle(64);
    RedisClient redis = RedisClient.builder().fromURI(LocalRedis.uri()).poolConfig(pool).build();
    Contender network = okHttp(new OkHttpClient.Builder());
    return url -> {
      byte[] key = url.getBytes(UTF_8);
      byte[] body = redis.get(key);
      if (body == null) {
        body = network.get(url);
        redis.set(key, body);
      }
      return body;
    };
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
    return url -> client.newCall(ApiRequest.forOkHttp(url)).execute().body().bytes();
  }

  static Contender okHttp(Path directory, long maxSize) {
    return okHttp(new OkHttpClient.Builder().cache(new okhttp3.Cache(directory.toFile(), maxSize)));
  }

  static Contender jdk(HttpClient.Builder builder) {
    return jdk(builder.version(HttpClient.Version.HTTP_1_1).build());
  }

  static Contender jdk(HttpClient client) {
    return url ->
        client.send(ApiRequest.forJdk(url), HttpResponse.BodyHandlers.ofByteArray()).body();
  }

  static Contender methanol(Consumer<com.github.mizosoft.methanol.HttpCache.Builder> storage) {
    var cache = com.github.mizosoft.methanol.HttpCache.newBuilder();
    storage.accept(cache);
    Methanol client =
        Methanol.newBuilder().version(HttpClient.Version.HTTP_1_1).cache(cache.build()).build();
    return jdk(client);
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
    return url -> {
      HttpGet request = new HttpGet(url);
      ApiRequest.addFields(request::addHeader);
      return client.execute(request, response -> EntityUtils.toByteArray(response.getEntity()));
    };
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

  /** The same, with the SHA-256 of the token that keeps users apart. */
  static Contender bareCopyAndDigest() {
    Contender copy = bareCopy();
    return url ->
        MessageDigest.getInstance("SHA-256").digest(ApiRequest.FIELDS.get(1).getBytes(UTF_8)).length
                == 32
            ? copy.get(url)
            : new byte[0];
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
