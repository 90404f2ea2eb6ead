package dev.weir.spring.internal;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The client library that Boot would have used, by the ways in which Weir must act like it. */
enum Library {
  JDK("Jdk"),
  URL_CONNECTION("Simple"),
  JETTY("Jetty"),
  NETTY("Reactor"),
  APACHE("HttpComponents"),
  OTHER("");

  private final String builderPrefix;

  Library(String builderPrefix) {
    this.builderPrefix = builderPrefix;
  }

  static Library of(Object builder) {
    return Arrays.stream(values())
        .filter(each -> builder.getClass().getSimpleName().startsWith(each.builderPrefix))
        .findFirst()
        .orElseThrow();
  }

  /**
   * All such libraries ask for gzip, decode it, and follow more redirects than the JDK, also from
   * https to http.
   */
  boolean isThirdParty() {
    return this != JDK && this != URL_CONNECTION;
  }

  /** Whether Boot's read timeout limits each silence, and not the whole response. */
  boolean timesEachRead() {
    return this != JDK && this != JETTY;
  }

  /** Null if it keeps no cookies. */
  @Nullable LibraryJar newJar() {
    return switch (this) {
      case APACHE -> new ApacheJar();
      case JETTY -> new JettyJar();
      default -> null;
    };
  }

  /** Whether a POST that gets a 301 or 302 stays one. */
  boolean repeatsPosts() {
    return this == NETTY;
  }
}
