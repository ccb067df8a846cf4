package dev.tidbspark.it.install;

import dev.tidbspark.it.harness.ProcessResult;
import dev.tidbspark.it.harness.SparkProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/**
 * A virtual environment that bin/matrix made. PySpark's package is a whole Spark, with the Thrift
 * server and, from Spark 4 on, the Connect server.
 */
record PySpark(Path environment, Path home, String version) {
  static final String PROPERTY = "pyspark.environments";

  static List<PySpark> all() {
    return Arrays.stream(System.getProperty(PROPERTY).split(",", -1))
        .map(environment -> in(Path.of(environment)))
        .toList();
  }

  private static PySpark in(Path environment) {
    List<String> facts =
        ProcessResult.run(
                new ProcessBuilder(
                    environment.resolve("bin/python").toString(),
                    "-c",
                    "import pyspark; print(pyspark.__path__[0]); print(pyspark.__version__)"))
            .lines();
    return new PySpark(environment, Path.of(facts.get(0)), facts.get(1));
  }

  boolean isSpark4() {
    return !version.startsWith("3.");
  }

  /** Spark 3.4 has no UPDATE or MERGE for a table like ours. */
  boolean hasMerge() {
    return !version.startsWith("3.4.");
  }

  /** Spark-submit with the built jar, the MySQL driver and the tests' classes in --jars. */
  ProcessBuilder submit(Path directory, String... arguments) {
    ProcessBuilder submit =
        command(
            directory,
            "spark-submit",
            "--master=local[4]",
            "--jars=%s,%s,%s"
                .formatted(SparkProcess.JAR, SparkProcess.mysqlDriver(), SparkProcess.testJar()),
            "--conf=spark.ui.enabled=false",
            "--conf=spark.sql.shuffle.partitions=2");
    submit.command().addAll(List.of(arguments));
    submit.environment().put("SPARK_SUBMIT_OPTS", SparkProcess.SHORT_LIVED_JVM);
    return submit;
  }

  ProcessBuilder command(Path directory, String program, String... arguments) {
    ProcessBuilder command =
        new ProcessBuilder(environment.resolve("bin").resolve(program).toString())
            .directory(directory.toFile());
    command.command().addAll(List.of(arguments));
    command.environment().put("SPARK_HOME", home.toString());
    command.environment().put("PYSPARK_PYTHON", environment.resolve("bin/python").toString());
    return command;
  }

  static int freePort() {
    try (ServerSocket socket = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public String toString() {
    return version;
  }
}
