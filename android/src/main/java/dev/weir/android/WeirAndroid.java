package dev.weir.android;

import android.content.Context;
import dev.weir.android.internal.AppCacheDirectory;

/** Tells Weir where the app's cache directory is, for {@code persistent(name)}. */
public final class WeirAndroid {
  private WeirAndroid() {}

  /**
   * Call this once, such as in {@code Application.onCreate}, unless the manifest of the AAR does it
   * for this process. Only the application context is kept, never an Activity.
   *
   * @throws IllegalArgumentException if the context has no application context yet
   */
  public static void init(Context context) {
    AppCacheDirectory.init(context);
  }
}
