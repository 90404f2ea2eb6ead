import dev.weir.jackson.JacksonCodecs;
import dev.weir.okhttp.OkHttpEngine;
import dev.weir.okhttp.WeirInterceptor;

/** Run beside OkHttp 3 and the annotations of an old Jackson 2, each module must name the cause. */
public final class TooOld {

  private interface Use {
    void run() throws Exception;
  }

  private TooOld() {}

  public static void main(String[] args) throws Exception {
    expect("Weir needs OkHttp 4.12", WeirInterceptor::create);
    expect("Weir needs OkHttp 4.12", OkHttpEngine::create);
    expect("or use weir-jackson2", JacksonCodecs::json);
  }

  private static void expect(String message, Use use) throws Exception {
    try {
      use.run();
    } catch (IllegalStateException | LinkageError e) {
      if (String.valueOf(e.getMessage()).contains(message)) {
        return;
      }
      throw e;
    }
    throw new AssertionError("Nothing said: " + message);
  }
}
