package dev.weir.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.weir.plugins.Timeout;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.zip.GZIPOutputStream;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.slf4j.MDC;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.boot.ApplicationContextFactory;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestTemplate;
import org.springframework.web.client.support.RestClientAdapter;
import org.springframework.web.reactive.function.client.WebClient;
import org.springframework.web.service.annotation.GetExchange;
import org.springframework.web.service.invoker.HttpServiceProxyFactory;

class ClientsTest extends Application {
  interface Api {
    @GetExchange("/")
    String get();
  }

  @Test
  void everyKindOfClientSharesOneCache() throws Exception {
    var context = start();
    Object templates = context.getBean("restTemplateBuilder"); // its package differs in Boot 4
    RestTemplate template =
        (RestTemplate) templates.getClass().getMethod("build").invoke(templates);
    Api api =
        HttpServiceProxyFactory.builderFor(
                RestClientAdapter.create(rest(context).mutate().baseUrl(url).build()))
            .build()
            .createClient(Api.class);
    assertThat(
            List.of(
                get(rest(context), "/"),
                template.getForObject(url + "/", String.class),
                getReactively(context, "/"),
                api.get()))
        .containsOnly("1");
  }

  @Test
  void cancellingAReactiveBodyEndsItsExchange() throws IOException {
    CountDownLatch closed = new CountDownLatch(1);
    HttpServer server = HttpServer.create();
    server.createContext(
        "/endless",
        exchange -> {
          exchange.sendResponseHeaders(200, 0);
          try {
            while (release.getCount() > 0) {
              exchange.getResponseBody().write("line\n".getBytes(StandardCharsets.UTF_8));
              exchange.getResponseBody().flush();
            }
          } catch (IOException e) {
            closed.countDown();
          }
        });
    WebClient client = start().getBean(WebClient.Builder.class).build();
    String endless = "http://127.0.0.1:" + serve(server) + "/endless";
    assertThat(client.get().uri(endless).retrieve().bodyToFlux(String.class).blockFirst())
        .isEqualTo("line");
    await(closed);
  }

  @Test
  void inPlaceOfNettyItAsksForGzipAndOffersNoUpgrade() throws IOException {
    HttpServer server = HttpServer.create();
    server.createContext(
        "/zipped",
        exchange -> {
          var asked = exchange.getRequestHeaders();
          exchange.getResponseHeaders().add("Content-Encoding", "gzip");
          exchange.sendResponseHeaders(200, 0);
          try (var out = new GZIPOutputStream(exchange.getResponseBody())) {
            out.write(
                (String.valueOf(asked.get("Accept-Encoding")).contains("gzip")
                        + " "
                        + asked.get("Upgrade"))
                    .getBytes(StandardCharsets.UTF_8));
          }
        });
    String zipped = "http://127.0.0.1:" + serve(server) + "/zipped";
    for (boolean enabled : List.of(false, true)) {
      WebClient client = start("weir.enabled=" + enabled).getBean(WebClient.Builder.class).build();
      assertThat(client.get().uri(zipped).retrieve().bodyToMono(String.class).block())
          .isEqualTo("true null");
      assertThat(
              client
                  .get()
                  .uri(zipped)
                  .header("Accept-Encoding", "gzip")
                  .retrieve()
                  .bodyToMono(String.class)
                  .block())
          .isEqualTo("true null");
    }
  }

  @Test
  void aRestClientInAReactiveApplicationGoesThroughWeir() throws ClassNotFoundException {
    String home =
        SpringBootVersion.getVersion().startsWith("3") ? "reactive.context" : "context.reactive";
    var reactive =
        Class.forName(
                "org.springframework.boot.web."
                    + home
                    + ".AnnotationConfigReactiveWebApplicationContext")
            .asSubclass(ConfigurableApplicationContext.class);

    try (var context =
        new SpringApplicationBuilder(Empty.class)
            .properties(
                "spring.main.banner-mode=off",
                "logging.level.root=off",
                "spring.threads.virtual.enabled=true")
            .contextFactory(ApplicationContextFactory.ofContextClass(reactive))
            .run()) {
      // Boot 3.5 has such a client only on virtual threads.
      assumeTrue(context.containsBean("restClientBuilder"));
      assertThat(List.of(get(rest(context), "/"), get(rest(context), "/"))).containsOnly("1");
    }
  }

  @Test
  void bootsReadTimeoutHolds() {
    var context = start(setting("read-timeout=200ms"));
    assertThatThrownBy(() -> get(rest(context), "/held"))
        .hasCauseInstanceOf(java.net.SocketTimeoutException.class);
    assertThatThrownBy(() -> getReactively(context, "/held"))
        .hasStackTraceContaining("HttpTimeoutException");
  }

  @Test
  void bootsConnectTimeoutReachesTheClient() {
    List<Duration> seen = new CopyOnWriteArrayList<>();
    WeirCustomizer spy =
        builder ->
            builder.install(
                "spy",
                scope ->
                    scope.onInstall(client -> seen.add(client.plugin(Timeout.PLUGIN).connect())));
    get(
        rest(
            start(
                beans -> beans.registerBean(WeirCustomizer.class, () -> spy),
                setting("connect-timeout=7s"))),
        "/");
    assertThat(seen).contains(Duration.ofSeconds(7));
  }

