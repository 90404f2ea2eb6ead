package dev.weir.http;

import static java.util.Objects.requireNonNull;

/**
 * Names a typed value on a request or a call. Keys are compared by identity, so keep each in a
 * constant.
 *
 * @param <T> the type of the value
 */
@SuppressWarnings("UnusedTypeParameter") // it types the value, which is kept elsewhere
public final class AttributeKey<T> {
  private final String name;
  private final boolean perCaller;

  private AttributeKey(String name, boolean perCaller) {
    this.name = requireNonNull(name);
    this.perCaller = perCaller;
  }

  /**
   * A key whose value may change the answer: requests share an exchange only if their values are
   * equal.
   */
  public static <T> AttributeKey<T> of(String name) {
    return new AttributeKey<>(name, false);
  }

  /**
   * A key that concerns only its caller, such as a deadline: requests that differ in it can share
   * an exchange.
   */
  public static <T> AttributeKey<T> perCaller(String name) {
    return new AttributeKey<>(name, true);
  }

  /** Whether it was made with {@link #perCaller}. */
  public boolean isPerCaller() {
    return perCaller;
  }

  @Override
  public String toString() {
    return name;
  }
}
