package dev.weir.spring.internal;

import dev.weir.http.Request;
import dev.weir.http.Url;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hc.client5.http.cookie.BasicCookieStore;
import org.apache.hc.client5.http.cookie.Cookie;
import org.apache.hc.client5.http.cookie.CookieOrigin;
import org.apache.hc.client5.http.cookie.CookieSpec;
import org.apache.hc.client5.http.cookie.CookieStore;
import org.apache.hc.client5.http.cookie.MalformedCookieException;
import org.apache.hc.client5.http.impl.async.HttpAsyncClientBuilder;
import org.apache.hc.client5.http.impl.classic.HttpClientBuilder;
import org.apache.hc.client5.http.impl.cookie.RFC6265CookieSpecFactory;
import org.apache.hc.client5.http.psl.PublicSuffixMatcherLoader;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.message.BasicHeader;

/** Cookies as Apache's client keeps them. */
final class ApacheJar implements LibraryJar {
  private static final CookieSpec RULES =
      new RFC6265CookieSpecFactory(
              RFC6265CookieSpecFactory.CompatibilityLevel.STRICT,
              PublicSuffixMatcherLoader.getDefault())
          .create(null);

  private final CookieStore store = new BasicCookieStore();

  /** Cookies that a caller passes on are some user's, and must not mix with the jar's. */
  @Override
  public boolean appliesTo(Request request) {
    return !request.headers().contains("Cookie");
  }

  @Override
  public Stream<String> pairsFor(Url url) {
    store.clearExpired(Instant.now());
    CookieOrigin origin = originOf(url);
    List<Cookie> matching =
        store.getCookies().stream().filter(cookie -> RULES.match(cookie, origin)).toList();
    return matching.isEmpty()
        ? Stream.empty()
        : RULES.formatCookies(matching).stream()
            .map(Header::getValue)
            .flatMap(line -> Stream.of(line.split("; ")));
  }

  @Override
  public void receive(Url from, String setCookie) {
    CookieOrigin origin = originOf(from);
    try {
      for (Cookie cookie : RULES.parse(new BasicHeader("Set-Cookie", setCookie), origin)) {
        RULES.validate(cookie, origin);
        store.addCookie(cookie);
      }
    } catch (MalformedCookieException refused) {
      // The library ignores it too.
    }
  }

  private static CookieOrigin originOf(Url url) {
    return new CookieOrigin(url.host(), url.port(), url.path(), url.isHttps());
  }

  @Override
  public void shareWith(Object builder) {
    if (builder instanceof HttpClientBuilder blocking) {
      blocking.setDefaultCookieStore(store);
    } else {
      ((HttpAsyncClientBuilder) builder).setDefaultCookieStore(store);
    }
  }
}
