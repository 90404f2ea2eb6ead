package dev.weir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.internal.Text;
import dev.weir.internal.http.Semantics;
import java.io.Console;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The options that say what to send, with curl's meanings. */
final class RequestOptions {
  private String url = "";
  private @Nullable String method;
  private final List<String> headers = new ArrayList<>();
  boolean head;
  private @Nullable String user;

  void declare(Options options) {
    options.argument("URL", text -> url = text, "An http or https URL. Without a scheme, http.");
    options.value(
        "-X --request",
        "METHOD",
        String.class,
        given -> method = given,
        "The method. Default: GET, or POST with data.");
    options.value(
        "-H --header",
        "'Name: value'",
        String.class,
        headers::add,
        "Adds a request header, or with @FILE one for each line.");
    options.flag("-I --head", on -> head = on, "Sends a HEAD, and writes the status and headers.");
    options.value(
        "-u --user",
        "USER:PASSWORD",
        String.class,
        given -> user = given,
        "Logs in with Basic. Without a password, it asks for one.");
  }

  Request build(RequestData data) throws IOException {
    if (head && data.isGiven()) {
      throw new IllegalArgumentException("-I sends no body, so it takes no data");
    }
    Request.Builder request =
        Request.builder(
            url.matches("(?is)\\s*([a-z][a-z0-9+.-]*:/|/|https?:|$).*")
                ? url
                : "http://" + url.strip());
    request.method(method != null ? method : head ? "HEAD" : data.isGiven() ? "POST" : "GET");
    Headers.Builder fields = Headers.builder();
    for (String given : headerLines()) {
      String header =
          given.matches("[^:]+;") ? given.substring(0, given.length() - 1) + ":" : given;
      int colon = header.indexOf(':');
      if (colon < 0) {
        throw new IllegalArgumentException("A header needs a colon, as in -H 'Name: value'");
      }
      fields.add(header.substring(0, colon).trim(), header.substring(colon + 1).strip());
    }
    Headers given = fields.build();
    String host = given.get("Host");
    if (host != null) {
      request.attribute(Request.HOST, host);
    }
    request.headers(given.newBuilder().remove("Host").build());
    if (user != null && !given.contains("Authorization")) {
      request.addHeader(
          "Authorization",
          "Basic " + Base64.getEncoder().encodeToString(RequestData.bytesOf(withPassword(user))));
    }
    data.addTo(request, given);
    if (head) {
      request.attribute(Request.DECODE, false); // or the answer would describe a gzipped body
    }
    Request built = request.build();
    Semantics.absolute(built.url());
    return built;
  }

  private List<String> headerLines() throws IOException {
    List<String> lines = new ArrayList<>();
    for (String header : headers) {
      if (header.startsWith("@")) {
        new String(RequestData.read(header), UTF_8)
            .lines()
            .filter(line -> !line.isBlank())
            .forEach(lines::add);
      } else {
        lines.add(header);
      }
    }
    return lines;
  }

  @SuppressWarnings("SystemConsoleNull") // a console that is no terminal gives no password
  private static String withPassword(String login) {
    if (login.contains(":")) {
      return login;
    }
    Console console = System.console();
    char[] password =
        console == null ? null : console.readPassword("Password for %s: ", Text.printable(login));
    if (password == null) {
      throw new IllegalArgumentException(
          "-u needs USER:PASSWORD when there is no terminal to ask on");
    }
    return login + ":" + new String(password);
  }
}
