package dev.weir.android;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import android.app.Activity;
import android.content.ContentProvider;
import dev.weir.Weir;
import dev.weir.cache.HttpCache;
import dev.weir.cache.storage.CacheEntry;
import dev.weir.cache.storage.CacheStorage;
import dev.weir.http.Body;
import dev.weir.http.Request;
import dev.weir.http.Response;
import dev.weir.http.Source;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Future;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.Robolectric;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.annotation.Config;

@RunWith(RobolectricTestRunner.class)
@Config(sdk = 34, manifest = Config.NONE)
public class AndroidTest {
  private final MockWebServer origin = new MockWebServer();
  private String url;

  @Before
  public void start() throws IOException {
    origin.start(InetAddress.getLoopbackAddress(), 0);
    url = "http://127.0.0.1:" + origin.getPort() + "/";
  }

  @After
  public void stop() {
    origin.close();
  }

  private void enqueue(String body) {
    origin.enqueue(
        new MockResponse.Builder().addHeader("Cache-Control", "max-age=60").body(body).build());
  }

  @Test
  public void theDefaultClientRunsOnOkHttpWithoutCaffeine() throws Exception {
    assertThatThrownBy(() -> Class.forName("com.github.benmanes.caffeine.cache.Caffeine"))
        .isInstanceOf(ClassNotFoundException.class);
    enqueue("hello");
    try (Weir client = Weir.create()) {
      for (Future<Response> call :
          IntStream.range(0, 100).mapToObj(i -> client.sendAsync(Request.get(url))).toList()) {
        assertThat(call.get().text()).isEqualTo("hello");
      }
      assertThat(client.get(url).source()).isEqualTo(Source.CACHE);
      enqueue("posted");
      client.post(url, Body.of("whole"));
    }
    assertThat(origin.takeRequest().getHeaders().get("User-Agent")).startsWith("okhttp/");
    assertThat(origin.takeRequest().getBody().utf8()).isEqualTo("whole");
  }

  @Test
  public void memoryEvictsTheLeastRecentlyUsed() throws IOException {
    try (Weir client =
        Weir.builder()
            .install(HttpCache.PLUGIN, cache -> cache.storage(CacheStorage.memory(25_000)))
            .build()) {
      for (String path : List.of("a", "b", "a", "c")) {
        enqueue("x".repeat(10_000));
        client.get(url + path);
      }
      assertThat(client.plugin(HttpCache.PLUGIN).entries())
          .extracting(CacheEntry::url)
          .containsExactlyInAnyOrder(url + "a", url + "c");
    }
  }

  @Test
  public void theManifestsProviderFindsTheCacheDirectory() throws Exception {
    Matcher declared =
        Pattern.compile("<provider\\s+android:name=\"([^\"]+)\"")
            .matcher(Files.readString(Path.of("src/aar/AndroidManifest.xml")));
    assertThat(declared.find()).isTrue();
    Robolectric.buildContentProvider(
            Class.forName(declared.group(1)).asSubclass(ContentProvider.class))
        .create("app.weir-startup");
    assertPersistsInTheAppsDirectory();
  }

  @Test
  public void theExplicitCallWorksWithAnActivityAndDoesNotKeepIt() throws IOException {
    WeirAndroid.init(Robolectric.buildActivity(Screen.class).get());
    assertPersistsInTheAppsDirectory();
  }

  public static class Screen extends Activity {
    @Override
    public File getCacheDir() {
      throw new AssertionError("The activity was kept");
    }
  }

  private void assertPersistsInTheAppsDirectory() throws IOException {
    enqueue("kept");
    for (Source expected : List.of(Source.NETWORK, Source.CACHE)) {
      try (Weir client =
          Weir.builder().install(HttpCache.PLUGIN, cache -> cache.persistent("http")).build()) {
        assertThat(client.get(url).source()).isEqualTo(expected);
      }
    }
    assertThat(new File(RuntimeEnvironment.getApplication().getCacheDir(), "http"))
        .isNotEmptyDirectory();
  }
}
