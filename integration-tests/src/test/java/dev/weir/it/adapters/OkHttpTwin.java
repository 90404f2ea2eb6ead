package dev.weir.it.adapters;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.weir.it.support.Fixture;
import dev.weir.it.support.Origin;
import dev.weir.okhttp.WeirInterceptor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import okhttp3.CacheControl;
import okhttp3.Call;
import okhttp3.Cookie;
import okhttp3.CookieJar;
import okhttp3.EventListener;
import okhttp3.FormBody;
import okhttp3.Headers;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import okhttp3.MediaType;
import okhttp3.MultipartBody;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

/**
 * Runs each scenario on OkHttp with its own cache, and again with the line from the docs. It keeps
 * to OkHttp 4.12, so that {@link #main} can run on every supported version.
 */
final class OkHttpTwin {
  private static final MediaType TEXT = MediaType.get("text/plain");
  private static final String FRESH = "Cache-Control: max-age=60";

  /** What the table in the docs allows to differ. */
  private static final Set<String> ADDED = Set.of("cache-status", "age", "date");

  interface Use {
    Object on(OkHttpClient client, Supplier<Request.Builder> request) throws Exception;
  }

  record Scenario(
      String name, Origin.Handler origin, Consumer<OkHttpClient.Builder> settings, Use use) {}

  private OkHttpTwin() {}

  /** Takes a directory, and prints each scenario that differs. */
  public static void main(String[] args) throws Exception {
    for (Scenario scenario : scenarios()) {
      List<String> both = play(scenario, Path.of(args[0]));
      if (!both.get(0).equals(both.get(1))) {
        System.out.println(scenario.name() + "\n" + both.get(0) + "\n" + both.get(1));
      }
    }
    System.out.println("played " + scenarios().size());
  }

  /** What was seen without Weir, and with it. */
  static List<String> play(Scenario scenario, Path directory) throws Exception {
    List<String> seen = new ArrayList<>();
    try (Origin origin = new Origin().on(scenario.origin());
        WeirInterceptor weir = WeirInterceptor.create();
        okhttp3.Cache cache =
            new okhttp3.Cache(Files.createTempDirectory(directory, "cache").toFile(), 1 << 20)) {
      for (boolean withWeir : List.of(false, true)) {
        int requests = origin.count();
        int connections = origin.connections();
        OkHttpClient.Builder builder =
            withWeir
                ? weir.addTo(new OkHttpClient.Builder())
                : new OkHttpClient.Builder().cache(cache);
        scenario.settings().accept(builder);
        OkHttpClient client = builder.build();
        Object outcome;
        try {
          outcome = scenario.use().on(client, () -> new Request.Builder().url(origin.url("/")));
        } catch (IOException | RuntimeException e) {
          outcome = e.getClass();
        }
        seen.add(
            outcome
                + "\n"
                + String.join("\n", origin.transcript(requests))
                + "\nconnections: "
                + (origin.connections() - connections));
        client.dispatcher().executorService().shutdown();
        client.connectionPool().evictAll();
      }
    }
    return seen;
  }

  private static String head(Response response) {
    if (response == null) {
      return "none";
    }
    List<String> fields = new ArrayList<>();
    response
        .headers()
        .forEach(
            field -> {
              if (!ADDED.contains(field.getFirst().toLowerCase(Locale.ROOT))) {
                fields.add(field.toString());
              }
            });
    Collections.sort(fields);
    return Arrays.asList(
            response.protocol(),
            response.code(),
            response.message(),
            fields,
            response.handshake(),
            response.request().method(),
            response.request().url(),
            response.sentRequestAtMillis() > 0,
            response.receivedResponseAtMillis() >= response.sentRequestAtMillis())
        .toString();
  }

  private static String describe(Response response) throws IOException {
    try (response) {
      StringBuilder text =
          new StringBuilder(
              head(response)
                  + " "
                  + response.request().headers()
                  + " "
                  + response.request().tag(String.class)
                  + "\nnetwork "
                  + head(response.networkResponse())
                  + "\ncache "
                  + head(response.cacheResponse()));
      for (Response prior = response.priorResponse();
          prior != null;
          prior = prior.priorResponse()) {
        text.append("\nprior ").append(head(prior));
      }
      return text
          + "\nbody "
          + response.body().contentType()
          + " "
          + response.body().contentLength()
          + " "
          + response.peekBody(2).string()
          + " "
          + response.body().byteString()
          + "\n";
    }
  }

