package dev.weir.it.dedup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.Weir;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.it.support.Fixture;
import dev.weir.it.support.Logs;
import dev.weir.it.support.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NearMissTest extends Fixture {
  private List<String> warningsAfterOverlapsIn(String... fields) {
    origin.on(held(e -> e.ok("ok", "Vary: X-Shape X-Color")));
    Weir client = open(full());
    try (Logs.Capture logs = Logs.capture()) {
      List<Future<Response>> calls = new ArrayList<>();
      for (int i = 0; i < 30; i++) {
        Request.Builder request = Request.builder(url + "?key=value");
        for (String field : fields) {
          request.addHeader(field, "value" + i);
        }
        calls.add(client.sendAsync(request.build()));
      }
      origin.awaitRequests(30);
      release.countDown();
      Threads.join(calls);
      return logs.warnings();
    }
  }

  @Test
  void theOneFieldIsNamedOnceWithoutAValue() {
    assertThat(warningsAfterOverlapsIn("X-Span"))
        .singleElement()
        .asString()
        .contains("excludeHeaders(\"x-span\")")
        .doesNotContain("value");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Authorization",
        "Cookie",
        "X-Tenant-Id",
        "baggage",
        "Range",
        "Accept-Language",
        "X-Next-Page-Token",
        "X-Api-Version",
        "X-Locale",
        "From",
        "X-Color",
        "X-A X-B"
      })
  void noCredentialOrDecidingFieldIsSuggested(String fields) {
    assertThat(warningsAfterOverlapsIn(fields.split(" ", -1))).isEmpty();
  }
}
