package dev.weir.spring.internal;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.dedup.Deduplication;
import dev.weir.plugin.CredentialHeaders;
import dev.weir.spring.WeirCustomizer;
import java.util.List;

/** Applies the properties to a builder. */
record PropertySettings(WeirProperties properties, CacheStorage storage) implements WeirCustomizer {
  @Override
  public void customize(Weir.Builder builder) {
    CredentialHeaders credentials = credentials(properties.credentials());
    builder
        .credentialHeaders(credentials)
        .install(
            "CredentialProperties",
            scope -> checkKept(credentials, scope.config().credentialHeaders()))
        .install(HttpCache.PLUGIN, this::cache)
        .install(Deduplication.PLUGIN, config -> deduplication(config, credentials));
  }

  private CredentialHeaders credentials(WeirProperties.Credentials given) {
    CredentialHeaders named =
        Property.use(
            "weir.credentials.headers",
            given.headers(),
            names -> CredentialHeaders.DEFAULT.and(names.toArray(String[]::new)));
    CredentialHeaders corrected =
        Property.use(
            "weir.credentials.harmless-headers",
            given.harmlessHeaders(),
            names -> named.harmless(names.toArray(String[]::new)));
    return Property.use(
        "weir.credentials.harmless-cookies", given.harmlessCookies(), corrected::harmlessCookies);
  }

  /** Users would share entries if a field that the properties name were lost in silence. */
  private void checkKept(CredentialHeaders set, CredentialHeaders inForce) {
    WeirProperties.Credentials given = properties.credentials();
    if (inForce != set
        && !(given.headers().isEmpty()
            && given.harmlessHeaders().isEmpty()
            && given.harmlessCookies().isEmpty())) {
      throw Property.invalid(
          "weir.credentials",
          given,
          "A WeirCustomizer replaces these by calling credentialHeaders. Keep the whole rule in the properties, or in the customizer.");
    }
  }

  private void cache(HttpCache.Config config) {
    WeirProperties.Cache cache = properties.cache();
    if (!cache.enabled()) {
      config.enabled(false);
      return;
    }
    config.shared(cache.shared()).storage(storage);
    Property.ifSet("weir.cache.stale-if-error", cache.staleIfError(), config::staleIfError);
    Property.ifSet("weir.cache.stale-if-slow", cache.staleIfSlow(), config::staleIfSlow);
  }

  private void deduplication(Deduplication.Config config, CredentialHeaders credentials) {
    String name = "weir.deduplication.exclude-headers";
    List<String> excluded = properties.deduplication().excludeHeaders();
    for (String credential : credentials.names()) {
      if (excluded.stream().anyMatch(credential::equalsIgnoreCase)) {
        throw Property.invalid(name, excluded, credential + " says who is asking.");
      }
    }
    Property.<List<String>>ifSet(name, excluded, config::excludeHeaders);
    if (!properties.deduplication().enabled()) {
      config.methods();
    }
  }
}