  private static Use sending(int times, UnaryOperator<Request.Builder> change) {
    return (client, request) -> {
      List<String> all = new ArrayList<>();
      for (int i = 0; i < times; i++) {
        all.add(describe(client.newCall(change.apply(request.get()).build()).execute()));
      }
      return all;
    };
  }

  private static UnaryOperator<Request.Builder> target(String text) {
    return request -> request.url(request.build().url() + text);
  }

  private static RequestBody streamed(boolean oneShot) {
    return new RequestBody() {
      @Override
      public MediaType contentType() {
        return TEXT;
      }

      @Override
      public boolean isOneShot() {
        return oneShot;
      }

      @Override
      public void writeTo(okio.BufferedSink sink) throws IOException {
        sink.writeUtf8("streamed");
      }
    };
  }

  private static Origin.Handler redirecting(int status, String location) {
    return e ->
        e.reply(
            e.target.equals("/") ? status : 200, "body of " + e.target, "Location: " + location);
  }

  private static Origin.Handler zipping(String... fields) {
    return e ->
        e.reply(
            200,
            Fixture.gzip("text".getBytes(UTF_8)),
            Stream.concat(Stream.of("Content-Encoding: gzip"), Stream.of(fields))
                .toArray(String[]::new));
  }

  static List<Scenario> scenarios() {
    List<Scenario> all = new ArrayList<>();
    addRequests(all);
    addResponses(all);
    addFollowUps(all);
    addSettings(all);
    addCalls(all);
    return all;
  }

  private static void add(List<Scenario> all, String name, Origin.Handler origin, Use use) {
    all.add(new Scenario(name, origin, client -> {}, use));
  }

  private static void addRequests(List<Scenario> all) {
    RequestBody text = RequestBody.create("text", TEXT);
    Map<String, UnaryOperator<Request.Builder>> requests = new LinkedHashMap<>();
    requests.put(
        "GET with a tag",
        r ->
            r.tag(String.class, "tag").addHeader("B", "1").addHeader("a", "2").addHeader("B", "3"));
    requests.put("HEAD", Request.Builder::head);
    requests.put("POST", r -> r.post(text));
    requests.put("an empty POST", r -> r.post(RequestBody.create(new byte[0], null)));
    requests.put("a chunked PUT", r -> r.put(streamed(false)));
    requests.put("a one-shot PATCH", r -> r.patch(streamed(true)));
    requests.put("DELETE", Request.Builder::delete);
    requests.put("DELETE without a body", r -> r.delete(null));
    requests.put("a method of its own", r -> r.method("PURGE", null));
    requests.put("a method in lower case", r -> r.method("patch", text));
    requests.put("a form", r -> r.post(new FormBody.Builder().add("a", "é &").build()));
    requests.put(
        "parts", r -> r.post(new MultipartBody.Builder("b").addFormDataPart("a", "1").build()));
    requests.put("two types", r -> r.header("Content-Type", "a/b").header("Z", "z").post(text));
    for (String target :
        List.of("?ids=1|2&q={a}^`", "img[1].png", "a%2fb/%zz?%", "?", "é#fragment")) {
      requests.put(target, target(target));
    }
    requests.put(
        "a login in the URL",
        r -> r.url(r.build().url().newBuilder().username("u").password("p").build()));
    for (String field :
        List.of(
            "Connection: close",
            "TE: trailers",
            "Keep-Alive: 5",
            "Host: other",
            "Range: bytes=0-0",
            "User-Agent: own",
            "Cookie: a=1",
            "X-Empty: ")) {
      requests.put(field, r -> r.header(field.split(":", -1)[0], field.split(":", -1)[1].strip()));
    }
    requests.put(
        "a value that is not ASCII",
        r -> r.headers(new Headers.Builder().addUnsafeNonAscii("A", "é").build()));
    requests.forEach(
        (name, change) ->
            add(all, name, e -> e.ok("ok", "Content-Type: text/plain"), sending(2, change)));
    all.add(
        new Scenario(
            "Expect",
            e -> e.ok("ok"),
            client -> client.readTimeout(ofSeconds(1)),
            sending(1, r -> r.header("Expect", "100-continue").post(text))));
  }

