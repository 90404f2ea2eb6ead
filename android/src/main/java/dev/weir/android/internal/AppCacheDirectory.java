package dev.weir.android.internal;

import android.content.Context;
import dev.weir.cache.storage.disk.CacheDirectoryProvider;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The app's cache directory, as the root of named caches. */
public final class AppCacheDirectory implements CacheDirectoryProvider {
  private static volatile @Nullable Context application;

  /** For the service loader. */
  public AppCacheDirectory() {}

  public static void init(Context context) {
    Context found =
        context instanceof android.app.Application ? context : context.getApplicationContext();
    if (found == null) {
      throw new IllegalArgumentException(
          "This context has no application context yet. Call WeirAndroid.init in Application.onCreate.");
    }
    application = found;
  }

  @Override
  public Path cacheRoot() {
    Context context = application;
    if (context == null) {
      throw new IllegalStateException(
          "Weir does not know the app's cache directory. Call WeirAndroid.init(context) first.");
    }
    return context.getCacheDir().toPath();
  }
}
