package dev.weir.spring.internal;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.util.ClassUtils;

/** Finds beans whose types only some versions of Boot have. */
final class BeanNames {
  private BeanNames() {}

  static Stream<String> ofTypes(ConfigurableListableBeanFactory beans, List<String> types) {
    ClassLoader loader = beans.getBeanClassLoader();
    return types.stream()
        .filter(type -> ClassUtils.isPresent(type, loader))
        .flatMap(
            type ->
                Arrays.stream(
                    beans.getBeanNamesForType(ClassUtils.resolveClassName(type, loader))));
  }
}