  private static void addResponses(List<Scenario> all) {
    Use thrice = sending(3, r -> r);
    add(all, "a hit", e -> e.ok("ok", FRESH, "Content-Type: text/plain"), thrice);
    add(
        all,
        "a hit that varies",
        e -> e.ok("ok", FRESH, "Vary: A"),
        sending(2, r -> r.header("A", "1")));
    add(
        all,
        "a validation",
        e ->
            e.reply(
                e.headers.contains("If-None-Match") ? 304 : 200,
                "ok",
                "ETag: \"1\"",
                "Cache-Control: no-cache"),
        thrice);
    add(
        all,
        "a validation that misses",
        e -> e.ok("ok", "ETag: \"1\"", "Cache-Control: no-cache"),
        thrice);
    add(
        all,
        "only if cached",
        e -> e.ok("ok"),
        sending(1, r -> r.cacheControl(CacheControl.FORCE_CACHE)));
    add(all, "gzip", zipping(), thrice);
    add(
        all,
        "gzip that the caller asked for",
        zipping(FRESH),
        sending(2, r -> r.header("Accept-Encoding", "gzip")));
    add(
        all,
        "gzip against identity",
        zipping(),
        sending(1, r -> r.header("Accept-Encoding", "identity")));
    add(
        all,
        "deflate that nobody asked for",
        e -> e.ok("not deflated", "Content-Encoding: deflate", FRESH),
        thrice);
    for (int status : List.of(204, 304, 401, 404, 408, 500, 503)) {
      add(all, "status " + status, e -> e.reply(status, "", "Retry-After: 0"), sending(1, r -> r));
    }
    Map.of(
            "HTTP/1.0",
            "HTTP/1.0 200 Fine by me\r\n" + FRESH + "\r\nContent-Length: 1\r\n\r\nx",
            "no reason",
            "HTTP/1.1 200\r\n\r\nto the end",
            "a cut body",
            "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nx",
            "a bad chunk",
            "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
            "nonsense",
            "nonsense\r\n\r\n",
            "no answer",
            "")
        .forEach(
            (name, raw) ->
                add(
                    all,
                    name,
                    e -> {
                      e.write(raw);
                      e.hangUp();
                    },
                    sending(name.equals("HTTP/1.0") ? 2 : 1, r -> r)));
    add(
        all,
        "trailers",
        e -> {
          e.startChunks();
          e.write("1\r\nx\r\n0\r\nT: 1\r\n\r\n");
        },
        (client, request) -> {
          Response response = client.newCall(request.get().build()).execute();
          return response.body().source().readUtf8() + response.trailers();
        });
    if (!okhttp3.OkHttp.VERSION.startsWith("4.")) {
      add(
          all,
          "trailers after a cut body",
          e -> {
            e.head(200, "Content-Length: 9");
            e.hangUp();
          },
          (client, request) -> {
            Response response = client.newCall(request.get().build()).execute();
            try {
              return response.body().string();
            } catch (IOException cut) {
              return response.trailers();
            }
          });
    }
  }

