package dev.weir.spring.internal;

import dev.weir.http.AttributeKey;
import dev.weir.http.Request;
import dev.weir.http.Url;
import dev.weir.internal.http.CookieField;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import java.util.List;
import java.util.stream.Stream;

/**
 * The cookies of one of Boot's clients, in its library's own store and by that library's rules. Two
 * clients may be logged in as two users, so each call brings its jar.
 */
interface LibraryJar {
  /** The jar of the call. */
  AttributeKey<LibraryJar> KEY = AttributeKey.perCaller("LibraryJar.KEY");

  /** The same, on a hop that uses it. */
  AttributeKey<LibraryJar> IN_USE = AttributeKey.perCaller("LibraryJar.IN_USE");

  /** Whether the library sends and stores cookies for this request. */
  boolean appliesTo(Request request);

  /** Each is {@code name=value}. */
  Stream<String> pairsFor(Url url);

  void receive(Url from, String setCookie);

  /**
   * Gives the store to the library's client or its builder, so that a {@link Detour} has the same
   * cookies.
   */
  void shareWith(Object client);

  static void install(PluginScope scope) {
    scope.intercept(
        Stage.COOKIES,
        (request, chain) -> {
          LibraryJar jar = request.attribute(KEY);
          if (jar == null || !jar.appliesTo(request)) {
            return chain.proceed(request);
          }
          List<String> sendable = jar.pairsFor(request.url()).filter(Detour::canSend).toList();
          return chain.proceed(
              CookieField.add(request, sendable).newBuilder().attribute(IN_USE, jar).build());
        });
    scope.onResponse(
        (response, call) -> {
          LibraryJar jar = response.request().attribute(IN_USE);
          if (jar != null) {
            response
                .headers()
                .values("Set-Cookie")
                .forEach(line -> jar.receive(response.url(), line));
          }
        });
  }
}
