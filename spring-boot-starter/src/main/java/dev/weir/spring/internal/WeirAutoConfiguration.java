package dev.weir.spring.internal;

import dev.weir.cache.storage.CacheStorage;
import dev.weir.micrometer.Meters;
import dev.weir.spring.WeirCustomizer;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.stream.Stream;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.context.properties.ConfigurationPropertiesBindHandlerAdvisor;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** The starter's beans. */
@AutoConfiguration
@Conditional(WeirAutoConfiguration.Enabled.class)
@EnableConfigurationProperties(WeirProperties.class)
public final class WeirAutoConfiguration {
  /** Boot's own condition would take "on" or a typo for false. */
  static final class Enabled implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
      return Binder.get(context.getEnvironment()).bind("weir.enabled", Boolean.class).orElse(true);
    }
  }

  @Bean
  static BuilderReplacer weirBuilderReplacer(
      ConfigurableListableBeanFactory beans, Environment environment) {
    return new BuilderReplacer(beans, environment);
  }

  @Bean
  static MissingBuilder weirMissingBuilder(ConfigurableListableBeanFactory beans) {
    return new MissingBuilder(beans);
  }

  @Bean
  static ConfigurationPropertiesBindHandlerAdvisor weirEmptyProperties() {
    return EmptyProperties::new;
  }

  @Bean
  Storages weirStorages(
      WeirProperties properties,
      ObjectProvider<CacheStorage> own,
      ObjectProvider<SslBundles> bundles,
      ConfigurableListableBeanFactory beans,
      Environment environment) {
    return new Storages(
        properties.cache(),
        own.getIfAvailable(),
        () -> new BootRedis(environment, bundles::getObject, RedisDetails.find(beans)));
  }

  @Bean
  WeirClients weirClients(
      WeirProperties properties,
      Storages storages,
      ObjectProvider<WeirCustomizer> customizers,
      Environment environment) {
    return new WeirClients(
        Stream.concat(
                Stream.of(new PropertySettings(properties, storages.storage())),
                customizers.orderedStream())
            .toList(),
        Binder.get(environment)
            .bind("spring.lifecycle.timeout-per-shutdown-phase", Duration.class)
            .orElse(Duration.ofSeconds(30)));
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterRegistry.class)
  static final class WithMeters {
    @Bean
    @Order(Ordered.HIGHEST_PRECEDENCE)
    WeirCustomizer weirMeters(WeirProperties properties, ObjectProvider<MeterRegistry> registries) {
      return builder -> {
        if (properties.metrics().enabled()) {
          registries.ifUnique(
              registry -> builder.install(Meters.PLUGIN, meters -> meters.registry(registry)));
        }
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
  static final class WithEndpoint {
    @Bean
    @ConditionalOnAvailableEndpoint
    WeirEndpoint weirEndpoint(WeirClients clients) {
      return new WeirEndpoint(clients);
    }
  }
}