  private static void addFollowUps(List<Scenario> all) {
    for (int status : List.of(300, 301, 302, 303, 305, 307, 308)) {
      add(
          all,
          "GET and " + status,
          redirecting(status, "/b?x=1|2"),
          sending(1, r -> r.header("Authorization", "a")));
      add(
          all,
          "PUT and " + status,
          redirecting(status, "/b"),
          sending(1, r -> r.put(RequestBody.create("x", TEXT))));
    }
    add(
        all,
        "a one-shot body and 307",
        redirecting(307, "/b"),
        sending(1, r -> r.post(streamed(true))));
    add(all, "a redirect to ftp", redirecting(302, "ftp://127.0.0.1/"), sending(1, r -> r));
    add(all, "a loop", redirecting(302, "/"), sending(1, r -> r));
    add(
        all,
        "a cached redirect",
        e -> e.reply(e.target.equals("/") ? 301 : 200, "x", "Location: /b", FRESH),
        sending(2, r -> r));
    all.add(
        new Scenario(
            "no redirects",
            redirecting(302, "/b"),
            client -> client.followRedirects(false),
            sending(1, r -> r)));
    all.add(
        new Scenario(
            "an authenticator before a redirect",
            e ->
                e.reply(
                    !e.headers.contains("Authorization") ? 401 : e.target.equals("/") ? 302 : 200,
                    "",
                    "Location: /b"),
            client ->
                client.authenticator(
                    (route, response) ->
                        response.request().newBuilder().header("Authorization", "a").build()),
            sending(1, r -> r)));
    for (boolean retry : List.of(true, false)) {
      all.add(
          new Scenario(
              "a POST on a connection that was closed, retry " + retry,
              e -> {
                if (e.text().equals("second") && e.number % (retry ? 3 : 2) == (retry ? 2 : 0)) {
                  e.hangUp();
                } else {
                  e.ok("ok");
                }
              },
              client -> client.retryOnConnectionFailure(retry),
              (client, request) ->
                  List.of(
                      sending(1, r -> r.post(RequestBody.create("first", TEXT)))
                          .on(client, request),
                      sending(1, r -> r.post(RequestBody.create("second", TEXT)))
                          .on(client, request))));
    }
  }

  private static void addSettings(List<Scenario> all) {
    Interceptor reading =
        chain -> {
          Response response =
              chain.proceed(chain.request().newBuilder().header("Later", "1").build());
          return response.newBuilder().header("Read", response.peekBody(100).string()).build();
        };
    all.add(
        new Scenario(
            "a later interceptor reads gzip",
            zipping(),
            client -> client.addInterceptor(reading),
            sending(1, r -> r)));
    all.add(
        new Scenario(
            "a later interceptor sees no redirect",
            redirecting(302, "/b"),
            client ->
                client.addInterceptor(
                    chain -> {
                      Response response =
                          chain
                              .withReadTimeout(3, java.util.concurrent.TimeUnit.SECONDS)
                              .proceed(chain.request());
                      return response
                          .newBuilder()
                          .header("Seen", "" + response.code() + chain.readTimeoutMillis())
                          .build();
                    }),
            sending(1, r -> r)));
    all.add(
        new Scenario(
            "a later interceptor adds a Host",
            redirecting(302, "/b"),
            client ->
                client.addInterceptor(
                    chain ->
                        chain.proceed(
                            chain.request().newBuilder().addHeader("Host", "own.test").build())),
            sending(1, r -> r)));
    all.add(
        new Scenario(
            "a network interceptor",
            e -> e.ok("ok"),
            client -> client.addNetworkInterceptor(reading),
            sending(1, r -> r)));
    all.add(
        new Scenario(
            "an interceptor that answers",
            e -> {},
            client ->
                client.addInterceptor(
                    chain ->
                        new Response.Builder()
                            .request(chain.request())
                            .protocol(okhttp3.Protocol.HTTP_2)
                            .code(200)
                            .message("Own")
                            .body(okhttp3.ResponseBody.create("own", TEXT))
                            .build()),
            sending(1, r -> r)));
    all.add(
        new Scenario(
            "an interceptor that throws",
            e -> {},
            client ->
                client.addInterceptor(
                    chain -> {
                      throw new IllegalStateException();
                    }),
            sending(1, r -> r)));
    all.add(
        new Scenario(
            "a cookie jar",
            e -> e.reply(e.target.equals("/") ? 302 : 200, "", "Location: /b", "Set-Cookie: a=1"),
            client ->
                client.cookieJar(
                    new CookieJar() {
                      private volatile List<Cookie> cookies = List.of();

                      @Override
                      public void saveFromResponse(HttpUrl url, List<Cookie> received) {
                        cookies = received;
                      }

                      @Override
                      public List<Cookie> loadForRequest(HttpUrl url) {
                        return cookies;
                      }
                    }),
            sending(2, r -> r)));
    all.add(
        new Scenario(
            "a Dns",
            e -> e.ok("ok"),
            client -> client.dns(host -> List.of(InetAddress.getLoopbackAddress())),
            sending(1, r -> r.url(r.build().url().newBuilder().host("my_host.test").build()))));
    all.add(
        new Scenario(
            "a Dns that fails",
            e -> {},
            client ->
                client.dns(
                    host -> {
                      throw new UnknownHostException(host);
                    }),
            sending(1, r -> r.url(r.build().url().newBuilder().host("my.test").build()))));
    add(
        all,
        "a proxy with a login",
        e -> e.reply(e.headers.contains("Proxy-Authorization") ? 200 : 407, ""),
        (client, request) ->
            sending(1, r -> r)
                .on(
                    client
                        .newBuilder()
                        .proxy(
                            new java.net.Proxy(
                                java.net.Proxy.Type.HTTP,
                                new InetSocketAddress(
                                    java.net.InetAddress.getLoopbackAddress(),
                                    request.get().build().url().port())))
                        .proxyAuthenticator(
                            (route, response) ->
                                response
                                    .request()
                                    .newBuilder()
                                    .header("Proxy-Authorization", "p")
                                    .build())
                        .build(),
                    request));
    add(
        all,
        "a listener",
        e -> e.ok("ok"),
        (client, request) -> {
          List<String> events = new CopyOnWriteArrayList<>();
          Call call =
              client
                  .newBuilder()
                  .eventListener(
                      new EventListener() {
                        @Override
                        public void callStart(Call of) {
                          events.add("start " + of.request().tag(String.class));
                        }

                        @Override
                        public void responseHeadersEnd(Call of, Response response) {
                          events.add("headers " + response.code());
                        }

                        @Override
                        public void callEnd(Call of) {
                          events.add("end");
                        }
                      })
                  .build()
                  .newCall(request.get().tag(String.class, "t").build());
          call.execute().close();
          return events;
        });
  }

