package dev.weir.plugin;

import dev.weir.http.Request;
import dev.weir.http.Response;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Surrounds the rest of the pipeline. */
@FunctionalInterface
public interface Interceptor {
  /**
   * Returns the response to a request, from {@link Chain#proceed} or made up. Close each response
   * from the chain that you do not return.
   */
  Response intercept(Request request, Chain chain) throws IOException;

  /**
   * Returns a response that is ready without the network, or null. The interceptor just outside may
   * {@linkplain Chain#peek ask} before it starts something costly. By default there is none.
   */
  default @Nullable Response peek(Request request, Call call) throws IOException {
    return null;
  }
}
