package dev.weir.spring.internal;

import java.util.HashSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.AbstractBindHandler;
import org.springframework.boot.context.properties.bind.BindContext;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.core.convert.ConverterNotFoundException;

/**
 * Lets a name in YAML have no value, as {@code weir.cache:} has when its lines are commented out.
 * Boot would refuse that as a bad value, or as an unknown name.
 */
final class EmptyProperties extends AbstractBindHandler {
  private static final ConfigurationPropertyName WEIR = ConfigurationPropertyName.of("weir");

  private final Set<ConfigurationPropertyName> known = new HashSet<>();

  EmptyProperties(BindHandler parent) {
    super(parent);
  }

  @Override
  public <T> Bindable<T> onStart(
      ConfigurationPropertyName name, Bindable<T> target, BindContext context) {
    if (WEIR.isAncestorOf(name)) {
      known.add(name);
    }
    return super.onStart(name, target, context);
  }

  @Override
  public @Nullable Object onFailure(
      ConfigurationPropertyName name, Bindable<?> target, BindContext context, Exception error)
      throws Exception {
    // That exception comes only once nothing was found beneath the name.
    return error instanceof ConverterNotFoundException
            && known.contains(name)
            && isEmpty(name, context)
        ? null
        : super.onFailure(name, target, context, error);
  }

  private static boolean isEmpty(ConfigurationPropertyName name, BindContext context) {
    return new Binder(context.getSources())
        .bind(name.toString(), String.class)
        .orElse("")
        .isEmpty();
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
      unknown.removeIf(each -> known.contains(each.getName()) && isEmpty(each.getName(), context));
      if (!unknown.isEmpty()) {
        throw new UnboundConfigurationPropertiesException(unknown);
      }
    }
  }
}
