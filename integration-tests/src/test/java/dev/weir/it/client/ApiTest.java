package dev.weir.it.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.it.support.DiskFixture;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Keeps docs/api.txt equal to what the modules export. {@code -Dapi.update=true} writes it anew.
 */
class ApiTest {
  private static final Path LIST = Path.of("../docs/api.txt");
  private static final List<String> MODULES =
      List.of(
          "core",
          "jackson",
          "jackson2",
          "okhttp",
          "android",
          "redis",
          "tink",
          "compression",
          "micrometer",
          "spring-boot-starter",
          "testing");

  @Test
  void thePublicApiIsAsListed() throws Exception {
    List<String> lines = new ArrayList<>();
    for (String module : MODULES) {
      Path classes = Path.of("..", module, "target", "classes");
      try (URLClassLoader loader =
          new URLClassLoader(new URL[] {classes.toUri().toURL()}, getClass().getClassLoader())) {
        for (Path file : DiskFixture.files(classes, ".class")) {
          String name =
              classes
                  .relativize(file)
                  .toString()
                  .replace(File.separatorChar, '.')
                  .replace(".class", "");
          if (!name.contains(".internal.") && !name.endsWith("-info")) {
            describe(Class.forName(name, false, loader), lines);
          }
        }
      }
    }
    if (Boolean.getBoolean("api.update")) {
      Files.write(LIST, lines);
    }
    assertThat(lines)
        .as("The public API. Additions need -Dapi.update=true; nothing that was released may go.")
        .containsExactlyElementsOf(Files.readAllLines(LIST));
  }

  @Test
  void coreExportsEveryPackageButTheInternalOnes() throws IOException {
    try (InputStream in =
        Files.newInputStream(Path.of("../core/target/classes/module-info.class"))) {
      java.lang.module.ModuleDescriptor module = java.lang.module.ModuleDescriptor.read(in);
      assertThat(
              module.exports().stream()
                  .filter(export -> !export.isQualified())
                  .map(export -> export.source()))
          .containsExactlyInAnyOrderElementsOf(
              DiskFixture.files(Path.of("../core/src/main/java"), "package-info.java").stream()
                  .map(
                      file ->
                          file.getParent()
                              .toString()
                              .replaceAll(".*java.", "")
                              .replace(File.separatorChar, '.'))
                  .filter(name -> !name.contains("internal"))
                  .toList());
    }
  }

  private static void describe(Class<?> type, List<String> lines) {
    for (Class<?> each = type; each != null; each = each.getEnclosingClass()) {
      if (!isVisible(each.getModifiers())) {
        return;
      }
    }
    String kind =
        type.isEnum()
            ? "enum"
            : type.isRecord()
                ? "record"
                : type.isInterface()
                    ? "interface"
                    : (Modifier.toString(type.getModifiers() & (Modifier.FINAL | Modifier.ABSTRACT))
                            + " class")
                        .strip();
    List<String> parents =
        Stream.concat(
                Stream.ofNullable(type.getGenericSuperclass()),
                Arrays.stream(type.getGenericInterfaces()))
            .map(Type::getTypeName)
            .filter(name -> !name.matches("java.lang.(Object|Record|Enum.*)"))
            .map(ApiTest::shorten)
            .toList();
    String variables =
        Arrays.stream(type.getTypeParameters())
            .map(Object::toString)
            .collect(Collectors.joining(","));
    lines.add(
        kind
            + " "
            + type.getName().replace('$', '.')
            + (variables.isEmpty() ? "" : "<" + variables + ">")
            + (parents.isEmpty() ? "" : " : " + String.join(", ", parents)));
    Stream.of(
            Arrays.stream(type.getDeclaredFields())
                .filter(field -> isVisible(field.getModifiers()))
                .map(Field::toGenericString),
            Arrays.stream(type.getDeclaredConstructors())
                .filter(constructor -> isVisible(constructor.getModifiers()))
                .map(Constructor::toGenericString),
            Arrays.stream(type.getDeclaredMethods())
                .filter(
                    method ->
                        isVisible(method.getModifiers())
                            && !method.isBridge()
                            && !method.toGenericString().contains(".internal.")
                            && !method.getName().matches("equals|hashCode|toString"))
                .map(Method::toGenericString))
        .flatMap(
            members ->
                members
                    .map(
                        member ->
                            "  "
                                + shorten(
                                    member
                                        .replace(type.getName() + ".", "")
                                        .replace("public ", "")))
                    .sorted())
        .forEach(lines::add);
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static String shorten(String signature) {
    return signature
        .replaceAll("\\b(java|javax|dev\\.weir)(\\.[a-z]+)*\\.(?=[A-Z])", "")
        .replace('$', '.');
  }
}
