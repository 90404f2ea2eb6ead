package dev.weir.spring.internal;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.BeanWrapperImpl;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.ssl.SslBundle;

/**
 * Where a bean of Boot's connection details says that Redis is, as Testcontainers and Docker
 * Compose supply one. Its type moved in Boot 4, so it is read by the names of its properties.
 *
 * @param values by their names under {@code spring.data.redis}
 */
record RedisDetails(Map<String, Object> values, @Nullable SslBundle bundle) {
  /**
   * Null if the application has no such bean, but for the one that Boot makes of the properties.
   */
  static @Nullable RedisDetails find(ConfigurableListableBeanFactory beans) {
    return BeanNames.ofTypes(
            beans,
            List.of(
                "org.springframework.boot.autoconfigure.data.redis.RedisConnectionDetails",
                "org.springframework.boot.data.redis.autoconfigure.DataRedisConnectionDetails"))
        .map(beans::getBean)
        .filter(
            bean ->
                !bean.getClass()
                    .getName()
                    .matches("org\\.springframework\\.boot\\..*\\.Properties\\w+"))
        .findFirst()
        .map(RedisDetails::of)
        .orElse(null);
  }

  private static RedisDetails of(Object details) {
    BeanWrapper bean = new BeanWrapperImpl(details);
    String topology =
        Stream.of("sentinel", "cluster")
            .filter(each -> read(bean, each) != null)
            .findFirst()
            .orElse("standalone");
    Map<String, Object> values = new HashMap<>();
    for (String path :
        new String[] {
          "username",
          "password",
          topology + ".host",
          topology + ".port",
          topology + ".database",
          "sentinel.master",
          "sentinel.username",
          "sentinel.password",
          topology + ".nodes"
        }) {
      Object value = read(bean, path);
      if (value != null) {
        values.put(
            path.replaceFirst("^standalone\\.|.*\\.(?=database)", ""),
            value instanceof Collection<?> nodes
                ? nodes.stream().map(RedisDetails::addressOf).toList()
                : value);
      }
    }
    Object bundle = read(bean, "sslBundle");
    return new RedisDetails(
        values, (SslBundle) (bundle != null ? bundle : read(bean, topology + ".sslBundle")));
  }

  private static String addressOf(Object node) {
    BeanWrapper bean = new BeanWrapperImpl(node);
    return read(bean, "host") + ":" + read(bean, "port");
  }

  private static @Nullable Object read(BeanWrapper bean, String path) {
    return bean.isReadableProperty(path) ? bean.getPropertyValue(path) : null;
  }
}
