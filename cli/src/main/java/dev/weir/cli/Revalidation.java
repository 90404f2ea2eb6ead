package dev.weir.cli;

import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.internal.QuerySecrets;
import dev.weir.internal.http.EntityTags;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the origin says to a conditional request.
 *
 * @param status that of its answer, or 0 if there was none
 * @param advice what the origin should change, or null
 */
record Revalidation(
    boolean tried, boolean works, int status, String sentence, @Nullable String advice) {
  private static final String STEADY_TAG =
      "Derive it from the content alone, the same on every server.";

  /** Asks as the cache would. */
  static Revalidation of(Weir client, Response first) {
    if (!first.isSuccess() || !Set.of("GET", "HEAD").contains(first.request().method())) {
      return untried("not tried for this method or status.");
    }
    Request plain =
        first.request().newBuilder().attribute(HttpCache.MODE, HttpCache.Mode.BYPASS).build();
    Request again = EntityTags.conditional(plain, first.headers());
    if (again == plain) {
      return untried("not possible, since the response has no usable ETag or Last-Modified.");
    }
    try (Response answer = client.stream(again)) {
      return judge(first, answer);
    } catch (IOException e) {
      return new Revalidation(
          true,
          false,
          0,
          "unknown. The conditional request failed: " + QuerySecrets.inText(Main.describe(e)),
          null);
    }
  }

  private static Revalidation untried(String sentence) {
    return new Revalidation(false, false, 0, sentence, null);
  }

  private static Revalidation judge(Response first, Response answer) {
    int status = answer.status();
    String answered = "The origin answered a conditional request with " + status;
    if (status == 429 || status >= 500) {
      return new Revalidation(
          true, false, status, "unknown. " + answered + ", so try again later.", null);
    }
    if (status != 304) {
      boolean newTag =
          answer.isSuccess() && !Objects.equals(answer.header("ETag"), first.header("ETag"));
      return new Revalidation(
          true,
          false,
          status,
          "does not work. " + answered + ", and not with 304.",
          newTag
              ? "Origin: the ETag was different at once. " + STEADY_TAG
              : "Origin: answer a matching If-None-Match or If-Modified-Since with 304.");
    }
    return EntityTags.confirms(answer.headers(), first.headers(), true)
        ? new Revalidation(true, true, status, "works. " + answered + ".", null)
        : new Revalidation(
            true,
            false,
            status,
            "does not work. "
                + answered
                + ", but with another ETag or Last-Modified. Weir cannot trust that, and fetches the body again.",
            "Origin: give a 304 the validator of the response that it confirms. " + STEADY_TAG);
  }

  Map<String, Object> details() {
    Map<String, Object> details =
        Json.object("tried", tried, "notModified", works, "sentence", sentence);
    if (status != 0) {
      details.put("status", status);
    }
    return details;
  }
}
