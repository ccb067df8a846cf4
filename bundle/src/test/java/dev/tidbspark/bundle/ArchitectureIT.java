package dev.tidbspark.bundle;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.util.jar.JarFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The arrows between the modules, and what each must know nothing of. */
class ArchitectureIT {
  private static final String KV = "dev.tidbspark.kv..";
  private static final String CODEC = "dev.tidbspark.codec..";
  private static final String SPARK = "org.apache.spark..";
  private static final String GRPC = "dev.tidbspark.shaded.io.grpc..";
  private static final String WIRE_MESSAGES = "dev.tidbspark.shaded.org.tikv..";

  private static JavaClasses connector;

  @BeforeAll
  static void readJar() throws IOException {
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    try (JarFile jar = new JarFile(ShadedJarIT.JAR.toFile())) {
      connector =
          new ClassFileImporter()
              .withImportOption(location -> !location.contains("dev/tidbspark/shaded/"))
              .importJar(jar);
    }
  }

  @Test
  void modulesDependOnlyDownwards() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("doctor")
        .definedBy("dev.tidbspark.doctor..")
        .layer("catalog")
        .definedBy("dev.tidbspark.catalog..")
        .layer("read")
        .definedBy("dev.tidbspark.read..")
        .layer("write")
        .definedBy("dev.tidbspark.write..")
        .layer("sql")
        .definedBy("dev.tidbspark.sql..")
        .layer("api")
        .definedBy("dev.tidbspark.api..")
        .layer("codec")
        .definedBy(CODEC)
        .layer("kv")
        .definedBy(KV)
        .whereLayer("doctor")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("sql")
        .mayOnlyAccessLayers("read", "write", "api", "codec", "kv")
        .whereLayer("read")
        .mayOnlyAccessLayers("api", "codec", "kv")
        .whereLayer("write")
        .mayOnlyAccessLayers("api", "codec", "kv")
        .whereLayer("api")
        .mayOnlyAccessLayers("codec", "kv")
        .whereLayer("codec")
        .mayNotAccessAnyLayer()
        .whereLayer("kv")
        .mayNotAccessAnyLayer()
        .check(connector);
  }

  @Test
  void kvAndCodecKnowNothingOfSpark() {
    noClasses()
        .that()
        .resideInAnyPackage(KV, CODEC)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(SPARK, "scala..")
        .check(connector);
  }

  @Test
  void onlyKvTouchesTheWire() {
    noClasses()
        .that()
        .resideOutsideOfPackage(KV)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(GRPC, WIRE_MESSAGES)
        .check(connector);
  }

  @Test
  void catalogKnowsNothingOfBytes() {
    noClasses()
        .that()
        .resideInAPackage("dev.tidbspark.catalog..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "dev.tidbspark.codec.key..",
            "dev.tidbspark.codec.row..",
            "dev.tidbspark.codec.index..",
            "dev.tidbspark.codec.chunk..")
        .check(connector);
  }
}
