package dev.weir.cache.storage;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tells apart the entries of one URL. A storage compares variants and keeps both parts unchanged.
 *
 * @param fields the request fields that select the entry: those in Vary, and names starting with a
 *     colon for such things as the credentials. None has a comma or a space.
 * @param digest stands for the values of those fields, which may be secret and are never stored
 */
public record Variant(List<String> fields, String digest) {
  /** Copies the list. */
  public Variant {
    fields = List.copyOf(fields);
    requireNonNull(digest);
  }

  // The methods that a record is given take tens of milliseconds to link in a new JVM.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Variant that
        && digest.equals(that.digest)
        && fields.equals(that.fields);
  }

  @Override
  public int hashCode() {
    return 31 * fields.hashCode() + digest.hashCode();
  }

  /** One request's side of the match. */
  @FunctionalInterface
  public interface Selector {
    /**
     * The request's variant among entries selected by these fields, or null if it can use none of
     * them.
     */
    @Nullable Variant select(List<String> fields);

    /** Whether the request may use an entry of this variant. */
    default boolean matches(Variant variant) {
      return variant.equals(select(variant.fields()));
    }
  }
}
