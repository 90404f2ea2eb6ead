/**
 * An HTTP client with request deduplication, an RFC 9111 cache and plugins. Start at {@link
 * dev.weir.Weir}.
 */
@SuppressWarnings("module") // the modules that it exports to are built after it
module dev.weir {
  requires static com.google.errorprone.annotations;
  requires com.github.benmanes.caffeine;
  requires transitive java.net.http;
  requires transitive org.jspecify;
  requires org.slf4j;

  exports dev.weir;
  exports dev.weir.cache;
  exports dev.weir.cache.storage;
  exports dev.weir.cache.storage.disk;
  exports dev.weir.dedup;
  exports dev.weir.engine;
  exports dev.weir.http;
  exports dev.weir.jvm;
  exports dev.weir.plugin;
  exports dev.weir.plugins;
  exports dev.weir.sse;

  // For Weir's own modules, which are released together with this one.
  exports dev.weir.cache.storage.internal to
      dev.weir.redis,
      dev.weir.tink;
  exports dev.weir.internal to
      dev.weir.android,
      dev.weir.cli,
      dev.weir.okhttp,
      dev.weir.redis,
      dev.weir.spring,
      dev.weir.tink;
  exports dev.weir.plugin.internal to
      dev.weir.android,
      dev.weir.okhttp;
  exports dev.weir.internal.http to
      dev.weir.cli,
      dev.weir.okhttp,
      dev.weir.redis,
      dev.weir.spring;

  uses dev.weir.internal.BoundedMapProvider;
  uses dev.weir.cache.storage.disk.CacheDirectoryProvider;
  uses dev.weir.engine.EngineProvider;

  provides dev.weir.internal.BoundedMapProvider with
      dev.weir.jvm.internal.CaffeineMaps;
  provides dev.weir.cache.storage.disk.CacheDirectoryProvider with
      dev.weir.jvm.internal.UserCacheDirectory;
  provides dev.weir.engine.EngineProvider with
      dev.weir.jvm.internal.JdkEngines;
}
