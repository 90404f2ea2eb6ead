package dev.weir.http;

import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;

/**
 * Captures a generic type: {@code new TypeOf<List<User>>() {}}.
 *
 * @param <T> the captured type
 */
public abstract class TypeOf<T> {
  private final Type type;

  /**
   * Captures the subclass's type argument.
   *
   * @throws IllegalStateException if it has none
   */
  protected TypeOf() {
    if (!(getClass().getGenericSuperclass() instanceof ParameterizedType parent)) {
      throw new IllegalStateException(
          "TypeOf needs a type argument, as in new TypeOf<List<User>>() {}");
    }
    type = parent.getActualTypeArguments()[0];
  }

  /** The captured type. */
  public final Type type() {
    return type;
  }
}
