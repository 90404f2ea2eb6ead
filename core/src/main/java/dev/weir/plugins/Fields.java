package dev.weir.plugins;

import dev.weir.http.Request;

/** Request header values that plugins hold for later. */
final class Fields {
  private Fields() {}

  /**
   * The value, once it is known that a request accepts it, so that a bad one fails where it is set.
   */
  static String checked(String name, String value) {
    Request.builder("/").addHeader(name, value);
    return value;
  }
}
