package dev.weir.spring.internal;

import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.AbstractBindHandler;
import org.springframework.boot.context.properties.bind.BindContext;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertyState;
import org.springframework.core.convert.ConverterNotFoundException;

/**
 * Lets a name in YAML have no value, as {@code weir.cache:} has when its lines are commented out.
 * Boot would refuse that as a bad value, or as an unknown name.
 */
final class EmptyProperties extends AbstractBindHandler {
  private static final ConfigurationPropertyName WEIR = ConfigurationPropertyName.of("weir");

  private final Set<ConfigurationPropertyName> empty = new HashSet<>();

  EmptyProperties(BindHandler parent) {
    super(parent);
  }

  @Override
  public <T> @Nullable Bindable<T> onStart(
      ConfigurationPropertyName name, Bindable<T> target, BindContext context) {
    if (WEIR.isAncestorOf(name) && isEmpty(name, context)) {
      empty.add(name);
      if (sourcesOf(context)
          .noneMatch(
              source -> source.containsDescendantOf(name) == ConfigurationPropertyState.PRESENT)) {
        return null;
      }
    }
    return super.onStart(name, target, context);
  }

  /** A section is also empty if all beneath it is. */
  @Override
  public @Nullable Object onFailure(
      ConfigurationPropertyName name, Bindable<?> target, BindContext context, Exception error)
      throws Exception {
    return error instanceof ConverterNotFoundException && empty.contains(name)
        ? null
        : super.onFailure(name, target, context, error);
  }

  private static boolean isEmpty(ConfigurationPropertyName name, BindContext context) {
    return sourcesOf(context)
        .map(source -> source.getConfigurationProperty(name))
        .filter(Objects::nonNull)
        .findFirst()
        .filter(property -> property.getValue().equals(""))
        .isPresent();
  }

  private static Stream<ConfigurationPropertySource> sourcesOf(BindContext context) {
    return StreamSupport.stream(context.getSources().spliterator(), false);
  }

  @Override
  public void onFinish(
      ConfigurationPropertyName name,
      Bindable<?> target,
      BindContext context,
      @Nullable Object result)
      throws Exception {
    try {
      super.onFinish(name, target, context, result);
    } catch (UnboundConfigurationPropertiesException e) {
      Set<ConfigurationProperty> unknown = new TreeSet<>(e.getUnboundProperties());
      unknown.removeIf(each -> empty.contains(each.getName()));
      if (!unknown.isEmpty()) {
        throw new UnboundConfigurationPropertiesException(unknown);
      }
    }
  }
}
