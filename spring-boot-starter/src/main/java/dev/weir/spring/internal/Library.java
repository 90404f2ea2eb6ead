package dev.weir.spring.internal;

import java.util.Arrays;

/** The client library that Boot would have used, by the ways in which Weir must act like it. */
enum Library {
  JDK("Jdk", false, false),
  URL_CONNECTION("Simple", false, true),
  JETTY("Jetty", true, false),
  NETTY_OR_APACHE("", true, true);

  private final String builderPrefix;

  /** Whether it asks for gzip, and decodes it. */
  final boolean decodes;

  /** Whether Boot's read timeout limits each silence, and not the whole response. */
  final boolean timesEachRead;

  Library(String builderPrefix, boolean decodes, boolean timesEachRead) {
    this.builderPrefix = builderPrefix;
    this.decodes = decodes;
    this.timesEachRead = timesEachRead;
  }

  static Library of(Object builder) {
    return Arrays.stream(values())
        .filter(each -> builder.getClass().getSimpleName().startsWith(each.builderPrefix))
        .findFirst()
        .orElseThrow();
  }
}
