package dev.weir.spring;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.io.DefaultResourceLoader;
import org.springframework.web.client.RestClient;
import org.springframework.web.reactive.function.client.WebClient;

/** Starts applications with Boot's defaults, beside an origin on loopback. */
abstract class Application {
  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Empty {}

  /** The packages of the client libraries, in the order in which Boot prefers them. */
  static final List<String> LIBRARIES =
      List.of("org.apache.hc", "org.eclipse.jetty", "reactor.netty", "java.net.http");

  /** Spring keeps what it has learnt of the classes for each loader. */
  private static final Map<String, ClassLoader> LOADERS = new ConcurrentHashMap<>();

  /** The application sees none that Boot would prefer to this one. */
  String library = "reactor.netty";

  final List<String> requests = new CopyOnWriteArrayList<>();
  final CountDownLatch arrived = new CountDownLatch(1);
  final CountDownLatch release = new CountDownLatch(1);
  final List<AutoCloseable> open = new ArrayList<>();
  final ExecutorService threads = Executors.newCachedThreadPool();
  final String url;

  Application() {
    try {
      url = "http://127.0.0.1:" + serve(HttpServer.create());
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }

  /** Each answer is the request's number, and may be cached. /held waits, and /moved redirects. */
  final int serve(HttpServer server) throws IOException {
    server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 200);
    server.setExecutor(threads);
    server.createContext(
        "/",
        exchange -> {
          String path = exchange.getRequestURI().getPath();
          requests.add(path);
          byte[] body = Integer.toString(requests.size()).getBytes(StandardCharsets.UTF_8);
          if (path.equals("/held")) {
            arrived.countDown();
            await(release);
          }
          exchange.getResponseHeaders().add("Cache-Control", "max-age=60");
          exchange.getResponseHeaders().add("Location", "/");
          exchange.sendResponseHeaders(path.equals("/moved") ? 302 : 200, body.length);
          exchange.getResponseBody().write(body);
          exchange.close();
        });
    server.start();
    open.add(() -> server.stop(0));
    return server.getAddress().getPort();
  }

  static void await(CountDownLatch latch) {
    try {
      assertThat(latch.await(60, TimeUnit.SECONDS)).isTrue();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  final ConfigurableApplicationContext start(String... properties) {
    return start(context -> {}, properties);
  }

  final ConfigurableApplicationContext start(
      Consumer<GenericApplicationContext> beans, String... properties) {
    ConfigurableApplicationContext context =
        new SpringApplicationBuilder(Empty.class)
            .resourceLoader(
                new DefaultResourceLoader(
                    LOADERS.computeIfAbsent(library, Application::hidingThoseBefore)))
            .properties(
                "spring.main.web-application-type=none",
                "spring.main.banner-mode=off",
                "spring.reactor.netty.shutdown-quiet-period=0",
                "logging.level.root=off")
            .properties(properties)
            .initializers(starting -> beans.accept((GenericApplicationContext) starting))
            .run();
    open.add(context);
    return context;
  }

  private static ClassLoader hidingThoseBefore(String library) {
    return new FilteredClassLoader(
        LIBRARIES.subList(0, LIBRARIES.indexOf(library)).toArray(String[]::new));
  }

  static RestClient rest(ConfigurableApplicationContext context) {
    return context.getBean(RestClient.Builder.class).build();
  }

  static WebClient reactive(ConfigurableApplicationContext context) {
    return context.getBean(WebClient.Builder.class).build();
  }

  final String get(RestClient client, String path, String... field) {
    RestClient.RequestHeadersSpec<?> request = client.get().uri(url + path);
    if (field.length > 0) {
      request.header(field[0], field[1]);
    }
    return request.retrieve().body(String.class);
  }

  final String getReactively(ConfigurableApplicationContext context, String path) {
    return reactive(context).get().uri(url + path).retrieve().bodyToMono(String.class).block();
  }

  @AfterEach
  final void stop() throws Exception {
    release.countDown();
    Collections.reverse(open);
    for (AutoCloseable each : open) {
      each.close();
    }
    threads.shutdown();
  }

  /** One of Boot's client settings, by each of its names in Boot 3.5 and 4. */
  static String[] setting(String setting, String... others) {
    return Stream.concat(
            Stream.of("client.", "reactiveclient.", "clients.")
                .map(name -> "spring.http." + name + setting),
            Stream.of(others))
        .toArray(String[]::new);
  }
}
