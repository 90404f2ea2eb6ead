package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.http.Request;
import dev.weir.plugin.Call;
import dev.weir.plugin.Client;
import dev.weir.plugin.ClientConfig;
import dev.weir.plugin.Events;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.RequestPhase;
import dev.weir.plugin.ResponsePhase;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** The hooks that a client's plugins have registered. Read-only once frozen. */
final class Hooks implements PluginScope {
  private final ClientConfig config;
  private final Events events;
  private final Executor background;
  private final Map<RequestPhase, List<RequestHook>> requestPhases =
      new EnumMap<>(RequestPhase.class);
  private final Map<Stage, List<Interceptor>> stages = new EnumMap<>(Stage.class);
  private final Map<ResponsePhase, List<ValueHook>> responsePhases =
      new EnumMap<>(ResponsePhase.class);
  private final List<RequestHook> sending = new ArrayList<>();
  private final List<ResponseHook> response = new ArrayList<>();
  private final List<Consumer<Client>> install = new ArrayList<>();
  private final List<Runnable> close = new ArrayList<>();
  private volatile boolean frozen;

  Hooks(ClientConfig config, Events events, Executor background) {
    this.config = config;
    this.events = events;
    this.background = background;
  }

  @Override
  public ClientConfig config() {
    return config;
  }

  @Override
  public Events events() {
    return events;
  }

  @Override
  public Executor background() {
    return background;
  }

  @Override
  public void onSending(RequestHook hook) {
    add(sending, hook);
  }

  @Override
  public void onResponse(ResponseHook hook) {
    add(response, hook);
  }

  @Override
  public void onInstall(Consumer<Client> hook) {
    add(install, hook);
  }

  @Override
  public void onClose(Runnable hook) {
    add(close, hook);
  }

  @Override
  public void intercept(RequestPhase phase, RequestHook hook) {
    add(requestPhases, phase, hook);
  }

  @Override
  public void intercept(Stage stage, Interceptor interceptor) {
    add(stages, stage, interceptor);
  }

  @Override
  public void intercept(ResponsePhase phase, ValueHook hook) {
    add(responsePhases, phase, hook);
  }

  private <K, H> void add(Map<K, List<H>> places, K place, H hook) {
    checkOpen();
    add(places.computeIfAbsent(place, unused -> new ArrayList<>()), hook);
  }

  private <H> void add(List<H> hooks, H hook) {
    checkOpen();
    hooks.add(requireNonNull(hook));
  }

  private void checkOpen() {
    if (frozen) {
      throw new IllegalStateException(
          "Hooks can be added only while the plugin is being installed");
    }
  }

  void freeze() {
    frozen = true;
  }

  void installed(Client client) {
    install.forEach(hook -> hook.accept(client));
  }

  List<RequestHook> at(RequestPhase phase) {
    return requestPhases.getOrDefault(phase, List.of());
  }

  List<Interceptor> at(Stage stage) {
    return stages.getOrDefault(stage, List.of());
  }

  List<ValueHook> at(ResponsePhase phase) {
    return responsePhases.getOrDefault(phase, List.of());
  }

  List<RequestHook> sendingHooks() {
    return sending;
  }

  List<ResponseHook> responseHooks() {
    return response;
  }

  /** The last installed first. */
  List<Runnable> closeHooks() {
    List<Runnable> reversed = new ArrayList<>(close);
    Collections.reverse(reversed);
    return reversed;
  }

  /** Passes a request through hooks. */
  static Request apply(List<RequestHook> hooks, Request request, Call call) throws IOException {
    Request current = request;
    for (int i = 0; i < hooks.size(); i++) {
      current = requireNonNull(hooks.get(i).apply(current, call), "A hook returned no request");
    }
    return current;
  }
}
