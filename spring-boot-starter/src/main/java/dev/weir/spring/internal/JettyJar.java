package dev.weir.spring.internal;

import dev.weir.http.Request;
import dev.weir.http.Url;
import java.util.stream.Stream;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.http.HttpCookie;
import org.eclipse.jetty.http.HttpCookieStore;
import org.eclipse.jetty.http.SetCookieParser;

/** Cookies as Jetty's client keeps them. */
final class JettyJar implements LibraryJar {
  private final HttpCookieStore store = new HttpCookieStore.Default();

  @Override
  public boolean appliesTo(Request request) {
    return true;
  }

  @Override
  public Stream<String> pairsFor(Url url) {
    return store.match(url.toUri()).stream()
        .map(cookie -> cookie.getName() + "=" + cookie.getValue());
  }

  @Override
  public void receive(Url from, String setCookie) {
    HttpCookie cookie = SetCookieParser.newInstance().parse(setCookie);
    if (cookie != null) {
      store.add(from.toUri(), cookie);
    }
  }

  @Override
  public void shareWith(Object client) {
    ((HttpClient) client).setHttpCookieStore(store);
  }
}
