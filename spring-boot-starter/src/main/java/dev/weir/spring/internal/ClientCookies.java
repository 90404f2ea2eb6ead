package dev.weir.spring.internal;

import dev.weir.http.AttributeKey;
import dev.weir.internal.http.CookieField;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugins.internal.CookieJar;
import dev.weir.plugins.internal.MemoryCookieStore;
import java.net.CookieManager;
import java.net.CookiePolicy;
import java.time.Clock;

/**
 * Cookies in the jar that each call brings, since two of Boot's clients may be logged in as two
 * users.
 */
final class ClientCookies {
  static final AttributeKey<CookieJar> JAR = AttributeKey.perCaller("ClientCookies.JAR");

  private ClientCookies() {}

  static CookieJar newJar(Clock clock) {
    MemoryCookieStore store = new MemoryCookieStore();
    store.useClock(clock);
    return CookieJar.on(new CookieManager(store, CookiePolicy.ACCEPT_ALL), clock, domain -> false);
  }

  static void install(PluginScope scope) {
    scope.intercept(
        Stage.COOKIES,
        (request, chain) -> {
          CookieJar jar = request.attribute(JAR);
          // Cookies that the caller passes on are some user's, and the jar's may be another's.
          return chain.proceed(
              jar == null || request.headers().contains("Cookie")
                  ? request
                  : CookieField.add(request, jar.pairsFor(request.url())));
        });
    scope.onResponse(
        (response, call) -> {
          CookieJar jar = response.request().attribute(JAR);
          if (jar != null) {
            jar.receive(response.url(), response.headers().values("Set-Cookie"));
          }
        });
  }
}