  @Test
  void bootsRedirectsHold() {
    assertThat(get(rest(start(setting("redirects=dont-follow"))), "/moved")).isEqualTo("1");
    assertThat(get(rest(start()), "/moved")).isEqualTo("3");
  }

  @ParameterizedTest
  @CsvSource({
    "logging.level.x=off, 1",
    "spring.ssl.bundle.pem.own.options.enabled-protocols=TLSv1.3, 2"
  })
  void bootsSslBundleHolds(String option, String second, @TempDir Path directory)
      throws IOException {
    HeldCertificate held =
        new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();
    HttpsServer server = HttpsServer.create();
    server.setHttpsConfigurator(
        new HttpsConfigurator(
            new HandshakeCertificates.Builder().heldCertificate(held).build().sslContext()));
    String secure = "https://127.0.0.1:" + serve(server);
    Path pem = Files.writeString(directory.resolve("own.pem"), held.certificatePem());
    RestClient client =
        rest(
            start(
                setting(
                    "ssl.bundle=own",
                    "spring.ssl.bundle.pem.own.truststore.certificate=" + pem.toUri(),
                    option)));
    assertThat(client.get().uri(secure).retrieve().body(String.class)).isEqualTo("1");
    assertThat(client.get().uri(secure).retrieve().body(String.class)).isEqualTo(second);
  }

  @Test
  void theCallersMdcReachesTheExchangeBesideACustomizersWrapper() {
    AtomicBoolean wrapped = new AtomicBoolean();
    List<String> seen = new CopyOnWriteArrayList<>();
    WeirCustomizer spy =
        builder ->
            builder
                .install(
                    "spy",
                    scope ->
                        scope.intercept(
                            dev.weir.plugin.Stage.WIRE,
                            (request, chain) -> {
                              seen.add(MDC.get("order"));
                              return chain.proceed(request);
                            }))
                .wrapTasks(
                    task ->
                        () -> {
                          wrapped.set(true);
                          task.run();
                        });
    RestClient client = rest(start(beans -> beans.registerBean(WeirCustomizer.class, () -> spy)));
    MDC.put("order", "7");
    get(client, "/a");
    MDC.clear();
    get(client, "/b");
    assertThat(seen).containsExactly("7", null);
    assertThat(wrapped).isTrue();
  }

  @Test
  void aShutdownFinishesTheCallsInFlight() throws Exception {
    var context = start();
    RestClient client = rest(context);
    Future<String> call = threads.submit(() -> get(client, "/held"));
    await(arrived);
    Future<?> closing = threads.submit(context::close);
    assertThatThrownBy(
            () -> {
              while (!Thread.currentThread().isInterrupted()) {
                get(client, "/");
              }
            })
        .hasMessageContaining("closed");
    assertThat(closing).isNotDone();
    release.countDown();
    assertThat(call.get()).isEqualTo("1");
    closing.get();
  }

  @Configuration(proxyBeanMethods = false)
  static class Farewell {
    @Bean
    DisposableBean farewell(RestClient.Builder builder, Environment environment) {
      RestClient client = builder.build();
      return () ->
          client
              .get()
              .uri(environment.getRequiredProperty("farewell"))
              .retrieve()
              .toBodilessEntity();
    }
  }

  @Test
  void aBeanCanCallWhileItIsDestroyed() {
    start(beans -> beans.registerBean(Farewell.class), "farewell=" + url + "/bye").close();
    assertThat(requests).containsExactly("/bye");
  }

  @Configuration(proxyBeanMethods = false)
  static class OwnBuilder {
    @Bean
    org.springframework.boot.http.client.ClientHttpRequestFactoryBuilder<?> own() {
      return org.springframework.boot.http.client.ClientHttpRequestFactoryBuilder.jdk();
    }
  }

  @Test
  void theApplicationsOwnBuilderOrChoiceIsLeftAlone() {
    RestClient own = rest(start(beans -> beans.registerBean(OwnBuilder.class)));
    RestClient chosen =
        rest(
            start(
                "spring.http.client.factory=simple",
                "spring.http.clients.imperative.factory=simple"));
    assertThat(List.of(get(own, "/"), get(own, "/"), get(chosen, "/"), get(chosen, "/")))
        .containsExactly("1", "2", "3", "4");
  }

  @ParameterizedTest
  @CsvSource({"true, 1", "false, 0"})
  void theMetersAreBound(boolean enabled, int timers) {
    MeterRegistry registry = new SimpleMeterRegistry();
    get(
        rest(
            start(
                beans -> beans.registerBean(MeterRegistry.class, () -> registry),
                "weir.metrics.enabled=" + enabled)),
        "/");
    assertThat(registry.find("weir.calls").timers()).hasSize(timers);
  }

  @Test
  void aTestsClientForItsOwnServerIsLeftAlone() throws Exception {
    assumeTrue(SpringBootVersion.getVersion().startsWith("3"), "Boot 4 has it in another module");
    Object templates = start().getBean("restTemplateBuilder");
    Object tests =
        Class.forName("org.springframework.boot.test.web.client.TestRestTemplate")
            .getConstructor(templates.getClass())
            .newInstance(templates);
    RestTemplate client =
        (RestTemplate) tests.getClass().getMethod("getRestTemplate").invoke(tests);
    assertThat(
            client.getForObject(url + "/", String.class)
                + client.getForObject(url + "/", String.class))
        .isEqualTo("12");
  }
}
