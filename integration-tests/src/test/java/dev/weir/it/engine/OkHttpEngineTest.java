package dev.weir.it.engine;

import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.http.Body;
import dev.weir.it.support.Origin;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.plugins.Timeout;
import java.io.File;
import java.io.IOException;
import java.net.ProxySelector;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import okhttp3.OkHttpClient;
import okhttp3.tls.HandshakeCertificates;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OkHttpEngineTest extends EngineContract {
  @Override
  Weir.Builder builder(HandshakeCertificates trust, ProxySelector proxy) {
    OkHttpClient.Builder okhttp = new OkHttpClient.Builder();
    if (trust != null) {
      okhttp.sslSocketFactory(trust.sslSocketFactory(), trust.trustManager());
    }
    return on(proxy == null ? okhttp : okhttp.proxySelector(proxy));
  }

  private Weir.Builder on(OkHttpClient.Builder okhttp) {
    return Weir.builder().clock(clock).engine(OkHttpEngine.of(okhttp.build()));
  }

  @Test
  void okHttpResendsNoPostAndUsesNoCacheOfItsOwn(@TempDir File directory) throws IOException {
    try (okhttp3.Cache cache = new okhttp3.Cache(directory, 1 << 20)) {
      Weir client = open(on(new OkHttpClient.Builder().cache(cache)));
      origin.inTurn(
          e -> e.reply(503, "", "Retry-After: 0"),
          e -> e.reply(408, ""),
          e -> e.ok("" + e.number, "Cache-Control: max-age=60"));
      assertThat(
              List.of(
                  client.post(url, Body.of("x")).status(), client.post(url, Body.empty()).status()))
          .containsExactly(503, 408);
      assertThat(List.of(client.get(url).text(), client.get(url).text())).containsExactly("3", "4");
    }
  }

  @Test
  void aWriteThatOkHttpResendsInvalidatesWhateverItGets() throws IOException {
    origin.inTurn(
        e -> e.ok("v1", "Cache-Control: max-age=60"),
        Origin.Exchange::hangUp,
        e -> e.reply(503, ""),
        e -> e.ok("v2"));
    Weir client = open(builder().install(HttpCache.PLUGIN));
    client.get(url);
    assertThat(client.send(write("PUT", "v2")).status()).isEqualTo(503);
    assertThat(client.get(url).text()).isEqualTo("v2");
  }

  @Test
  void aConnectTimeoutThatOkHttpCannotHonourIsAnError() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> open(builder()).send(request().attribute(Timeout.CONNECT, ofDays(30)).build()));
  }

  /** As OkHttp reports a GOAWAY that overtakes the body. */
  @Test
  void aRefusalBehindAFailedWriteIsSentAgain() throws IOException {
    AtomicBoolean first = new AtomicBoolean(true);
    Weir client =
        open(
            on(
                new OkHttpClient.Builder()
                    .addInterceptor(
                        chain -> {
                          if (first.getAndSet(false)) {
                            IOException closed = new IOException("closed");
                            closed.addSuppressed(
                                new IOException("stream was reset: REFUSED_STREAM"));
                            throw closed;
                          }
                          return chain.proceed(chain.request());
                        })));
    assertThat(client.patch(url, Body.of("x")).status()).isEqualTo(200);
    assertThat(origin.count()).isOne();
  }
}
