package dev.weir.plugins.internal;

import dev.weir.http.Url;
import dev.weir.internal.http.CookieField;
import java.io.IOException;
import java.net.CookieHandler;
import java.net.CookieManager;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Cookies by RFC 6265, kept in a {@link CookieHandler}. Thread-safe. */
public abstract class CookieJar {
  private static final Pattern SENDABLE = Pattern.compile("[\\t -~&&[^;]]*");

  final Clock clock;
  private final Predicate<String> publicSuffixes;

  CookieJar(Clock clock, Predicate<String> publicSuffixes) {
    this.clock = clock;
    this.publicSuffixes = publicSuffixes;
  }

  public static CookieJar on(CookieHandler handler, Clock clock, Predicate<String> publicSuffixes) {
    return handler instanceof CookieManager manager
        ? new ManagerJar(manager, clock, publicSuffixes)
        : new HandlerJar(handler, clock, publicSuffixes);
  }

  /** Takes the Set-Cookie lines of a response from this URL. */
  public final void receive(Url from, List<String> lines) throws IOException {
    List<Received> accepted = new ArrayList<>();
    for (String line : lines) {
      Cookie cookie = SetCookie.parse(line, from, clock.millis(), publicSuffixes);
      if (cookie != null) {
        accepted.add(new Received(cookie, line));
      }
    }
    if (!accepted.isEmpty()) {
      store(from, accepted);
    }
  }

  /** The {@code name=value} pairs for a request, in order, less those that no engine can send. */
  public final List<String> pairsFor(Url url) throws IOException {
    List<String> pairs = new ArrayList<>(load(url));
    pairs.removeIf(pair -> !SENDABLE.matcher(pair).matches());
    return pairs;
  }

  record Received(Cookie cookie, String line) {}

  abstract void store(Url from, List<Received> cookies) throws IOException;

  abstract List<String> load(Url url) throws IOException;

  /** The pairs that the handler itself would send. */
  static List<String> offeredBy(CookieHandler handler, Url url) throws IOException {
    List<String> pairs = new ArrayList<>();
    handler
        .get(url.toUri(), Map.of())
        .forEach(
            (name, lines) -> {
              if ("Cookie".equalsIgnoreCase(name)) {
                lines.forEach(line -> pairs.addAll(CookieField.parse(line)));
              }
            });
    return pairs;
  }
}
