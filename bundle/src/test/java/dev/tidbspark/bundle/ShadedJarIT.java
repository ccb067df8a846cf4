package dev.tidbspark.bundle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The jar must be able to sit beside any version of the libraries that it bundles. */
class ShadedJarIT {
  static final Path JAR = Path.of(System.getProperty("tidbspark.jar"));
  private static final String SHADED = "dev.tidbspark.shaded.";
  private static final String SERVICES = "META-INF/services/";

  @Test
  void holdsNoUnrelocatedClass() throws IOException {
    assertThat(entries())
        .filteredOn(name -> name.endsWith(".class") && !name.startsWith("dev/tidbspark/"))
        .as("classes outside dev.tidbspark, where only TiSpark's names may be")
        .containsExactlyInAnyOrder(
            "org/apache/spark/sql/TiExtensions.class",
            "org/apache/spark/sql/catalyst/catalog/TiCatalog.class");
  }

  @Test
  void holdsNothingOfTheEmbeddedClusterOrOfTikvsClient() throws IOException {
    assertThat(entries())
        .noneMatch(name -> name.startsWith("dev/tidbspark/embedded/"))
        .noneMatch(name -> name.contains("org/tikv/common/"));
  }

  @Test
  void offersServicesOnlyToSparkAndToItself() throws IOException {
    List<String> entries = entries();
    List<String> services = entries.stream().filter(name -> name.startsWith(SERVICES)).toList();
    assertThat(services)
        .filteredOn(name -> !name.startsWith(SERVICES + SHADED))
        .containsExactly(SERVICES + "org.apache.spark.sql.sources.DataSourceRegister");
    try (JarFile jar = new JarFile(JAR.toFile())) {
      for (String service : services) {
        new String(jar.getInputStream(jar.getEntry(service)).readAllBytes(), UTF_8)
            .lines()
            .filter(line -> !line.isBlank() && !line.startsWith("#"))
            .forEach(line -> assertThat(entries).contains(line.replace('.', '/') + ".class"));
      }
    }
  }

  @Test
  @EnabledOnOs(
      value = OS.LINUX,
      architectures = {"amd64", "aarch64"})
  void loadsItsRelocatedNativeLibraries() throws Exception {
    assertThat(entries())
        .filteredOn(name -> name.startsWith("META-INF/native/"))
        .isNotEmpty()
        .allMatch(name -> name.startsWith("META-INF/native/libdev_tidbspark_shaded_"));
    try (URLClassLoader alone = alone()) {
      for (String user : List.of("channel.epoll.Epoll", "handler.ssl.OpenSsl")) {
        Class<?> type = alone.loadClass(SHADED + "io.grpc.netty.shaded.io.netty." + user);
        assertThat((Throwable) type.getMethod("unavailabilityCause").invoke(null)).isNull();
      }
    }
  }

  @Test
  void holdsEverythingThatTheWireMessagesNeed() throws Exception {
    try (URLClassLoader alone = alone()) {
      for (String file : List.of("Coprocessor", "Kvrpcpb", "Pdpb")) {
        Class<?> type = alone.loadClass(SHADED + "org.tikv.kvproto." + file);
        assertThat(type.getMethod("getDescriptor").invoke(null)).isNotNull();
      }
    }
  }

  @Test
  void isUnder25Megabytes() throws IOException {
    assertThat(Files.size(JAR)).isLessThan(25_000_000);
  }

  private static URLClassLoader alone() throws IOException {
    return new URLClassLoader(
        new URL[] {JAR.toUri().toURL()}, ClassLoader.getPlatformClassLoader());
  }

  private static List<String> entries() throws IOException {
    try (JarFile jar = new JarFile(JAR.toFile())) {
      return jar.stream().filter(entry -> !entry.isDirectory()).map(JarEntry::getName).toList();
    }
  }
}
