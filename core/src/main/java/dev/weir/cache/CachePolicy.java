package dev.weir.cache;

import dev.weir.engine.Proxies;
import dev.weir.http.Request;
import dev.weir.http.Url;
import dev.weir.internal.ProxyWithLogin;
import dev.weir.plugin.CredentialHeaders;
import java.net.URI;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The settings that the rules go by. Times are in milliseconds, and -1 when not set.
 *
 * @param cachedPosts null if no POST is cached by its body
 * @param proxies null unless the client has proxies that may carry a login
 */
record CachePolicy(
    boolean shared,
    CredentialHeaders credentials,
    long staleIfError,
    long defaultLifetime,
    List<CachePolicy.Lifetime> overrides,
    Set<String> ignoredParameters,
    @Nullable Predicate<Url> cachedPosts,
    @Nullable Proxies proxies) {

  record Lifetime(Predicate<Request> when, long millis) {}

  /** The URL that entries are kept under. */
  Url keyOf(Url url) {
    return ignoredParameters.isEmpty() ? url : url.withoutQueryParameters(ignoredParameters);
  }

  long overrideFor(Request request) {
    for (Lifetime override : overrides) {
      if (override.when().test(request)) {
        return override.millis();
      }
    }
    return -1;
  }

  /** Empty if there is none. A proxy may answer each of its users differently. */
  String proxyLoginFor(Url url) {
    return proxies != null
            && proxies.select(URI.create(url.origin())).get(0) instanceof ProxyWithLogin proxy
        ? proxy.login
        : "";
  }
}
