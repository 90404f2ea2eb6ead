package dev.weir.okhttp;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.weir.internal.Percent;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import okhttp3.CipherSuite;
import okhttp3.Handshake;
import okhttp3.Protocol;
import okhttp3.TlsVersion;
import org.jspecify.annotations.Nullable;

/**
 * What an OkHttp response has beyond its fields. It travels with them as one more field, so that
 * joiners and hits get it too.
 */
record TransportField(Protocol protocol, String message, @Nullable Handshake handshake) {
  static final String NAME = "Weir-Transport";

  /** When OkHttp sent the request and got the answer. Unlike the rest, a 304 renews it. */
  static final String TIMES = "Weir-Transport-Times";

  private static final int MAX_KNOWN = 256;

  /** Certificates are slow to parse, and the same ones come again and again. */
  private static final Map<String, TransportField> KNOWN = new ConcurrentHashMap<>();

  static boolean isOwn(String name) {
    return name.length() >= NAME.length()
        && (name.charAt(0) | 0x20) == 'w'
        && name.regionMatches(true, 0, NAME, 0, NAME.length());
  }

  static String encodeTimes(okhttp3.Response response) {
    return response.sentRequestAtMillis() + " " + response.receivedResponseAtMillis();
  }

  static okhttp3.Response.Builder withTimes(
      okhttp3.Response.Builder response, Adapted.Stored entry) {
    String times = Objects.requireNonNullElse(entry.headers().get(TIMES), "");
    int space = times.indexOf(' ');
    return space < 0
        ? response.sentRequestAtMillis(entry.sentAt()).receivedResponseAtMillis(entry.receivedAt())
        : response
            .sentRequestAtMillis(Text.digits(times.substring(0, space), Long.MAX_VALUE))
            .receivedResponseAtMillis(Text.digits(times.substring(space + 1), Long.MAX_VALUE));
  }

  static String encode(okhttp3.Response response) throws IOException {
    StringBuilder text =
        new StringBuilder()
            .append(response.protocol())
            .append(' ')
            .append(Percent.component(response.message()));
    Handshake tls = response.handshake();
    if (tls != null) {
      text.append(' ')
          .append(tls.tlsVersion().javaName())
          .append(' ')
          .append(tls.cipherSuite().javaName())
          .append(" +")
          .append(encode(tls.peerCertificates()))
          .append(" +")
          .append(encode(tls.localCertificates()));
    }
    return text.toString();
  }

  private static String encode(List<Certificate> certificates) throws IOException {
    StringBuilder text = new StringBuilder();
    for (Certificate certificate : certificates) {
      try {
        text.append(Base64.getEncoder().encodeToString(certificate.getEncoded())).append(',');
      } catch (CertificateException e) {
        throw new IOException("A certificate cannot be encoded", e);
      }
    }
    return text.toString();
  }

  /** A response that another kind of client stored, or that a plugin made, has no such field. */
  static TransportField of(
      dev.weir.http.Headers headers, int status, dev.weir.http.Protocol protocol) {
    String text = headers.get(NAME);
    TransportField known = text == null ? null : KNOWN.get(text);
    if (text != null && known == null) {
      try {
        known = parse(text);
        if (KNOWN.size() >= MAX_KNOWN) {
          KNOWN.clear();
        }
        KNOWN.put(text, known);
      } catch (IOException | CertificateException | RuntimeException notOurs) {
        // The defaults below are as good as it gets.
      }
    }
    return known != null
        ? known
        : protocol == dev.weir.http.Protocol.HTTP_1_1
            ? new TransportField(Protocol.HTTP_1_1, status == 200 ? "OK" : "", null)
            : new TransportField(Protocol.HTTP_2, "", null);
  }

  private static TransportField parse(String text) throws IOException, CertificateException {
    String[] parts = text.split(" ", -1);
    return new TransportField(
        Protocol.get(parts[0]),
        parts.length < 2 ? "" : new String(Percent.decode(parts[1]), UTF_8),
        parts.length < 6
            ? null
            : Handshake.get(
                TlsVersion.forJavaName(parts[2]),
                CipherSuite.forJavaName(parts[3]),
                certificates(parts[4]),
                certificates(parts[5])));
  }

  private static List<Certificate> certificates(String list) throws CertificateException {
    List<Certificate> all = new ArrayList<>();
    for (String each : list.substring(1).split(",", -1)) {
      if (!each.isEmpty()) {
        all.add(
            CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(Base64.getDecoder().decode(each))));
      }
    }
    return all;
  }
}
