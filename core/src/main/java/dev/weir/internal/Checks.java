package dev.weir.internal;

import java.time.Duration;

/** Argument checks whose messages name the setting. */
public final class Checks {
  private Checks() {}

  public static String fieldName(String name) {
    if (!Text.isToken(name)) {
      // A whole "Name: secret" line passed as the name must not reach a log.
      String shown = Text.printable(name).replaceFirst(":.+", ":...");
      throw new IllegalArgumentException("\"" + shown + "\" is not a valid header name");
    }
    return name;
  }

  public static long positive(long value, String name) {
    if (value <= 0) {
      throw new IllegalArgumentException(name + " must be positive, but is " + value);
    }
    return value;
  }

  public static Duration positive(Duration value, String name) {
    if (value.isNegative() || value.isZero()) {
      throw new IllegalArgumentException(name + " must be positive, but is " + value);
    }
    return value;
  }

  public static long notNegative(long value, String name) {
    if (value < 0) {
      throw new IllegalArgumentException(name + " must not be negative, but is " + value);
    }
    return value;
  }

  public static Duration notNegative(Duration value, String name) {
    if (value.isNegative()) {
      throw new IllegalArgumentException(name + " must not be negative, but is " + value);
    }
    return value;
  }
}
