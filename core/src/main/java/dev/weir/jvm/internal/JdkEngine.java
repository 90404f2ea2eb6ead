package dev.weir.jvm.internal;

import dev.weir.engine.Cancellation;
import dev.weir.engine.ConnectTimeoutException;
import dev.weir.engine.Engine;
import dev.weir.engine.Registration;
import dev.weir.http.Body;
import dev.weir.http.Headers;
import dev.weir.http.Protocol;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Url;
import dev.weir.internal.Interrupter;
import dev.weir.internal.Io;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.ClientCertificates;
import dev.weir.internal.http.Semantics;
import dev.weir.internal.http.WireFailures;
import dev.weir.plugin.internal.Quick;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.channels.UnresolvedAddressException;
import java.time.Duration;

/** The engine on {@code java.net.http}: HTTP/2 where TLS offers it, and HTTP/1.1 in cleartext. */
@JvmOnly
public final class JdkEngine implements Engine {

  private static final int READ_AHEAD = 128 << 10;

  private final JdkClients clients;
  private final ClientCertificates certificates = new ClientCertificates();
  private final GoawayRisk goaways = new GoawayRisk();
  private final LostStreams lost = new LostStreams();

  JdkEngine(JdkClients clients) {
    this.clients = clients;
    Quick.declare(this);
  }

  /** The JDK client with this engine's proxy and TLS settings. */
  public HttpClient client(Duration connectTimeout) throws IOException {
    return clients.get(connectTimeout);
  }

  @Override
  public Response execute(Request request, Duration connectTimeout, Cancellation cancellation)
      throws IOException {
    try {
      return WireFailures.describingBody(
          request.url().isHttps()
              ? new Http2Recovery(
                      request,
                      cancellation,
                      () -> clients.speaksHttp2(request.url().origin()),
                      () -> lost.goawayFrom(request.url().origin()),
                      watched -> overTls(request, connectTimeout, cancellation, watched))
                  .execute()
              // Asking for HTTP/2 in cleartext would send Upgrade: h2c, which some servers refuse.
              : attempt(request, HttpClient.Version.HTTP_1_1, connectTimeout, cancellation, false),
          cancellation);
    } catch (SourceFailure e) {
      throw e.cause;
    } catch (IOException e) {
      throw cancellation.cause() != null
          ? e
          : WireFailures.describe(request.method(), request.url(), e);
    }
  }

  private Response overTls(
      Request request, Duration connectTimeout, Cancellation cancellation, boolean watched)
      throws IOException {
    // Over HTTP/2 the JDK would send a Host beside its own authority, which servers refuse.
    HttpClient.Version version =
        request.headers().contains("Host")
            ? HttpClient.Version.HTTP_1_1
            : goaways.versionFor(request);
    try {
      Response response = attempt(request, version, connectTimeout, cancellation, watched);
      goaways.heard(response);
      return response;
    } catch (IOException e) {
      if (goaways.failed(request, version, e)) {
        return attempt(request, HttpClient.Version.HTTP_2, connectTimeout, cancellation, watched);
      }
      throw e;
    }
  }

  /** Carries a failure of the request's own body out unchanged. */
  @JvmOnly
  private static final class SourceFailure extends IOException {
    private static final long serialVersionUID = 1;
    final IOException cause;

    SourceFailure(IOException cause) {
      this.cause = cause;
    }
  }

  private Response attempt(
      Request request,
      HttpClient.Version version,
      Duration connectTimeout,
      Cancellation cancellation,
      boolean watched)
      throws IOException {
    cancellation.check();
    HttpClient client = clients.get(connectTimeout);
    URI uri = JdkRequests.uriOf(request);
    Upload upload = new Upload(request.body(), clients.executor());
    Download download = new Download(cancellation, READ_AHEAD, upload::abort);
    long began = System.nanoTime();
    try (JdkProxies.Choice proxy = clients.proxies.choose(uri)) {
      HttpRequest converted = JdkRequests.convert(request, uri, version, upload, proxy.login);
      HttpResponse<?> response;
      Cancellation wait = watched ? cancellation.child() : cancellation;
      try (LostStreams.Watch unused = watched ? lost.watch(request.url().origin(), wait) : null) {
        response = send(client, converted, download, wait);
      }
      if (response.statusCode() == 407 && response.body() == null) {
        proxy.explainRefusedTunnel();
        download.onComplete(); // the JDK drops this body, and tells no subscriber
      }
      AdaptedHops adapted = AdaptedHops.of(request);
      if (adapted != null) {
        adapted.received(request.url(), response);
      }
      if (response.version() == HttpClient.Version.HTTP_2) {
        clients.heardFrom(request.url().origin());
      }
      Request sent =
          response
              .sslSession()
              .map(session -> certificates.report(request, session, clients::keyedSockets))
              .orElse(request);
      return convert(response, sent, download);
    } catch (IOException e) {
      download.close();
      if (cancellation.cause() instanceof SocketTimeoutException) {
        clients.timedOut(connectTimeout, client, request.url().origin(), began);
      }
      cancellation.check();
      IOException own = upload.failure();
      throw own != null ? new SourceFailure(own) : explain(e, request.url(), connectTimeout);
    } catch (RuntimeException | Error e) {
      download.close();
      cancellation.check();
      throw e;
    }
  }

