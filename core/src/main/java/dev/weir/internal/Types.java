package dev.weir.internal;

import java.lang.reflect.Type;

/** Reflection that Android API 26 lacks. */
public final class Types {
  private Types() {}

  public static String name(Type type) {
    return type instanceof Class<?> plain ? plain.getName() : type.toString();
  }
}
