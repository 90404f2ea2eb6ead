package dev.weir.spring.internal;

import java.io.IOException;
import java.io.OutputStream;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.StreamingHttpOutputMessage;
import org.springframework.http.client.AbstractClientHttpRequest;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.http.client.JdkClientHttpRequestFactory;
import org.springframework.util.FastByteArrayOutputStream;

/**
 * Spring's factory for the JDK's client, with a {@link Detour} once a request's fields are known.
 */
final class WeirRequestFactory extends JdkClientHttpRequestFactory {

  /** Null if Boot would have used the JDK's client too. */
  private final @Nullable Detour detour;

  WeirRequestFactory(HttpClient client, @Nullable Duration timeout, @Nullable Detour detour) {
    super(client);
    this.detour = detour;
    if (timeout != null) {
      setReadTimeout(timeout);
    }
  }

  @Override
  public ClientHttpRequest createRequest(URI uri, HttpMethod method) throws IOException {
    ClientHttpRequest usual = super.createRequest(uri, method);
    return detour == null ? usual : new Undecided(usual, detour);
  }

  private static final class Undecided extends AbstractClientHttpRequest
      implements StreamingHttpOutputMessage {
    private final ClientHttpRequest usual;
    private final Detour detour;
    private @Nullable Body body;
    private @Nullable FastByteArrayOutputStream written;

    Undecided(ClientHttpRequest usual, Detour detour) {
      this.usual = usual;
      this.detour = detour;
    }

    @Override
    public HttpMethod getMethod() {
      return usual.getMethod();
    }

    @Override
    public URI getURI() {
      return usual.getURI();
    }

    @Override
    public void setBody(Body given) {
      assertNotExecuted();
      body = given;
    }

    @Override
    protected OutputStream getBodyInternal(HttpHeaders headers) {
      if (written == null) {
        written = new FastByteArrayOutputStream();
      }
      return written;
    }

    @Override
    protected ClientHttpResponse executeInternal(HttpHeaders headers) throws IOException {
      if (!Detour.isNeeded(getURI(), headers)) {
        try {
          return send(usual, headers);
        } catch (HttpTimeoutException e) {
          // Retry rules look for the type that Apache's client and HttpURLConnection throw.
          throw e.getCause() instanceof SocketTimeoutException cause ? cause : e;
        }
      }
      try {
        return send(
            detour.transport(ClientHttpRequestFactory.class).createRequest(getURI(), getMethod()),
            headers);
      } finally {
        if (Detour.mayWrite(getMethod())) {
          detour.invalidate(getURI());
        }
      }
    }

    private ClientHttpResponse send(ClientHttpRequest request, HttpHeaders headers)
        throws IOException {
      headers.forEach((name, values) -> request.getHeaders().put(name, new ArrayList<>(values)));
      if (body != null && request instanceof StreamingHttpOutputMessage streaming) {
        streaming.setBody(body);
      } else if (body != null) {
        body.writeTo(request.getBody());
      } else if (written != null) {
        written.writeTo(request.getBody());
      }
      return request.execute();
    }
  }
}
