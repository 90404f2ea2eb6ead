package dev.weir.benchmarks;

import dev.weir.http.Request;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.function.BiConsumer;

/**
 * The request that every client builds anew for each call: a long token, and three ordinary fields.
 */
final class ApiRequest {
  private static final String TOKEN =
      "Bearer " + Base64.getUrlEncoder().encodeToString(randomBytes(600));

  /** Names and values. */
  static final List<String> FIELDS =
      List.of(
          "Authorization", TOKEN,
          "Accept", "application/json",
          "User-Agent", "shop/2.4.1 (build 7310)",
          "traceparent", "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01");

  private ApiRequest() {}

  private static byte[] randomBytes(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }

  static void addFields(BiConsumer<String, String> request) {
    for (int i = 0; i < FIELDS.size(); i += 2) {
      request.accept(FIELDS.get(i), FIELDS.get(i + 1));
    }
  }

  static Request forWeir(String url) {
    Request.Builder request = Request.builder(url);
    addFields(request::addHeader);
    return request.build();
  }

  static okhttp3.Request forOkHttp(String url) {
    okhttp3.Request.Builder request = new okhttp3.Request.Builder().url(url);
    addFields(request::addHeader);
    return request.build();
  }

  static HttpRequest forJdk(String url) {
    HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url));
    addFields(request::header);
    return request.build();
  }
}
