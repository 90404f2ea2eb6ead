package dev.weir.http;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An immutable map from typed keys to values. */
public final class Attributes {
  /** No attributes. */
  public static final Attributes EMPTY = new Attributes(Map.of());

  private final Map<AttributeKey<?>, Object> values;

  private Attributes(Map<AttributeKey<?>, Object> values) {
    this.values = values;
  }

  /** The key's value, or null. */
  @SuppressWarnings("unchecked") // with() pairs each key with its own type
  public <T> @Nullable T get(AttributeKey<T> key) {
    return (T) values.get(key);
  }

  /** A copy in which the key has this value. */
  public <T> Attributes with(AttributeKey<T> key, T value) {
    Map<AttributeKey<?>, Object> copy = new HashMap<>(values);
    copy.put(requireNonNull(key), requireNonNull(value));
    return new Attributes(copy);
  }

  /** A copy without the {@linkplain AttributeKey#perCaller per-caller} keys. */
  public Attributes withoutPerCaller() {
    if (values.isEmpty()) {
      return this;
    }
    Map<AttributeKey<?>, Object> copy = new HashMap<>(values);
    copy.keySet().removeIf(AttributeKey::isPerCaller);
    return new Attributes(copy);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Attributes that && values.equals(that.values);
  }

  @Override
  public int hashCode() {
    return values.hashCode();
  }

  /** Lists the keys alone, since a value may be a secret. */
  @Override
  public String toString() {
    return "Attributes" + values.keySet();
  }
}