  private static void addCalls(List<Scenario> all) {
    Origin.Handler stallingInTheBody =
        e -> {
          e.startChunks();
          e.chunk("x");
          e.stall();
        };
    for (Origin.Handler origin :
        List.<Origin.Handler>of(Origin.Exchange::stall, stallingInTheBody)) {
      String when = origin == stallingInTheBody ? " in the body" : "";
      all.add(
          new Scenario(
              "readTimeout" + when,
              origin,
              client -> client.readTimeout(ofMillis(300)),
              sending(1, r -> r)));
      add(
          all,
          "callTimeout" + when,
          origin,
          (client, request) -> {
            Call call = client.newCall(request.get().build());
            call.timeout().timeout(700, TimeUnit.MILLISECONDS);
            Throwable failure = catchThrowable(() -> describe(call.execute()));
            return List.of(failure.getClass(), failure.getMessage(), call.isCanceled());
          });
    }
    add(
        all,
        "a timeout of the source",
        stallingInTheBody,
        (client, request) -> {
          okio.BufferedSource source =
              client.newCall(request.get().build()).execute().body().source();
          source.timeout().timeout(100, TimeUnit.MILLISECONDS);
          return source.readUtf8();
        });
    add(
        all,
        "cancel in the body",
        stallingInTheBody,
        (client, request) -> {
          Call call = client.newCall(request.get().build());
          okio.BufferedSource source = call.execute().body().source();
          source.readByte();
          call.cancel();
          return catchThrowable(source::readByte) instanceof IOException;
        });
    add(
        all,
        "cancel first",
        e -> {},
        (client, request) -> {
          Call call = client.newCall(request.get().build());
          call.cancel();
          return call.execute();
        });
    for (RequestBody body : Arrays.asList(null, RequestBody.create("x", TEXT))) {
      add(
          all,
          "closed unread, with the body " + (body != null),
          e -> e.reply(200, new byte[5_000]),
          (client, request) -> {
            for (int i = 0; i < 20; i++) {
              client
                  .newCall(request.get().method(body == null ? "GET" : "POST", body).build())
                  .execute()
                  .close();
            }
            return client.dispatcher().runningCallsCount();
          });
    }
  }
}