  /**
   * {@code sendAsync} would cost a hop through the common pool; {@code send} is cancelled by
   * interrupt.
   */
  private static HttpResponse<?> send(
      HttpClient client, HttpRequest request, Download download, Cancellation cancellation)
      throws IOException {
    try (Interrupter caller = new Interrupter();
        Registration unused = cancellation.onCancel(caller::interrupt)) {
      if (cancellation.timeLeft().isEmpty()) {
        return client.send(request, info -> download.asBodySubscriber());
      }
      // send looks up the host on this thread, where no interrupt reaches, and a deadline must
      // cover that.
      var pending = client.sendAsync(request, info -> download.asBodySubscriber());
      try {
        return cancellation.await(pending);
      } finally {
        if (!pending.isDone()) {
          pending.cancel(true);
        }
      }
    } catch (InterruptedException e) {
      IOException cause = cancellation.cause();
      throw cause == null ? Io.interrupted() : cause;
    } catch (IllegalArgumentException e) {
      // The request was checked when it was built, so this is about the response.
      throw new IOException(
          "The response is malformed: " + Text.printable(String.valueOf(e.getMessage())), e);
    }
  }

  private static Response convert(HttpResponse<?> response, Request request, Download download)
      throws IOException {
    int status = response.statusCode();
    if (status < 100 || status > 999) {
      throw new ProtocolException("The response has the invalid status " + status);
    }
    Headers.Builder fields = Headers.builder();
    response
        .headers()
        .map()
        .forEach((name, values) -> values.forEach(value -> fields.addReceived(name, value)));
    Headers headers = fields.build();
    boolean empty = Semantics.hasNoContent(request, status) || response.body() == null;
    if (!empty && request.attribute(Adapted.VERBATIM) == null) {
      WireFailures.checkFraming(headers);
    }
    // The JDK goes by the length, and would hand over the chunks' framing as the body.
    if (!empty
        && headers.contains("Content-Length")
        && headers.members("Transfer-Encoding").stream().anyMatch("chunked"::equalsIgnoreCase)) {
      throw new ProtocolException(
          "The response has both Content-Length and Transfer-Encoding, which the JDK's client misreads. OkHttpEngine.create() can read it.");
    }
    long length = empty ? 0 : Semantics.contentLength(headers);
    if (length == 0) {
      // Waiting for the end returns the connection to the pool.
      try (download) {
        download.read();
      }
    } else if (length > 0) {
      download.linger();
    }
    return Response.builder(request)
        .status(status)
        .protocol(Protocol.valueOf(response.version().name()))
        .headers(headers)
        .body(length == 0 ? Body.empty() : Body.of(download, length))
        .build();
  }

  /** The JDK's connection failures have no message. */
  private static IOException explain(IOException failure, Url url, Duration connectTimeout) {
    IOException explained;
    if (failure instanceof HttpConnectTimeoutException) {
      explained = new ConnectTimeoutException(url, connectTimeout);
    } else if (failure instanceof ConnectException) {
      Throwable root = failure;
      String reason = "the connection was refused or the host is unreachable";
      for (Throwable each = failure; each != null; each = each.getCause()) {
        root = each;
        reason = each.getMessage() == null ? reason : each.getMessage();
      }
      explained =
          root instanceof UnresolvedAddressException
              ? new UnknownHostException("Could not find the host " + url.host())
              : new ConnectException(
                  "Could not connect to " + url.host() + ":" + url.port() + ": " + reason);
    } else {
      return failure;
    }
    explained.initCause(failure);
    return explained;
  }

  @Override
  public Request withCredentials(Request request) {
    return certificates.expect(request, clients::keyedSockets);
  }

  @Override
  public void close() {
    clients.close();
  }
}
