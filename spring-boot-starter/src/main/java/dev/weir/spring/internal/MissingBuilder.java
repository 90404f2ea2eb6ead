package dev.weir.spring.internal;

import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.BeanDefinitionRegistryPostProcessor;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.util.ClassUtils;

/**
 * In a reactive web application Boot has no bean for the builder of blocking clients, and makes one
 * on the spot for each RestClient. This registers the same builder, so that it can be replaced.
 */
final class MissingBuilder implements BeanDefinitionRegistryPostProcessor {
  static final String NAME = "weirClientHttpRequestFactoryBuilder";
  static final String TYPE = "org.springframework.boot.http.client.ClientHttpRequestFactoryBuilder";

  private final ConfigurableListableBeanFactory beans;

  MissingBuilder(ConfigurableListableBeanFactory beans) {
    this.beans = beans;
  }

  @Override
  public void postProcessBeanDefinitionRegistry(BeanDefinitionRegistry registry) {
    ClassLoader loader = beans.getBeanClassLoader();
    if (!registry.containsBeanDefinition("restClientBuilder")
        || !ClassUtils.isPresent(TYPE, loader)) {
      return;
    }
    Class<?> type = ClassUtils.resolveClassName(TYPE, loader);
    if (beans.getBeanNamesForType(type, true, false).length == 0) {
      RootBeanDefinition detected = new RootBeanDefinition(type);
      detected.setFactoryMethodName("detect");
      detected
          .getConstructorArgumentValues()
          .addGenericArgumentValue(loader, ClassLoader.class.getName());
      registry.registerBeanDefinition(NAME, detected);
    }
  }
}
