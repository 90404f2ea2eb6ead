package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.http.Body;
import dev.weir.http.ContentCoding;
import dev.weir.http.Headers;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Text;
import dev.weir.internal.http.Adapted;
import dev.weir.internal.http.CallHooks;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Interceptor;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Asks for the client's codings, and decodes them. Any other coding passes through with its field.
 */
final class ContentDecoding implements Interceptor {

  /** Each layer multiplies the work that a small body can cause. */
  private static final int MAX_CODINGS = 3;

  private final Map<String, ContentCoding> known = new LinkedHashMap<>();
  private final String accepted;

  ContentDecoding(List<ContentCoding> added) {
    known.put("gzip", ZlibCoding.GZIP);
    known.put("deflate", ZlibCoding.DEFLATE);
    added.forEach(coding -> known.put(Text.lower(coding.name()), coding));
    accepted = String.join(", ", known.keySet());
    known.putIfAbsent("x-gzip", known.get("gzip"));
  }

  @Override
  public Response intercept(Request request, Chain chain) throws IOException {
    if (Adapted.leavesCodingsAlone(request)) {
      return withoutDecoding(request, chain);
    }
    // A range of compressed bytes cannot be decoded.
    boolean ask =
        request.attribute(Adapted.VERBATIM) == null
            && !request.headers().contains("Accept-Encoding")
            && !request.headers().contains("Range");
    Response response =
        chain.proceed(
            ask ? request.newBuilder().addHeader("Accept-Encoding", accepted).build() : request);
    if (!response.headers().contains("Content-Encoding")
        || response.status() == 206
        || Semantics.hasNoContent(request, response.status())) {
      return response;
    }
    List<String> codings = new ArrayList<>(response.headers().members("Content-Encoding"));
    codings.replaceAll(Text::lower);
    codings.removeIf("identity"::equals);
    if (codings.isEmpty() || codings.size() > MAX_CODINGS || !known.keySet().containsAll(codings)) {
      return response;
    }
    chain.call().set(CallHooks.DECODED, true);
    InputStream in = response.inputStream();
    for (int i = codings.size() - 1; i >= 0; i--) {
      in = new DecodedStream(in, requireNonNull(known.get(codings.get(i))), request.url());
    }
    Headers headers =
        response.headers().newBuilder().remove("Content-Encoding").remove("Content-Length").build();
    return response.newBuilder().headers(headers).body(Body.of(in)).build();
  }

  private static Response withoutDecoding(Request request, Chain chain) throws IOException {
    // Else OkHttp would ask for gzip, and decode it.
    boolean decline =
        request.attribute(Adapted.VERBATIM) == null
            && !request.headers().contains("Accept-Encoding");
    Response response =
        chain.proceed(
            decline
                ? request.newBuilder().addHeader("Accept-Encoding", "identity").build()
                : request);
    if (response.request().attribute(CallHooks.DECODED) != null) {
      chain.call().set(CallHooks.DECODED, true);
    }
    return response;
  }
}
