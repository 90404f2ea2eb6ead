package dev.weir;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.junit.jupiter.api.Test;

class PackageOrderTest {
  /** A package uses only those before it. */
  private static final List<String> ORDER =
      List.of(
          "dev.weir.internal",
          "dev.weir.http",
          "dev.weir.engine",
          "dev.weir.internal.http",
          "dev.weir.plugin",
          "dev.weir.plugin.internal",
          "dev.weir.cache.storage",
          "dev.weir.cache.storage.internal",
          "dev.weir.cache.storage.disk",
          "dev.weir.cache",
          "dev.weir.dedup",
          "dev.weir.plugins.internal",
          "dev.weir.plugins",
          "dev.weir.sse",
          "dev.weir",
          "dev.weir.jvm.internal",
          "dev.weir.jvm");

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.weir");

  @Test
  void everyPackageHasAPlace() {
    assertThat(CLASSES.stream().map(JavaClass::getPackageName).distinct())
        .isNotEmpty()
        .isSubsetOf(ORDER);
  }

  @Test
  void aPackageUsesOnlyThoseBeforeIt() {
    for (int i = 0; i < ORDER.size() - 1; i++) {
      noClasses()
          .that()
          .resideInAPackage(ORDER.get(i))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(ORDER.subList(i + 1, ORDER.size()).toArray(String[]::new))
          .allowEmptyShould(true)
          .check(CLASSES);
    }
  }

  @Test
  void onlyTheJvmPackageUsesWhatAndroidLacks() {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.weir.jvm..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("java.net.http..", "com.github.benmanes..")
        .check(CLASSES);
  }
}
