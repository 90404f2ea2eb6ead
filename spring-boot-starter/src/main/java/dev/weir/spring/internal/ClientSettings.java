package dev.weir.spring.internal;

import java.lang.reflect.RecordComponent;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.util.ReflectionUtils;

/**
 * What Boot asks of one HTTP client. Boot 3.5 and 4 say it with three different records, so they
 * are read by the names of their components.
 *
 * @param responseTimeout the read timeout, where it is for Spring to apply
 * @param unsupported a setting that Weir would not honour, if there is one
 */
record ClientSettings(
    Connections connections,
    @Nullable Duration responseTimeout,
    boolean allowsCookies,
    @Nullable String unsupported) {
  /**
   * The settings that need a Weir client of their own.
   *
   * @param silence the read timeout, where it limits each silence
   */
  record Connections(
      boolean redirects,
      @Nullable Duration timeout,
      @Nullable Duration silence,
      @Nullable SslBundle bundle,
      Library library) {
    static final Connections USUAL = new Connections(true, null, null, null, Library.JDK);
  }

  static ClientSettings of(@Nullable Object settings, Library library) {
    Map<String, Object> values = settings == null ? new TreeMap<>() : valuesOf(settings);
    boolean allowsCookies = !values.remove("cookieHandling", "DISABLE");
    Duration readTimeout =
        values.remove("readTimeout") instanceof Duration limit && !limit.isZero() ? limit : null;
    SslBundle bundle = (SslBundle) values.remove("sslBundle");
    Connections connections =
        new Connections(
            !"DONT_FOLLOW".equals(values.remove("redirects")),
            (Duration) values.remove("connectTimeout"),
            library.timesEachRead() ? readTimeout : null,
            bundle,
            library);

    // Whatever is left, such as an address filter that a hit would get around.
    String unsupported = values.keySet().stream().findFirst().orElse(null);
    if (bundle != null && bundle.getOptions().isSpecified()) {
      unsupported = "an SSL bundle with ciphers or protocols of its own";
    }
    return new ClientSettings(
        connections, library.timesEachRead() ? null : readTimeout, allowsCookies, unsupported);
  }

  private static Map<String, Object> valuesOf(Object settings) {
    Map<String, Object> values = new TreeMap<>();
    if (!settings.getClass().isRecord()) {
      values.put("settings of an unknown kind", settings);
      return values;
    }
    for (RecordComponent component : settings.getClass().getRecordComponents()) {
      Object value = ReflectionUtils.invokeMethod(component.getAccessor(), settings);
      if (value != null) {
        values.put(
            component.getName(), value instanceof Enum<?> constant ? constant.name() : value);
      }
    }
    return values;
  }
}
