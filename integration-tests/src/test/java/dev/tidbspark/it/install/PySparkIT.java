package dev.tidbspark.it.install;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.ProcessResult;
import dev.tidbspark.it.harness.SparkProcess;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A Python job, sent by the spark-submit of each virtual environment that bin/matrix made. */
@EnabledIfSystemProperty(named = "pyspark.environments", matches = ".+")
class PySparkIT extends ConnectorSuite {
  static List<String> environments() {
    return List.of(System.getProperty("pyspark.environments").split(",", -1));
  }

  @ParameterizedTest
  @MethodSource("environments")
  void readsAndWrites(Path environment, @TempDir Path elsewhere) {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, name VARCHAR(9), price DECIMAL(9,2) DEFAULT 1.5)");
    ProcessBuilder submit =
        new ProcessBuilder(
                environment.resolve("bin/spark-submit").toString(),
                "--master=local[2]",
                "--jars=" + SparkProcess.JAR,
                "--conf=spark.ui.enabled=false",
                "--conf=spark.sql.extensions=" + EXTENSION_CLASS,
                "--conf=spark.tispark.pd.addresses=" + backend.pdAddress(),
                Path.of("src/test/python/job.py").toAbsolutePath().toString(),
                db)
            .directory(elsewhere.toFile());
    submit.environment().remove("SPARK_HOME");
    submit.environment().put("PYSPARK_PYTHON", environment.resolve("bin/python").toString());

    assertThat(ProcessResult.run(submit).lines())
        .filteredOn(line -> line.startsWith("result: "))
        .containsExactly("result: ['t']", "result: [('a', 1), ('c', 2)]", "result: 5.25");
    assertTable("t", "1|a|2.25", "2|c|1.50", "3|c|1.50");
  }
}
