package dev.weir.jvm.internal;

import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import java.io.IOException;
import java.net.http.HttpClient;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/**
 * Without the fix for JDK-8335181, a GOAWAY fails every stream, and hides which of them the server
 * has acted on. On such a JDK, what cannot be sent twice goes by HTTP/1.1 to an origin that is
 * known to retire its connections. Thread-safe.
 */
@JvmOnly
final class GoawayRisk {
  private static final int MAX_ORIGINS = 4_096;

  /**
   * These retire a connection after a number of requests, so there is no need to lose one to find
   * out. A newer JDK too can miss their GOAWAY, and see only the end of the connection.
   */
  private static final Pattern RETIRING =
      Pattern.compile("nginx|openresty|tengine|awselb", Pattern.CASE_INSENSITIVE);

  private final Map<String, HttpClient.Version> known = new ConcurrentHashMap<>();

  /**
   * Loaded only after a GOAWAY, since looking loads the JDK's client, which a hit does not need.
   */
  @JvmOnly
  private static final class ThisJdk {
    static final boolean IS_AFFECTED = isAffected();
  }

  private static boolean isAffected() {
    try {
      return Arrays.stream(
              Class.forName(
                      "jdk.internal.net.http.ExchangeImpl",
                      false,
                      HttpClient.class.getClassLoader())
                  .getDeclaredMethods())
          .noneMatch(method -> method.getName().equals("isUnprocessedByPeer"));
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  HttpClient.Version versionFor(Request request) {
    return request.isIdempotent() && request.body().isReplayable()
        ? HttpClient.Version.HTTP_2
        : known.getOrDefault(request.url().origin(), HttpClient.Version.HTTP_2);
  }

  void heard(Response response) {
    if (RETIRING.matcher(String.valueOf(response.header("Server"))).lookingAt()) {
      avoidHttp2(response.url());
    }
  }

  /** Returns whether the origin has refused to speak HTTP/1.1, and so has not seen the request. */
  boolean failed(Request request, HttpClient.Version version, IOException failure) {
    if (Http2Recovery.says(failure, "GOAWAY") && ThisJdk.IS_AFFECTED) {
      avoidHttp2(request.url());
    }
    boolean refused =
        version == HttpClient.Version.HTTP_1_1
            && Http2Recovery.says(failure, "no_application_protocol");
    if (refused) {
      known.put(request.url().origin(), HttpClient.Version.HTTP_2);
    }
    return refused;
  }

  private void avoidHttp2(Url url) {
    if (known.size() > MAX_ORIGINS) {
      known.clear();
    }
    known.putIfAbsent(url.origin(), HttpClient.Version.HTTP_1_1);
  }
}
