package dev.weir.http;

/** The version of HTTP that carried a response. */
public enum Protocol {
  /** HTTP/1.1, or 1.0. */
  HTTP_1_1("HTTP/1.1"),
  /** HTTP/2. */
  HTTP_2("HTTP/2"),
  /** HTTP/3. */
  HTTP_3("HTTP/3");

  private final String text;

  Protocol(String text) {
    this.text = text;
  }

  /** The name in a status line, such as {@code HTTP/2}. */
  @Override
  public String toString() {
    return text;
  }
}
