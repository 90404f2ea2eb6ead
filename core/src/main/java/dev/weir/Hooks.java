package dev.weir;

import static java.util.Objects.requireNonNull;

import dev.weir.http.Request;
import dev.weir.plugin.Call;
import dev.weir.plugin.Client;
import dev.weir.plugin.Interceptor;
import dev.weir.plugin.PluginScope;
import dev.weir.plugin.RequestPhase;
import dev.weir.plugin.ResponsePhase;
import dev.weir.plugin.Stage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The hooks of one client, each list in the order of running. Read-only once the client is built.
 */
final class Hooks {
  final ClientSettings config;
  final EventBus events;
  final List<PluginScope.RequestHook> sending = new ArrayList<>();
  final List<PluginScope.ResponseHook> response = new ArrayList<>();
  final List<Consumer<Client>> install = new ArrayList<>();
  final List<Runnable> close = new ArrayList<>();
  private final Map<RequestPhase, List<PluginScope.RequestHook>> requestPhases =
      listsFor(RequestPhase.class);
  private final Map<Stage, List<Interceptor>> stages = listsFor(Stage.class);
  private final Map<ResponsePhase, List<PluginScope.ValueHook>> responsePhases =
      listsFor(ResponsePhase.class);

  Hooks(ClientSettings config, EventBus events) {
    this.config = config;
    this.events = events;
  }

  private static <K extends Enum<K>, H> Map<K, List<H>> listsFor(Class<K> places) {
    Map<K, List<H>> lists = new EnumMap<>(places);
    EnumSet.allOf(places).forEach(place -> lists.put(place, new ArrayList<>()));
    return lists;
  }

  List<PluginScope.RequestHook> at(RequestPhase phase) {
    return requireNonNull(requestPhases.get(phase));
  }

  List<Interceptor> at(Stage stage) {
    return requireNonNull(stages.get(stage));
  }

  List<PluginScope.ValueHook> at(ResponsePhase phase) {
    return requireNonNull(responsePhases.get(phase));
  }

  /** Passes a request through hooks. */
  static Request apply(List<PluginScope.RequestHook> hooks, Request request, Call call)
      throws IOException {
    Request current = request;
    for (int i = 0; i < hooks.size(); i++) {
      current = apply(hooks.get(i), current, call);
    }
    return current;
  }

  static Request apply(PluginScope.RequestHook hook, Request request, Call call)
      throws IOException {
    return requireNonNull(hook.apply(request, call), "A hook returned no request");
  }
}
