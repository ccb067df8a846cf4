package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** A SPARK_HOME put together from Maven's jars, with nothing of this project in it. */
public record SparkDistribution(String version, String scalaVersion) {
  /** The Spark that the project is built against. */
  public static final SparkDistribution DEFAULT =
      new SparkDistribution(org.apache.spark.package$.MODULE$.SPARK_VERSION(), "2.12");

  /** From a name such as {@code 4.0.2_2.13}. */
  public static SparkDistribution named(String name) {
    int separator = name.indexOf('_');
    if (separator < 0) {
      throw new IllegalArgumentException("'" + name + "' is not a name such as 4.0.2_2.13.");
    }
    return new SparkDistribution(name.substring(0, separator), name.substring(separator + 1));
  }

  /** One more jar from Maven, named as {@code group:artifact:version}. */
  public static Path fetch(String artifact) {
    String[] parts = artifact.split(":", -1);
    Path jar = Path.of("target", "jars", parts[1] + "-" + parts[2] + ".jar").toAbsolutePath();
    if (!Files.exists(jar)) {
      maven("dependency:copy", "-Dartifact=" + artifact, "-DoutputDirectory=" + jar.getParent());
    }
    return jar;
  }

  /** Fetches the jars on first use. */
  public Path home() {
    Path home = Path.of("target", "spark-" + this).toAbsolutePath();
    Path complete = home.resolve("RELEASE");
    if (!Files.exists(complete)) {
      maven(
          "dependency:copy-dependencies",
          "-Dspark.version=" + version,
          "-Dscala.version=" + scalaVersion,
          "-DoutputDirectory=" + home.resolve("jars"));
      try {
        Files.writeString(complete, "Spark " + version + "\n");
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return home;
  }

  private static void maven(String... arguments) {
    String home = System.getProperty("maven.home");
    ProcessBuilder maven =
        new ProcessBuilder(
            home == null ? "mvn" : Path.of(home, "bin", "mvn").toString(),
            "--batch-mode",
            "--quiet",
            "--file=spark-distribution/pom.xml");
    maven.command().addAll(List.of(arguments));
    maven.environment().merge("MAVEN_OPTS", " -XX:TieredStopAtLevel=1", String::concat);
    ProcessResult result = ProcessResult.run(maven);
    assertThat(result.exitCode()).as("%s:%n%s", maven.command(), result.log()).isZero();
  }

  /** The Spark versions to try: those in {@code -Dspark.matrix}, or else the oldest and newest. */
  public static List<SparkDistribution> matrix() {
    String names = System.getProperty("spark.matrix", "3.4.4_2.12,4.3.0_2.13");
    return Arrays.stream(names.split(",", -1)).map(SparkDistribution::named).toList();
  }

  @Override
  public String toString() {
    return version + "_" + scalaVersion;
  }
}
