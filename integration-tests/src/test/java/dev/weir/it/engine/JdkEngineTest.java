package dev.weir.it.engine;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.weir.Weir;
import dev.weir.engine.ReadTimeoutException;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.it.support.Jvm;
import dev.weir.it.support.Nginx;
import dev.weir.it.support.Origin;
import dev.weir.it.support.Thorough;
import dev.weir.it.support.Threads;
import dev.weir.plugins.Timeout;
import java.io.IOException;
import java.net.ProxySelector;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import javax.net.ssl.SSLHandshakeException;
import okhttp3.tls.HandshakeCertificates;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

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
  void aSilentHttp2ConnectionIsReplacedAfterATimeout() throws Exception {
    String secure = startTls();
    tls.enqueue(new mockwebserver3.MockResponse.Builder().build());
    tls.enqueue(
        new mockwebserver3.MockResponse.Builder()
            .onResponseStart(mockwebserver3.SocketEffect.Stall.INSTANCE)
            .build());
    tls.enqueue(new mockwebserver3.MockResponse.Builder().build());
    Weir client = open(builder(TRUSTING, null));
    client.get(secure);
    Future<Response> stalled = client.sendAsync(Request.get(secure));
    int first = tls.takeRequest().getConnectionIndex();
    assertThat(tls.takeRequest().getConnectionIndex()).isEqualTo(first);
    clock.advanceToTimer(ofSeconds(30));
    assertThat(Threads.failureOf(stalled)).isInstanceOf(ReadTimeoutException.class);
    client.get(secure);
    assertThat(tls.takeRequest().getConnectionIndex()).isNotEqualTo(first);
  }

  @Test
  void theDeadlineCoversANameLookupThatHangs(@TempDir Path directory) throws Exception {
    // The child's resolver reads only this file, and opening a pipe that nobody writes to never
    // returns.
    Path hosts = directory.resolve("hosts");
    assumeTrue(
        catchThrowable(() -> Jvm.output(new ProcessBuilder("mkfifo", hosts.toString()).start()))
            == null,
        "mkfifo is not available");
    ProcessBuilder child =
        Jvm.command("64m", Lookup.class, "http://localhost:" + origin.port() + "/");
    child.command().add(1, "-Djdk.net.hosts.file=" + hosts);
    assertThat(Jvm.output(child.start())).contains("DeadlineExceededException");
  }

  static final class Lookup {
    public static void main(String[] args) {
      System.out.println(
          catchThrowable(
              () ->
                  Weir.builder()
                      .build()
                      .send(
                          Request.builder(args[0])
                              .attribute(Timeout.DEADLINE, ofSeconds(1))
                              .build())));
    }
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

  /** The JDK loses the cause of one such failure in a few thousand. A rare one times out. */
  @Test
  @Thorough
  void aFailedHandshakeKeepsItsCause(@TempDir Path directory) throws IOException {
    try (Nginx nginx = new Nginx(directory, "")) {
      Weir client =
          open(Weir.builder().install(Timeout.PLUGIN, limits -> limits.read(ofSeconds(3))));
      Set<Class<?>> failures = ConcurrentHashMap.newKeySet();
      for (int round = 0; round < 10; round++) {
        Threads.join(
            Threads.fork(
                8,
                () -> {
                  for (int i = 0; i < 50; i++) {
                    failures.add(
                        catchThrowable(() -> client.post(nginx.url("/"), Body.of("x"))).getClass());
                  }
                  return true;
                }));
      }
      assertThat(failures)
          .contains(SSLHandshakeException.class)
          .isSubsetOf(SSLHandshakeException.class, ReadTimeoutException.class);
    }
  }
}
