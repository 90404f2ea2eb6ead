import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.gradle.api.Project;
import org.gradle.testfixtures.ProjectBuilder;

/** Lets Gradle resolve the README's snippet, which is valid Groovy too, for several modules. */
public final class CheckGradle {
  public static void main(String[] args) throws Exception {
    String snippet = Files.readString(Path.of("README.md")).split("```kotlin\n")[1].split("```")[0];
    Path scratch = Path.of(args[0]);
    check(scratch, snippet, "weir", "com/github/benmanes/caffeine/cache/Cache.class");
    check(scratch, snippet, "weir-okhttp", "okhttp3/OkHttpClient.class");
    check(scratch, snippet, "weir-android", "okhttp3/OkHttpClient.class");
    check(scratch, snippet, "weir-redis", "redis/clients/jedis/UnifiedJedis.class");
    System.exit(0); // Gradle's threads live on
  }

  private static void check(Path scratch, String snippet, String module, String needed)
      throws Exception {
    Path directory = Files.createDirectory(scratch.resolve(module));
    Path script =
        Files.writeString(
            directory.resolve("snippet.gradle"), snippet.replace(":weir:", ":" + module + ":"));
    Project project =
        ProjectBuilder.builder()
            .withProjectDir(directory.toFile())
            .withGradleUserHomeDir(scratch.resolve("home").toFile())
            .build();
    project.getPluginManager().apply("java");
    project.apply(Map.of("from", script.toFile()));
    List<URL> jars = new ArrayList<>();
    for (File jar : project.getConfigurations().getByName("runtimeClasspath").resolve()) {
      jars.add(jar.toURI().toURL());
    }
    try (URLClassLoader loader = new URLClassLoader(jars.toArray(URL[]::new), null)) {
      for (String name : List.of("dev/weir/Weir.class", needed)) {
        if (loader.findResource(name) == null) {
          throw new AssertionError(module + " lacks " + name + " in " + jars);
        }
      }
    }
    System.out.println("Gradle resolves " + module + " to " + jars.size() + " jars");
  }
}
