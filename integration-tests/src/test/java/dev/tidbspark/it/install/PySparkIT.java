package dev.tidbspark.it.install;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.ProcessResult;
import dev.tidbspark.it.harness.RunningProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** One Python job, as an application of its own and as a client of Spark Connect. */
@EnabledIfSystemProperty(named = PySpark.PROPERTY, matches = ".+")
class PySparkIT extends ConnectorSuite {
  private static final String JOB = Path.of("src/test/python/job.py").toAbsolutePath().toString();

  @TempDir private Path elsewhere;

  static Stream<PySpark> withConnect() {
    return PySpark.all().stream().filter(PySpark::isSpark4);
  }

  @BeforeEach
  void createTables() {
    tidb(
        "CREATE TABLE t (id BIGINT PRIMARY KEY, name VARCHAR(9), price DECIMAL(9,2) DEFAULT 1.5)",
        "CREATE TABLE w (id BIGINT PRIMARY KEY, name VARCHAR(9))",
        "CREATE TABLE flags (flag TINYINT(1))");
    set("tinyInt1isBit", false);
    insert("flags", "(2)");
  }

  @ParameterizedTest
  @MethodSource("dev.tidbspark.it.install.PySpark#all")
  void bySparkSubmit(PySpark pySpark) {
    assertJobRan(ProcessResult.run(submit(pySpark, JOB, db)));
  }

  @ParameterizedTest
  @MethodSource("withConnect")
  void bySparkConnect(PySpark pySpark) {
    int port = PySpark.freePort();
    ProcessBuilder start =
        submit(
            pySpark,
            "--conf=spark.connect.grpc.binding.address=127.0.0.1",
            "--conf=spark.connect.grpc.binding.port=" + port,
            "--class=org.apache.spark.sql.connect.service.SparkConnectServer",
            "spark-internal");
    try (RunningProcess server = new RunningProcess(start)) {
      server.awaitOutput("Spark Connect server started");
      ProcessBuilder client = pySpark.command(elsewhere, "python", JOB, db);
      client.environment().put("SPARK_REMOTE", "sc://127.0.0.1:" + port);
      assertJobRan(ProcessResult.run(client));
    }
  }

  private ProcessBuilder submit(PySpark pySpark, String... application) {
    ProcessBuilder submit =
        pySpark.submit(
            elsewhere,
            "--conf=spark.sql.extensions=" + EXTENSION_CLASS,
            "--conf=spark.tispark.pd.addresses=" + backend.pdAddress(),
            "--conf=spark.tispark.tidb.addr=" + backend.sqlHost(),
            "--conf=spark.tispark.tidb.port=" + backend.sqlPort(),
            "--conf=spark.tispark.tidb.user=" + backend.user(),
            "--conf=spark.tispark.tidb.password=" + backend.password());
    submit.command().addAll(List.of(application));
    return submit;
  }

  private void assertJobRan(ProcessResult job) {
    assertThat(job.lines()).as(job.log()).anyMatch(line -> line.equals("All checks passed."));
    assertTable("t", "1|a|2.25", "2|c|1.50", "3|c|1.50");
    assertTable("w", "7|toTable", "8|format");
    assertTable("copied", "1|a");
  }
}
