package dev.weir.android.internal;

import static java.util.Objects.requireNonNull;

import android.content.ContentProvider;
import android.content.ContentValues;
import android.database.Cursor;
import android.net.Uri;
import org.jspecify.annotations.Nullable;

/**
 * Android creates a manifest's providers before any of the app's code runs. This one provides
 * nothing.
 */
public final class Startup extends ContentProvider {
  /** For Android. */
  public Startup() {}

  @Override
  public boolean onCreate() {
    AppCacheDirectory.init(requireNonNull(getContext()));
    return true;
  }

  @Override
  public @Nullable Cursor query(
      Uri uri, String[] projection, String selection, String[] arguments, String order) {
    return null;
  }

  @Override
  public @Nullable String getType(Uri uri) {
    return null;
  }

  @Override
  public @Nullable Uri insert(Uri uri, ContentValues values) {
    return null;
  }

  @Override
  public int delete(Uri uri, String selection, String[] arguments) {
    return 0;
  }

  @Override
  public int update(Uri uri, ContentValues values, String selection, String[] arguments) {
    return 0;
  }
}
