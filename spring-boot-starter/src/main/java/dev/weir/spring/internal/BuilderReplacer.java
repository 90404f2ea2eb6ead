package dev.weir.spring.internal;

import static java.util.Objects.requireNonNull;

import dev.weir.jvm.WeirHttpClient;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Puts Weir in place of the two builders from which Boot makes every HTTP client. Their methods
 * take other types in Boot 3.5 than in 4, so the replacements are proxies.
 */
final class BuilderReplacer implements BeanPostProcessor {
  private static final String BOOT = "org.springframework.boot.";
  private static final List<String> TEST_CLIENTS =
      List.of(BOOT + "test.web.client.TestRestTemplate", BOOT + "resttestclient.TestRestTemplate");
  private static final Logger LOG = LoggerFactory.getLogger(BuilderReplacer.class);

  /**
   * One of the two builders.
   *
   * @param customizers the types of bean, and
   * @param choices the properties, by which an application sets up a client library of its choice
   */
  private record Kind(
      String type,
      String clients,
      String property,
      List<String> customizers,
      List<String> choices,
      Transport transport) {}

  /** Makes what a builder builds. */
  private interface Transport {
    Object on(HttpClient client, @Nullable Duration timeout, @Nullable Detour detour);
  }

  private static final List<Kind> KINDS =
      List.of(
          new Kind(
              MissingBuilder.TYPE,
              "RestClient and RestTemplate",
              "weir.clients.blocking",
              List.of(
                  BOOT + "autoconfigure.http.client.ClientHttpRequestFactoryBuilderCustomizer",
                  BOOT + "http.client.autoconfigure.ClientHttpRequestFactoryBuilderCustomizer"),
              List.of("spring.http.client.factory", "spring.http.clients.imperative.factory"),
              WeirRequestFactory::new),
          new Kind(
              BOOT + "http.client.reactive.ClientHttpConnectorBuilder",
              "WebClient",
              "weir.clients.reactive",
              List.of(
                  BOOT + "autoconfigure.http.client.reactive.ClientHttpConnectorBuilderCustomizer",
                  BOOT + "autoconfigure.web.reactive.function.client.ReactorNettyHttpClientMapper",
                  BOOT + "http.client.autoconfigure.reactive.ClientHttpConnectorBuilderCustomizer"),
              List.of(
                  "spring.http.reactiveclient.connector", "spring.http.clients.reactive.connector"),
              Reactive::connector));

  /** Apart, so that Reactor is loaded only if it is there. */
  private static final class Reactive {
    static Object connector(
        HttpClient client, @Nullable Duration timeout, @Nullable Detour detour) {
      return new WeirConnector(client, timeout, detour);
    }
  }

  private final ConfigurableListableBeanFactory beans;
  private final Environment environment;

  BuilderReplacer(ConfigurableListableBeanFactory beans, Environment environment) {
    this.beans = beans;
    this.environment = environment;
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    for (Class<?> type : ClassUtils.getAllInterfacesAsSet(bean)) {
      for (Kind kind : KINDS) {
        if (type.getName().equals(kind.type()) && shouldReplace(kind, name)) {
          String clientsName = beans.getBeanNamesForType(WeirClients.class)[0];
          WeirClients clients = beans.getBean(clientsName, WeirClients.class);
          // So that a bean can still make calls while it is destroyed.
          beans.registerDependentBean(clientsName, name);
          return replace(bean, type, kind, clients);
        }
      }
    }
    return bean;
  }

  private boolean shouldReplace(Kind kind, String name) {
    if (!environment.getProperty(kind.property(), Boolean.class, true)) {
      return false;
    }
    Optional<String> own =
        Stream.concat(
                Stream.concat(Stream.of(name), BeanNames.ofTypes(beans, kind.customizers()))
                    .filter(bean -> !isBoots(bean)),
                kind.choices().stream().filter(environment::containsProperty))
            .findFirst();
    own.ifPresent(
        cause ->
            LOG.info(
                "Weir leaves {} alone, since the application has the bean or property {}",
                kind.clients(),
                cause));
    return own.isEmpty();
  }

  private boolean isBoots(String name) {
    return name.equals(MissingBuilder.NAME)
        || (beans.containsBeanDefinition(name)
            && String.valueOf(beans.getBeanDefinition(name).getFactoryBeanName()).startsWith(BOOT));
  }

  private static Object replace(Object boots, Class<?> type, Kind kind, WeirClients clients) {
    Library library = Library.of(boots);
    boolean inTests =
        TEST_CLIENTS.stream().anyMatch(name -> ClassUtils.isPresent(name, type.getClassLoader()));
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          if (method.isDefault()) {
            return InvocationHandler.invokeDefault(proxy, method, arguments);
          }
          if (method.getName().equals("equals")) {
            return proxy == arguments[0];
          }
          Function<Object, Object> call =
              builder -> ReflectionUtils.invokeMethod(method, builder, arguments);
          if (!method.getName().equals("build") || (inTests && isForATestsOwnServer())) {
            return call.apply(boots);
          }
          ClientSettings settings = ClientSettings.of(arguments[0], library);
          WeirHttpClient client = clients.get(settings);
          if (client == null) {
            return call.apply(boots);
          }
          // A jar that a customizer installs takes the place of the library's.
          LibraryJar jar =
              settings.allowsCookies() && client.cookieHandler().isEmpty()
                  ? library.newJar()
                  : null;
          Supplier<Object> original = () -> call.apply(jar == null ? boots : withJar(boots, jar));
          return kind.transport()
              .on(
                  new LibraryHabits(client, library, jar),
                  settings.responseTimeout(),
                  library == Library.JDK ? null : new Detour(client.weir(), original));
        };
    return Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler);
  }

  private static Object withJar(Object builder, LibraryJar jar) {
    Method customize =
        ClassUtils.getMethod(builder.getClass(), "withHttpClientCustomizer", Consumer.class);
    return requireNonNull(
        ReflectionUtils.invokeMethod(customize, builder, (Consumer<Object>) jar::shareWith));
  }

  /** Such a test asks what the server says now, and Boot gives that client the usual builder. */
  private static boolean isForATestsOwnServer() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> TEST_CLIENTS.contains(frame.getClassName())));
  }
}
