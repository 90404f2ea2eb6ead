package dev.weir.plugins;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.weir.http.Body;
import dev.weir.http.MediaType;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Declined;
import dev.weir.internal.PluginRecipe;
import dev.weir.internal.http.Semantics;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.RequestPhase;
import dev.weir.plugin.ResponsePhase;
import dev.weir.plugin.internal.Quick;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Sends {@link Body#ofObject} and reads {@link Response#body(Class)} through codecs, chosen by
 * Content-Type; where there is none, the first codec. A request with no Accept gets the codecs'
 * types. What no codec can convert is left to later transformers, and fails only if they all
 * decline.
 */
public final class ContentNegotiation {
  /** The plugin. It needs a codec. */
  public static final Plugin<Config, ContentNegotiation> PLUGIN =
      Plugin.withInstance(
          "ContentNegotiation", PluginRecipe.onePerClient(Config::new), ContentNegotiation::new);

  private static final Set<Type> RAW =
      Set.of(String.class, byte[].class, ByteBuffer.class, InputStream.class);

  private final List<Codec> codecs;

  private ContentNegotiation(PluginScope scope, Config config) {
    codecs = List.copyOf(config.codecs);
    // Checked last, since a later block may still bring the codec.
    scope.onInstall(
        client -> {
          if (codecs.isEmpty()) {
            throw new IllegalStateException(
                "ContentNegotiation needs a codec: register one in its install block");
          }
        });
    String accept =
        codecs.stream()
            .map(codec -> codec.mediaType().essence())
            .distinct()
            .collect(Collectors.joining(", "));
    scope.onRequest(
        (Quick.Hook)
            (request, call) ->
                request.headers().contains("Accept")
                    ? request
                    : request.newBuilder().addHeader("Accept", accept).build());
    scope.intercept(
        RequestPhase.TRANSFORM,
        (Quick.Hook)
            (request, call) -> {
              Body encoded =
                  request.body().isEncoded()
                      ? null
                      : encode(requireNonNull(request.body().value()), request);
              return encoded == null ? request : request.newBuilder().body(encoded).build();
            });
    // A hook, since a transformer could not return the null of a JSON "null".
    scope.intercept(
        ResponsePhase.TRANSFORM,
        (value, type, call) ->
            value instanceof Response response && !RAW.contains(type)
                ? decode(response, type)
                : value);
  }

  private @Nullable Codec codecFor(@Nullable MediaType type) {
    return codecs.stream()
        .filter(codec -> type == null || codec.supports(type))
        .findFirst()
        .orElse(null);
  }

  private @Nullable Body encode(Object value, Request request) throws IOException {
    MediaType stated = request.contentType();
    Codec codec = codecFor(stated);
    if (codec == null) {
      return null;
    }
    byte[] bytes;
    try {
      bytes = codec.encode(value);
    } catch (IOException | IllegalArgumentException e) {
      throw new Declined(() -> e);
    }
    return stated == null || stated.charset() == null
        ? Body.of(bytes, codec.mediaType())
        : Body.of(new String(bytes, UTF_8), stated);
  }

  private @Nullable Object decode(Response response, Type type) throws IOException {
    if (type.equals(Void.class)
        || response.status() == 205
        || Semantics.hasNoContent(response.request(), response.status())) {
      return null;
    }
    Codec codec = codecFor(response.contentType());
    if (codec == null) {
      throw declined(response, type, "no codec reads that type", null);
    }
    Response whole = response.buffered();
    if (whole.body().length() == 0) {
      throw declined(whole, type, "the body is empty", null);
    }
    try {
      return codec.decode(whole, type);
    } catch (IOException e) {
      throw declined(whole, type, String.valueOf(e.getMessage()), e);
    }
  }

  private static Declined declined(
      Response response, Type type, String reason, @Nullable IOException cause) {
    return new Declined(() -> new ConversionException(response.buffered(), type, reason, cause));
  }

  /** The settings. */
  public static final class Config {
    private final List<Codec> codecs = new ArrayList<>();

    private Config() {}

    /** Adds a codec. Earlier ones are preferred. */
    public Config register(Codec codec) {
      codecs.add(requireNonNull(codec));
      return this;
    }
  }
}
