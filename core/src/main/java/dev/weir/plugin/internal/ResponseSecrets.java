package dev.weir.plugin.internal;

import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.internal.Text;
import dev.weir.plugin.CredentialHeaders;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** The fields of a response that must not reach another caller. */
public final class ResponseSecrets {
  /**
   * Far narrower than the guess for requests: most response fields with such words only describe.
   */
  private static final Pattern ISSUED =
      Pattern.compile(
          "(token|jwt|secret|ticket|password|session|session[-_]?id|(session|access|api|secret)[-_]?key)$");

  private ResponseSecrets() {}

  /** In lower case, the fields that hand the caller a token or a session, as Set-Cookie would. */
  public static Set<String> issued(
      Request request, Headers response, CredentialHeaders credentials) {
    Set<String> found = new TreeSet<>();
    response.forEach(
        (name, value) -> {
          if (credentials.contains(name)
              && !request.headers().contains(name)
              && !credentials.names().contains(Text.lower(name))
              && ISSUED.matcher(Text.lower(name)).find()) {
            found.add(Text.lower(name));
          }
        });
    return found;
  }

  /** Removes the named credentials, and the fields that repeat or renew one of the request's. */
  public static void remove(
      Headers.Builder response, Request request, CredentialHeaders credentials) {
    credentials.names().forEach(response::remove);
    request
        .headers()
        .forEach(
            (name, value) -> {
              if (credentials.contains(name)) {
                response.remove(name);
              }
            });
  }
}
