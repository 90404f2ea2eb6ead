package dev.weir.plugins;

import static java.util.Objects.requireNonNull;

import dev.weir.http.AttributeKey;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.Io;
import dev.weir.internal.PluginRecipe;
import dev.weir.internal.http.Bodies;
import dev.weir.plugin.Chain;
import dev.weir.plugin.Plugin;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.Stage;
import dev.weir.plugin.internal.Quick;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * Turns responses into failures. It runs once for each caller, after redirects, so the callers of a
 * shared exchange each get their own exception. Every client has it, and by default it does
 * nothing.
 */
public final class Validation {
  /** The plugin. */
  public static final Plugin<Config, Validation> PLUGIN =
      Plugin.withInstance("Validation", PluginRecipe.onePerClient(Config::new), Validation::new);

  /** Overrides {@link Config#expectSuccess} for one request. */
  public static final AttributeKey<Boolean> EXPECT_SUCCESS =
      AttributeKey.perCaller("Validation.EXPECT_SUCCESS");

  /** How much of a streamed response an exception carries. */
  private static final int MAX_STREAMED = 1 << 20;

  private final boolean expectSuccess;
  private final List<PluginScope.ResponseHook> validators;
  private final List<ExceptionHandler> handlers;

  private Validation(PluginScope scope, Config config) {
    expectSuccess = config.expectSuccess;
    validators = List.copyOf(config.validators);
    handlers = List.copyOf(config.handlers);
    scope.intercept(
        Stage.VALIDATION,
        validators.isEmpty() ? (Quick.PassesHits) this::intercept : this::intercept);
  }

  /** Sees a failure. */
  @FunctionalInterface
  public interface ExceptionHandler {
    /** Throws to replace the failure, or returns to let it stand. */
    void handle(IOException failure, Request request) throws IOException;
  }

  private Response intercept(Request request, Chain chain) throws IOException {
    Response response = null;
    try {
      response = chain.proceed(request);
      for (int i = 0; i < validators.size(); i++) {
        validators.get(i).accept(response, chain.call());
      }
      if (response.status() >= 300
          && Objects.requireNonNullElse(request.attribute(EXPECT_SUCCESS), expectSuccess)) {
        throw HttpStatusException.of(
            response
                .newBuilder()
                .body(
                    Bodies.prefix(
                        response.body(), MAX_STREAMED, chain.call().client().config().scheduler()))
                .build());
      }
      return response;
    } catch (IOException e) {
      Io.closeQuietly(response);
      for (ExceptionHandler handler : handlers) {
        handler.handle(e, request);
      }
      throw e;
    } catch (RuntimeException | Error e) {
      Io.closeQuietly(response);
      throw e;
    }
  }

  /** The settings. */
  public static final class Config {
    private boolean expectSuccess;
    private final List<PluginScope.ResponseHook> validators = new ArrayList<>();
    private final List<ExceptionHandler> handlers = new ArrayList<>();

    private Config() {}

    /** Whether a status of 300 or more throws an {@link HttpStatusException}: false by default. */
    public Config expectSuccess(boolean expect) {
      expectSuccess = expect;
      return this;
    }

    /**
     * Adds a check of each final response. Checks run in order, before {@link #expectSuccess}, and
     * fail the call by throwing.
     */
    public Config validate(PluginScope.ResponseHook validator) {
      validators.add(requireNonNull(validator));
      return this;
    }

    /**
     * Adds a handler for each {@link IOException} of a call after its request phases, those of
     * validation too. Handlers run in order.
     */
    public Config onException(ExceptionHandler handler) {
      handlers.add(requireNonNull(handler));
      return this;
    }
  }
}
