package dev.weir.okhttp;

import static java.util.Objects.requireNonNull;

import dev.weir.http.Headers;
import dev.weir.http.Protocol;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import dev.weir.http.Url;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import okhttp3.ResponseBody;
import okio.Okio;
import org.jspecify.annotations.Nullable;

/**
 * One request of a call, what the cache and the network made of it, and the OkHttp response for
 * that.
 */
final class Hop {
  final okhttp3.Request request;
  final Url url;

  /** The response before this hop, without its body. */
  final okhttp3.@Nullable Response prior;

  volatile Adapted.@Nullable Stored stored;
  volatile @Nullable Exchange exchange;

  /** The hop whose exchange this one has joined. */
  volatile @Nullable Hop leader;

  Hop(okhttp3.Request request, Url url, okhttp3.@Nullable Response prior) {
    this.request = request;
    this.url = url;
    this.prior = prior;
  }

  /** Null if the network had no part in the response. */
  @Nullable Exchange exchangeOf(Response response) {
    Hop sender = response.joined() ? leader : this;
    Exchange sent =
        sender == null || response.source() == Source.CACHE || response.source() == Source.STALE
            ? null
            : sender.exchange;
    return sent == null || sent.received() == null ? null : sent;
  }

  /** All but the body. */
  okhttp3.Response.Builder convert(Response response, long now) {
    Exchange sent = exchangeOf(response);
    okhttp3.Response received = sent == null ? null : sent.received();
    Hop sender = response.joined() ? leader : this;
    Adapted.Stored entry = sender == null ? null : sender.stored;
    okhttp3.Request asked = asked(response.request());
    boolean own = received != null && !response.joined();
    okhttp3.Headers shown = convert(response.headers());
    // On OkHttp 4, only a copy of its own response has trailers.
    okhttp3.Response.Builder builder =
        describe(
            received == null ? new okhttp3.Response.Builder() : received.newBuilder(),
            response.status(),
            response.headers(),
            shown,
            response.protocol());
    builder.request(
        own
                && sent != null
                && received != null
                && !received.request().headers().equals(sent.given().headers())
            ? received.request()
            : asked);
    if (received != null) {
      if (response.source() == Source.NETWORK) {
        builder.handshake(received.handshake());
        if (own && received.headers().names().stream().anyMatch(name -> !Text.isToken(name))) {
          builder.headers(received.headers()); // OkHttp takes names that Weir drops
        }
      }
      okhttp3.Response network = received.networkResponse();
      builder.networkResponse(
          own || network == null ? network : network.newBuilder().request(asked).build());
    } else {
      TransportField.withTimes(
          builder, entry == null ? new Adapted.Stored(0, Headers.EMPTY, -1, now) : entry);
      if (response.status() == 504
          && response.source() == Source.CACHE
          && !response.headers().contains(TransportField.NAME)) {
        builder.message("Unsatisfiable Request (only-if-cached)");
        entry = null;
      }
    }
    if (entry != null && (response.source() != Source.NETWORK || isValidation(received))) {
      Headers fields = received == null ? response.headers() : entry.headers();
      // A hit's two responses have the same fields, which are slow to convert.
      okhttp3.Headers converted = received == null ? shown : convert(fields);
      builder.cacheResponse(
          withoutBody(
              TransportField.withTimes(
                      describe(
                          new okhttp3.Response.Builder(),
                          entry.status(),
                          fields,
                          converted,
                          response.protocol()),
                      entry)
                  .request(varied(asked, fields)),
              converted));
    }
    return builder.priorResponse(after(own && received != null ? received.priorResponse() : null));
  }

  private static boolean isValidation(okhttp3.@Nullable Response received) {
    return received != null
        && (received.request().header("If-None-Match") != null
            || received.request().header("If-Modified-Since") != null);
  }

  /** What OkHttp followed up by itself, such as a challenge, comes after the earlier hops. */
  private okhttp3.@Nullable Response after(okhttp3.@Nullable Response own) {
    return own == null ? prior : withEarlierHops(own);
  }

  okhttp3.Response withEarlierHops(okhttp3.Response own) {
    return own.newBuilder().priorResponse(after(own.priorResponse())).build();
  }

  /** The request without the credentials that a redirect has dropped. */
  private okhttp3.Request asked(Request sent) {
    if (prior == null) {
      return request;
    }
    okhttp3.Request.Builder asked = request.newBuilder();
    request.headers().names().stream()
        .filter(name -> !sent.headers().contains(name))
        .forEach(asked::removeHeader);
    return asked.build();
  }

  /** OkHttp's cache keeps only those fields of a request that the response varies on. */
  private static okhttp3.Request varied(okhttp3.Request request, Headers response) {
    okhttp3.Request.Builder kept =
        new okhttp3.Request.Builder()
            .url(
                Features.VERSION_5 && request.cacheUrlOverride() != null
                    ? requireNonNull(request.cacheUrlOverride())
                    : request.url());
    for (String name : response.members("Vary")) {
      for (int i = 0; i < request.headers().size(); i++) {
        if (request.headers().name(i).equalsIgnoreCase(name)) {
          kept.addHeader(request.headers().name(i), request.headers().value(i));
        }
      }
    }
    return kept.build();
  }

  private static okhttp3.Headers convert(Headers headers) {
    okhttp3.Headers.Builder fields = new okhttp3.Headers.Builder();
    headers.forEach(
        (name, value) -> {
          if (!TransportField.isOwn(name)) {
            fields.addUnsafeNonAscii(name, value);
          }
        });
    return fields.build();
  }

  private static okhttp3.Response.Builder describe(
      okhttp3.Response.Builder builder,
      int status,
      Headers headers,
      okhttp3.Headers converted,
      Protocol protocol) {
    TransportField transport = TransportField.of(headers, status, protocol);
    return builder
        .code(status)
        .protocol(transport.protocol())
        .message(transport.message())
        .handshake(transport.handshake())
        .headers(converted);
  }

  /** For a response that another refers to. */
  static okhttp3.Response withoutBody(okhttp3.Response.Builder response) {
    return withoutBody(response, response.build().headers());
  }

  @SuppressWarnings("NullAway") // OkHttp 4 wants null there
  private static okhttp3.Response withoutBody(
      okhttp3.Response.Builder response, okhttp3.Headers fields) {
    return response.body(Features.VERSION_5 ? new Unreadable(fields) : null).build();
  }

  private static final class Unreadable extends ResponseBody {
    private final okhttp3.Headers fields;

    Unreadable(okhttp3.Headers fields) {
      this.fields = fields;
    }

    @Override
    public okhttp3.@Nullable MediaType contentType() {
      return okhttp3.MediaType.parse(String.valueOf(fields.get("Content-Type")));
    }

    @Override
    public long contentLength() {
      return Text.digits(String.valueOf(fields.get("Content-Length")), Long.MAX_VALUE);
    }

    @Override
    public okio.BufferedSource source() {
      return Okio.buffer(
          new okio.ForwardingSource(new okio.Buffer()) {
            @Override
            public long read(okio.Buffer sink, long count) {
              throw new IllegalStateException(
                  "Unreadable ResponseBody! A cacheResponse or a priorResponse has none.");
            }
          });
    }
  }
}
