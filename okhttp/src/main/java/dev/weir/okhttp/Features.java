package dev.weir.okhttp;

import java.util.List;
import okhttp3.EventListener;
import okhttp3.OkHttpClient;
import okhttp3.TrailersSource;

/**
 * What the OkHttp on the class path can do, from 4.12 on. It asks for methods and not for classes,
 * since Maven can put the jars of versions 4 and 5 side by side.
 */
final class Features {
  /** Version 5: responses always have a body, and requests a cacheUrlOverride. */
  static final boolean VERSION_5 =
      links(() -> new okhttp3.Request.Builder().cacheUrlOverride(null));

  static final boolean TRAILERS_SOURCE =
      links(() -> new okhttp3.Response.Builder().trailers(TrailersSource.EMPTY));

  /** An interceptor can change the client's settings for one call, and listen to that call. */
  static final boolean CHAIN_SETTINGS =
      links(
          () ->
              new OkHttpClient.Builder()
                  .connectionSpecs(List.of(okhttp3.ConnectionSpec.CLEARTEXT))
                  .build()
                  .newCall(new okhttp3.Request.Builder().url("http://localhost/").build())
                  .addEventListener(EventListener.NONE));

  private Features() {}

  /** Retrofit 2 brings OkHttp 3, and in Maven the first declaration wins. */
  static void requireVersion4() {
    if (!links(() -> new okhttp3.Dispatcher().getIdleCallback())) {
      throw new IllegalStateException(
          "Weir needs OkHttp 4.12 or later, but the class path has version 3. Declare a newer OkHttp, or weir-okhttp, before the library that brings it.");
    }
  }

  /** Not by reflection, since a shrinker renames methods. */
  private static boolean links(Runnable use) {
    try {
      use.run();
      return true;
    } catch (LinkageError absent) {
      return false;
    }
  }
}
