package dev.tidbspark.it.waysin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.it.harness.SharedSpark;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerEvent;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.ui.SparkListenerSQLExecutionStart;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** {@code format("tidb")} and {@code USING tidb}, in a session with no catalog or extension. */
class DataSourceIT extends ConnectorSuite {
  private SparkSession plain;
  private String registered;

  @BeforeEach
  void createTable() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, a INT DEFAULT 7, b INT)");
    plain = SharedSpark.newSession();
    registered = "x_" + db;
  }

  @AfterEach
  void dropRegisteredTable() {
    plain.sql("DROP TABLE IF EXISTS " + registered);
  }

  private Map<String, String> options() {
    return Map.of("pd.addresses", backend.pdAddress(), "database", db, "table", "T");
  }

  private String using(String moreOptions) {
    return " USING tidb OPTIONS (pd.addresses '%s', database '%s', table 't'%s)"
        .formatted(backend.pdAddress(), db, moreOptions);
  }

  private void save(String query, String mode) {
    plain.sql(query).write().format("tidb").options(options()).mode(mode).save();
  }

  @Test
  void aDataFrameIsMatchedByNameConvertedByTiDBsRulesAndFilledWithDefaults() {
    save("SELECT 2.5D AS B, '12' AS id", "append");

    assertTable("t", "12|7|2");
    assertThat(
            Rows.of(
                plain.read().format("tidb").options(options()).load().where("id = 12").select("b")))
        .containsExactly("2");
  }

  @Test
  void overwriteReplacesEveryRowAndTheDefaultModeIsRefused() {
    insert("t", "(1, 1, 1)");

    save("SELECT 2 AS id", "overwrite");

    assertFails(() -> save("SELECT 3 AS id", "errorifexists")).contains("Append");
    assertTable("t", "2|7|NULL");
  }

  @Test
  void missingOptionsTablesAndColumnsAreNamed() {
    assertFails(
            BadSettingException.class,
            () -> plain.read().format("tidb").option("database", db).load())
        .contains("'table'");
    assertFails(
            BadSettingException.class,
            () -> plain.read().format("tidb").options(options()).option("table", "nope").load())
        .contains(db + ".nope does not exist");
    assertFails(BadValueException.class, () -> save("SELECT 1 AS id, 2 AS stray", "append"))
        .contains("stray");
  }

  @Test
  void theCatalogsClusterServesWhenNoOtherIsNamed() {
    insert("t", "(1, 2, 3)");
    SparkSession.setActiveSession(spark);

    assertThat(
            Rows.of(spark.read().format("tidb").option("database", db).option("table", "t").load()))
        .containsExactly("1|2|3");
  }

  @Test
  void aTemporaryViewTakesSqlByPositionAndSparksRules() {
    plain.sql("CREATE TEMPORARY VIEW v" + using(""));

    plain.sql("INSERT INTO v SELECT 1 AS b, 2.9 AS id, 3 AS a");

    assertThat(Rows.of(plain.sql("SELECT * FROM v"))).containsExactly("1|2|3");
    assertFails(() -> plain.sql("INSERT INTO v VALUES ('2', 2, 2)")).contains("CANNOT_SAFELY_CAST");
  }

  @Test
  void aColumnListLeavesSqlItsOwnRules() {
    tidb("ALTER TABLE t DROP COLUMN a");
    plain.sql("CREATE TEMPORARY VIEW v (id INT, b INT)" + using(""));

    plain.sql("INSERT INTO v SELECT 1 AS b, 2.9 AS id");

    assertTable("t", "1|2");
    assertFails(() -> plain.read().format("tidb").schema("id STRING").options(options()).load())
        .contains("schema");
  }

  @Test
  void aRegisteredTableTakesSelectAndInsert() {
    plain.sql("CREATE TABLE " + registered + using(""));

    plain.sql("INSERT INTO " + registered + " VALUES (1, 10, 100), (2, 20, NULL)");
    plain.sql("INSERT INTO " + registered + " (id) VALUES (3)");
    plain.sql(
        "INSERT INTO %s SELECT id + 10, b, a FROM %s WHERE a > 15"
            .formatted(registered, registered));

    assertTable("t", "1|10|100", "2|20|NULL", "3|7|NULL", "12|NULL|20");
    assertThat(Rows.of(plain.sql("SELECT count(*) FROM " + registered))).containsExactly("4");
    assertThat(
            Rows.of(
                plain.sql(
                    "SELECT b, id FROM " + registered + " WHERE id IN (1, 12) AND NOT b = 20")))
        .containsExactly("100|1");

    plain.sql("INSERT OVERWRITE " + registered + " VALUES (5, 5, 5)");
    plain.sql("DROP TABLE " + registered);

    assertTable("t", "5|5|5");
  }

  @Test
  void aRegisteredTableSaysWhenItsColumnsHaveChanged() {
    plain.sql("CREATE TABLE " + registered + using(""));
    plain.sql("INSERT INTO " + registered + " VALUES (1, 2, 3)");
    plain.sql("SELECT * FROM " + registered).collect();

    tidb("ALTER TABLE t DROP COLUMN a");

    assertFails(
            SchemaChangedException.class, () -> plain.sql("SELECT * FROM " + registered).collect())
        .contains("REFRESH TABLE");
    plain.sql("REFRESH TABLE " + registered);
    assertThat(Rows.of(plain.sql("SELECT * FROM " + registered))).containsExactly("1|3");
  }

  @Test
  void sqlWritesCanBeForbidden() {
    plain.conf().set("spark.tispark.write.allow_spark_sql", "false");
    plain.sql("CREATE TABLE " + registered + using(""));

    assertFails(
            BadSettingException.class,
            () -> plain.sql("INSERT INTO " + registered + " VALUES (1, 1, 1)"))
        .contains("write.allow_spark_sql");
    save("SELECT 2 AS id", "append");

    assertTable("t", "2|7|NULL");
  }

  @Test
  void thePlansSentToSparksUiShowNoPassword() throws Exception {
    Queue<String> plans = new ConcurrentLinkedQueue<>();
    SparkListener listener =
        new SparkListener() {
          @Override
          public void onOtherEvent(SparkListenerEvent event) {
            if (event instanceof SparkListenerSQLExecutionStart start) {
              plans.add(start.physicalPlanDescription());
            }
          }
        };
    plain.sparkContext().addSparkListener(listener);
    try {
      plain.sql("CREATE TABLE " + registered + using(", tidb.password 'hunter2'"));
      plain.sql("CREATE TEMPORARY VIEW v" + using(", tidb.password 'hunter2'"));
      plain.sql("INSERT INTO " + registered + " SELECT * FROM v");
      plain
          .sql("SELECT 1 id")
          .write()
          .format("tidb")
          .options(options())
          .option("tidb.password", "hunter2")
          .mode("append")
          .save();
      plain.sparkContext().listenerBus().waitUntilEmpty();
    } finally {
      plain.sparkContext().removeSparkListener(listener);
    }

    assertThat(plans.toString()).contains("AppendData", registered).doesNotContain("hunter2");
  }

  @Test
  void noPlanOrDescriptionShowsAPassword() {
    plain.sql("CREATE TABLE " + registered + using(", tidb.password 'hunter2'"));
    Dataset<Row> loaded =
        plain.read().format("tidb").options(options()).option("tidb.password", "hunter2").load();

    assertThat(loaded.queryExecution().toString()).contains(db).doesNotContain("hunter2");
    for (String statement :
        new String[] {
          "DESCRIBE EXTENDED ", "SHOW CREATE TABLE ", "EXPLAIN EXTENDED SELECT * FROM "
        }) {
      assertThat(Rows.of(plain.sql(statement + registered)).toString())
          .contains(db)
          .doesNotContain("hunter2");
    }
  }
}
