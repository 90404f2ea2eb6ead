package dev.weir.it;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.weir.Weir;
import java.io.IOException;
import java.net.ProxySelector;
import java.util.List;
import okhttp3.tls.HandshakeCertificates;
import org.junit.jupiter.api.Test;

class JdkEngineTest extends EngineContract {
  @Override
  Weir.Builder builder(HandshakeCertificates trust, ProxySelector proxy) {
    Weir.Builder builder = Weir.builder().clock(clock);
    if (trust != null) {
      builder.sslContext(trust.sslContext());
    }
    return proxy == null ? builder : builder.proxy(proxy);
  }

  @Test
  void aMalformedLengthIsAnIoException() {
    origin.on(e -> e.head(200, "Content-Length: many"));
    assertThatThrownBy(() -> open(builder()).get(url)).isInstanceOf(IOException.class);
  }

  @Test
  void theJdkResendsOnlyAGetOrHeadAndOnlyOnce() {
    origin.on(Origin.Exchange::hangUp);
    Weir client = open(builder());
    for (String method : List.of("GET", "HEAD", "PUT", "DELETE", "POST")) {
      assertThatThrownBy(() -> client.send(request().method(method).build()))
          .isInstanceOf(IOException.class);
    }
    assertThat(origin.requests())
        .extracting(e -> e.method)
        .containsExactly("GET", "GET", "HEAD", "HEAD", "PUT", "DELETE", "POST");
  }
}
