package dev.tidbspark.it.install;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.SparkDistribution;
import dev.tidbspark.it.harness.SparkProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The one built jar, submitted to bare Spark installations. Each application must also exit. */
@EnabledIfSystemProperty(named = "tidbspark.jar", matches = ".+")
class SparkVersionsIT extends ConnectorSuite {
  @ParameterizedTest
  @MethodSource("dev.tidbspark.it.harness.SparkDistribution#matrix")
  void worksOn(SparkDistribution distribution) {
    SparkProcess process = sparkProcess().on(distribution);
    if (Boolean.getBoolean("spark.matrix.separateExecutors")) {
      process.separateExecutors();
    }
    tour(process, /* hasMerge= */ !distribution.version().startsWith("3.4."));
  }

  @Test
  void worksWithSeparateExecutorsBesideOldLibraries() {
    tour(
        sparkProcess()
            .separateExecutors()
            .executorOption("-Duser.timezone=Asia/Shanghai")
            .driverOption("-Duser.timezone=GMT+08:00")
            .firstOnClassPath(SparkDistribution.fetch("com.google.guava:guava:11.0.2"))
            .firstOnClassPath(SparkDistribution.fetch("com.google.protobuf:protobuf-java:2.5.0")),
        /* hasMerge= */ true);
  }

  @Test
  void isFoundByItsCoordinates(@TempDir Path home) throws IOException {
    // What mvn install would leave, without touching the real repository.
    Path jar = Path.of(SparkProcess.JAR);
    String name = jar.getFileName().toString().replace(".jar", "");
    String version = name.substring("tidb-spark-".length());
    Path installed = home.resolve(".m2/repository/dev/tidbspark/tidb-spark").resolve(version);
    Files.createDirectories(installed);
    Files.copy(jar, installed.resolve(name + ".jar"));
    Files.copy(jar.resolveSibling(name + ".pom"), installed.resolve(name + ".pom"));
    tidb("CREATE TABLE t (a INT)");

    SparkProcess process = sparkProcess().byPackages("dev.tidbspark:tidb-spark:" + version, home);

    assertThat(process.sql("INSERT INTO t VALUES (7)", "SELECT * FROM t").run().lines())
        .endsWith("7");
  }

  private void tour(SparkProcess process, boolean hasMerge) {
    tidb(
        """
        CREATE TABLE t (id BIGINT PRIMARY KEY, name VARCHAR(9), price DECIMAL(9,2), day DATE,
          seen DATETIME, note VARCHAR(9) DEFAULT 'none', UNIQUE (name), KEY (day))\
        """);
    Tour tour =
        new Tour(
            process
                .withMysqlDriver()
                .conf("spark.sql.extensions", EXTENSION_CLASS)
                .conf("spark.tispark.pd.addresses", backend.pdAddress())
                .conf("spark.tispark.tidb.addr", backend.sqlHost())
                .conf("spark.tispark.tidb.port", backend.sqlPort())
                .conf("spark.tispark.tidb.user", backend.user())
                .conf("spark.tispark.tidb.password", backend.password()),
            new ArrayList<>());

    tour.step("SHOW TABLES", db + "|t|false");
    tour.step(
        """
        INSERT INTO t SELECT id, concat('n', id), id * 1.25, DATE '2024-01-01' + int(id % 10),
          TIMESTAMP_NTZ '2024-05-06 07:08:09', 'bulk' FROM range(0, 1000, 1, 2)\
        """);
    tour.step("INSERT INTO t (id, name) VALUES (1000, 'last')");
    tour.step("SELECT note, string(seen) FROM t WHERE id = 1000", "none|NULL");
    tour.step("SELECT id, string(seen) FROM t WHERE name = 'n7'", "7|2024-05-06 07:08:09");
    tour.step(
        "SELECT note, count(*), max(price), sum(price * 2) FROM t WHERE day >= DATE '2024-01-10'"
            + " GROUP BY 1",
        "bulk|100|1248.75|126000.00");
    tour.step("SELECT id FROM t ORDER BY id DESC LIMIT 1", "1000");
    tour.step(
        "SELECT count(*) FROM t a JOIN t b ON a.id = b.id + 1 WHERE b.name LIKE 'n99%'", "11");
    tour.step("DELETE FROM t WHERE id >= 2");
    if (hasMerge) {
      tour.step("UPDATE t SET note = 'updated' WHERE id = 0");
      tour.step(
          "MERGE INTO t USING (SELECT 1 id) s ON t.id = s.id WHEN MATCHED THEN UPDATE SET note ="
              + " 'merged'");
      tour.step("SELECT note FROM t ORDER BY id", "updated", "merged");
    }
    tour.step("CREATE TABLE copied AS SELECT id, name FROM t");
    tour.step("ALTER TABLE copied ADD COLUMN extra INT");

    // As a job written for TiSpark would.
    tour.step("USE spark_catalog.default");
    tour.step("SELECT length(ti_version()) > 0", "true");
    tour.step("CREATE TABLE x USING tidb OPTIONS (database '%s', table 'copied')".formatted(db));
    tour.step("INSERT INTO x VALUES (5, 'five', 5)");
    tour.step("SELECT count(*) FROM x", "3");
    tour.step("SELECT max(name) FROM " + db + ".copied", "n1");
    tour.step("EXPLAIN SELECT count(*) FROM " + db + ".t WHERE id > 0 AND note = 'bulk'");

    List<String> printed = process.run().lines();

    assertThat(printed).startsWith(tour.expected().toArray(String[]::new));
    String plan = String.join("\n", printed.subList(tour.expected().size(), printed.size()));
    assertThat(plan).contains("partial_sum").doesNotContain("partial_count", "- Filter");
    assertTable("copied", "0|n0|NULL", "1|n1|NULL", "5|five|5");
    assertTiDBAgrees("t");
  }

  /** Statements for the process, with the lines that they must print. */
  private record Tour(SparkProcess process, List<String> expected) {
    void step(String statement, String... lines) {
      process.sql(statement);
      expected.addAll(List.of(lines));
    }
  }
}
