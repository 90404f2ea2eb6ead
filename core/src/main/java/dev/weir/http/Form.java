package dev.weir.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.internal.Percent;
import java.util.StringJoiner;

/** Builds an {@code application/x-www-form-urlencoded} body in UTF-8. Not thread-safe. */
public final class Form {
  private static final MediaType TYPE = MediaType.of("application/x-www-form-urlencoded");

  private final StringJoiner pairs = new StringJoiner("&");

  /** An empty form. */
  public Form() {}

  /** Adds a field. The name and value are plain text, and get escaped. */
  public Form add(String name, String value) {
    pairs.add((Percent.component(name) + "=" + Percent.component(value)).replace("%20", "+"));
    return this;
  }

  /** The body, which is replayable. */
  public Body toBody() {
    return Body.of(pairs.toString().getBytes(UTF_8), TYPE);
  }
}
