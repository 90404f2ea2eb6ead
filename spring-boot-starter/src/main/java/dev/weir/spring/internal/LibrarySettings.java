package dev.weir.spring.internal;

import static java.util.Objects.requireNonNull;

import dev.weir.Weir;
import dev.weir.http.Request;
import dev.weir.plugins.Redirects;
import dev.weir.plugins.Retry;
import dev.weir.plugins.Timeout;
import dev.weir.spring.WeirCustomizer;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Set;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import org.springframework.boot.ssl.SslBundle;

/** Sets a builder up to act as the library that Boot would have used, with Boot's settings. */
record LibrarySettings(ClientSettings.Connections connections, boolean mayRetry)
    implements WeirCustomizer {
  /** Apache's limit. Netty has none. */
  private static final int MAX_REDIRECTS = 50;

  @Override
  public void customize(Weir.Builder builder) {
    builder.followRedirects(connections.redirects());
    Duration timeout = connections.timeout();
    if (timeout != null && !timeout.isZero()) {
      builder.install(Timeout.PLUGIN, limits -> limits.connect(timeout));
    }
    Duration silence = connections.silence();
    if (silence != null) {
      builder.install(Timeout.PLUGIN, limits -> limits.read(silence));
    }
    SslBundle bundle = connections.bundle();
    if (bundle != null) {
      builder.sslContext(bundle.createSslContext());
    }
    if (connections.library().isThirdParty()) {
      builder
          .install(
              Redirects.PLUGIN,
              redirects -> redirects.allowHttpsDowngrade(true).maxHops(MAX_REDIRECTS))
          .install("LibraryJar", LibraryJar::install)
          .install("Decoding", scope -> scope.onRequest((request, call) -> decoded(request)));
    }
    if (connections.library() == Library.APACHE && mayRetry) {
      builder.install(Retry.PLUGIN, this::retryAsApache);
    }
  }

  /** Those libraries also decode what the caller has asked for by name. */
  private static Request decoded(Request request) {
    return request.attribute(Request.DECODE) == null
        ? request
        : request.newBuilder().attribute(Request.DECODE, true).build();
  }

  private void retryAsApache(Retry.Config retry) {
    retry
        .maxRetries(1)
        .retryIf(attempt -> Set.of(429, 503).contains(requireNonNull(attempt.response()).status()))
        .retryOnExceptionIf(LibrarySettings::isDroppedWrite)
        .delay(attempt -> Duration.ofSeconds(attempt.response() == null ? 0 : 1));
    Duration silence = connections.silence();
    if (silence != null) {
      retry.maxRetryAfter(silence);
    }
  }

  /** The JDK's client sends a dropped GET or HEAD again by itself. */
  private static boolean isDroppedWrite(Retry.Attempt attempt) {
    return attempt.request().isIdempotent()
        && !attempt.request().isSafe()
        && Stream.of(
                InterruptedIOException.class,
                ConnectException.class,
                UnknownHostException.class,
                SSLException.class,
                ProtocolException.class)
            .noneMatch(type -> type.isInstance(attempt.cause()));
  }
}
