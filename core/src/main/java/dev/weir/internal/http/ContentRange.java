package dev.weir.internal.http;

import dev.weir.http.Headers;
import dev.weir.http.Response;
import dev.weir.internal.Text;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a 206 says that it holds (RFC 9110, section 14.4).
 *
 * @param last the last position, inclusive
 * @param total the length of the whole, or -1 if the origin does not know it
 */
public record ContentRange(long first, long last, long total) {
  private static final Pattern FORM =
      Pattern.compile("(?i)bytes[ =]+(\\d{1,18})-(\\d{1,18})/(\\d{1,18}|\\*)");

  /** Null unless there is exactly one valid range of bytes. */
  public static @Nullable ContentRange of(Headers headers) {
    Matcher parts = FORM.matcher(String.join(",", headers.values("Content-Range")));
    if (!parts.matches()) {
      return null;
    }
    long first = Long.parseLong(parts.group(1));
    long last = Long.parseLong(parts.group(2));
    long total = Text.digits(parts.group(3), Long.MAX_VALUE);
    return first <= last && (total < 0 || last < total)
        ? new ContentRange(first, last, total)
        : null;
  }

  /**
   * What a response holds if that is not plainly the whole. Some servers send a part with the
   * status 200.
   */
  public static @Nullable ContentRange ofPart(Response response) {
    ContentRange range = of(response.headers());
    return response.status() == 206
            || (response.status() == 200 && range != null && range.length() != range.total())
        ? range
        : null;
  }

  public long length() {
    return last - first + 1;
  }

  @Override
  public String toString() {
    return "bytes " + first + "-" + last + "/" + (total < 0 ? "*" : total);
  }
}
