package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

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

  /** Fetches the jars on first use. */
  public Path home() {
    Path home = Path.of("target", "spark-" + this).toAbsolutePath();
    Path complete = home.resolve("RELEASE");
    if (!Files.exists(complete)) {
      String mavenHome = System.getProperty("maven.home");
      ProcessBuilder maven =
          new ProcessBuilder(
              mavenHome == null ? "mvn" : Path.of(mavenHome, "bin", "mvn").toString(),
              "--batch-mode",
              "--quiet",
              "--file=spark-distribution/pom.xml",
              "-Dspark.version=" + version,
              "-Dscala.version=" + scalaVersion,
              "-DoutputDirectory=" + home.resolve("jars"));
      maven.environment().put("MAVEN_OPTS", mavenOptions());
      ProcessResult result = ProcessResult.run(maven);
      assertThat(result.exitCode()).as("fetching Spark %s:%n%s", this, result.log()).isZero();
      try {
        Files.writeString(complete, "Spark " + version + "\n");
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return home;
  }

  private static String mavenOptions() {
    return System.getenv().getOrDefault("MAVEN_OPTS", "") + " -XX:TieredStopAtLevel=1";
  }

  @Override
  public String toString() {
    return version + "_" + scalaVersion;
  }
}
