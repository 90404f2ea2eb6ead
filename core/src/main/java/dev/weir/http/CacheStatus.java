package dev.weir.http;

import dev.weir.internal.Text;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Reads the reasons from Weir's member of Cache-Status. {@code dev.weir.internal.http.Reasons}
 * writes them, and has the form.
 */
final class CacheStatus {
  private final Map<String, String> parameters = new HashMap<>();
  private final boolean present;

  CacheStatus(Headers response) {
    List<String> members = response.members("Cache-Status");
    List<String> parts =
        members.isEmpty() ? List.of() : Text.split(members.get(members.size() - 1), ';');
    present = !parts.isEmpty() && parts.get(0).equals("Weir");
    for (String part : parts) {
      int equals = part.indexOf('=');
      parameters.put(equals < 0 ? part : part.substring(0, equals), part.substring(equals + 1));
    }
  }

  Optional<CacheReason> whyNoHit() {
    if (!present) {
      return plain(CacheReason.Kind.NO_CACHE);
    }
    if ("unreachable".equals(parameters.get("detail"))) {
      return plain(CacheReason.Kind.STALE);
    }
    List<CacheReason> details = details();
    if (details.size() > (isRefused() ? 1 : 0)) {
      return Optional.of(details.get(0));
    }
    return switch (parameters.getOrDefault("fwd", parameters.containsKey("hit") ? "" : "miss")) {
      case "" -> Optional.empty();
      case "stale" -> plain(CacheReason.Kind.STALE);
      case "request" -> plain(CacheReason.Kind.REQUESTED);
      case "bypass" -> plain(CacheReason.Kind.BYPASS);
      case "method" -> plain(CacheReason.Kind.METHOD);
      case "partial" -> plain(CacheReason.Kind.OTHER_BYTES);
      default -> plain(CacheReason.Kind.NOT_IN_CACHE);
    };
  }

  Optional<CacheReason> whyNotStored() {
    List<CacheReason> details = details();
    if (present && isRefused() && !details.isEmpty()) {
      return Optional.of(details.get(details.size() - 1));
    }
    boolean passed =
        List.of("bypass", "method").contains(parameters.getOrDefault("fwd", ""))
            && !parameters.containsKey("stored");
    return !present || passed ? whyNoHit() : Optional.empty();
  }

  private boolean isRefused() {
    return "?0".equals(parameters.get("stored"));
  }

  private static Optional<CacheReason> plain(CacheReason.Kind kind) {
    return Optional.of(new CacheReason(kind, List.of()));
  }

  private List<CacheReason> details() {
    List<CacheReason> reasons = new ArrayList<>();
    for (String token : Text.split(parameters.getOrDefault("detail", ""), '/')) {
      List<String> words = List.of(token.split(":", -1));
      for (CacheReason.Kind kind : CacheReason.Kind.values()) {
        if (kind.name().replace('_', '-').equalsIgnoreCase(words.get(0))) {
          reasons.add(new CacheReason(kind, words.subList(1, words.size())));
        }
      }
    }
    return reasons;
  }
}
