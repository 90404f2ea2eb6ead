package dev.weir.cache.storage.internal;

import dev.weir.cache.storage.Variant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A selector that takes each call of {@code select} as a sign that the URL has such an entry. A
 * storage that only guesses at the fields says so.
 */
public interface GuessingSelector extends Variant.Selector {
  /** As {@link #select}, for fields that the URL may not have. */
  @Nullable Variant guess(List<String> fields);

  static @Nullable Variant guess(Variant.Selector selector, List<String> fields) {
    return selector instanceof GuessingSelector guessing
        ? guessing.guess(fields)
        : selector.select(fields);
  }
}
