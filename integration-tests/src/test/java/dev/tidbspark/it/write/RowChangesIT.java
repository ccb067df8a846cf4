package dev.tidbspark.it.write;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.execution.CommandExecutionMode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** DELETE, UPDATE, MERGE and overwrites. The first test runs the examples of docs/writing.md. */
class RowChangesIT extends ConnectorSuite {
  @Test
  void theManualsStatementsRun() throws Exception {
    tidb(
        "CREATE TABLE stock (sku INT PRIMARY KEY, shop INT, qty INT)",
        "CREATE TABLE delivery (sku INT, shop INT, qty INT)");
    insert("delivery", "(1, 1, 5), (2, 1, -20), (9, 2, 1)");
    String manual = Files.readString(Path.of("..", "docs", "writing.md"));
    String examples = manual.split("```sql\n", -1)[1].split("```", -1)[0];
    List<String> states = new ArrayList<>();
    for (String statement : examples.strip().split(";", 0)) {
      sql(statement);
      states.add(String.join(" ", rows("SELECT * FROM stock ORDER BY sku")));
    }
    assertThat(states)
        .containsExactly(
            "1|1|10 2|1|20 3|2|0",
            "1|1|11 2|1|21 3|2|0",
            "1|1|11 2|1|21",
            "1|1|16 9|2|1",
            "1|1|16 7|2|70",
            "1|1|32 7|2|140",
            "");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void uniquenessIsJudgedOnTheFinalState(int tasks) {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, u INT, v INT, UNIQUE KEY u (u), KEY (v))");
    insert("t", "(1, 1, 0), (2, 2, 0), (3, 3, 0), (4, 4, 0)");
    set("writeConcurrency", tasks);
    sql("UPDATE t SET id = id + 1, u = 5 - u");
    assertTable("t", "2|4|0", "3|3|0", "4|2|0", "5|1|0");

    assertFails(DuplicateKeyException.class, "UPDATE t SET u = u + 1 WHERE u < 4")
        .contains("'4' for key 'u'", "Nothing was");
    assertFails(DuplicateKeyException.class, "UPDATE t SET u = if(u = 1, 2, u), v = 1")
        .contains("'2' for key 'u'");
    assertFails(DuplicateKeyException.class, "UPDATE t SET id = 9")
        .contains("'9' for key 'PRIMARY'");
    assertFails(DuplicateKeyException.class, "UPDATE t SET id = if(id = 2, 3, id), v = 1")
        .contains("'3' for key 'PRIMARY'");
    assertTable("t", "2|4|0", "3|3|0", "4|2|0", "5|1|0");
  }

  @Test
  void aRowMovesToAnotherPartition() {
    tidb(
        "CREATE TABLE t (k INT, u INT, %s, KEY (k)) PARTITION BY RANGE (k)"
                .formatted(backend.isAtLeast(8, 4) ? "UNIQUE (u) GLOBAL" : "KEY (u)")
            + " (PARTITION low VALUES LESS THAN (10), PARTITION high VALUES LESS THAN (20))");
    insert("t", "(1, 1), (2, 2)");
    sql("UPDATE t SET k = k + 10 WHERE u = 1");
    assertThat(rows("SELECT u FROM t WHERE k >= 10")).containsExactly("1");
    assertFails(BadValueException.class, "UPDATE t SET k = 20").contains("partition");
    assertTable("t", "11|1", "2|2");
  }

  @Test
  void generatedColumnsAndOnUpdateFollowOnlyRowsThatChange() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, a INT, s INT AS (a * 2) STORED, g INT AS (a + 1),"
            + " at DATETIME ON UPDATE CURRENT_TIMESTAMP, KEY (s), KEY (g))");
    sql("INSERT INTO t SELECT id, id, NULL, NULL, TIMESTAMP_NTZ '2001-01-01' FROM range(1, 4)");
    sql("UPDATE t SET a = 2 WHERE id < 3");
    sql("UPDATE t SET a = 9, at = TIMESTAMP_NTZ '2002-01-01' WHERE id = 3");
    assertThat(rows("SELECT id, s, g, least(year(at), 2020) FROM t"))
        .containsExactlyInAnyOrder("1|4|3|2020", "2|4|3|2001", "3|18|10|2002");
    assertFails(BadValueException.class, "UPDATE t SET s = 1").contains("generated");
    assertTiDBAgrees("t");
  }

  @Test
  void columnsThatAreNotAssignedKeepTheirStoredValue() {
    assumeRealTiDB();
    tidb(
        "SET sql_mode = ''",
        "CREATE TABLE t (v INT, j JSON, d DATE, e ENUM('x'), gap DATETIME)",
        "INSERT INTO t VALUES (0, JSON_ARRAY(DATE '2020-01-02'), '2020-00-00', 'no', '2021-03-14"
            + " 02:30:00')");
    set("zeroDateTimeBehavior", "convertToNull");
    set("type_mapping", "tispark");
    spark.conf().set("spark.sql.session.timeZone", "America/New_York");
    sql("UPDATE t SET v = 1");
    assertThat(tidb.rows("SELECT v, JSON_TYPE(j->'$[0]'), CONCAT(d), e + 0, CONCAT(gap) FROM t"))
        .containsExactly("1|DATE|2020-00-00|0.0|2021-03-14 02:30:00");
  }

  @Test
  void anIndexEntryThatCannotBeFoundIsNotLeftBehind() {
    assumeDirectPath();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, ts TIMESTAMP, d DATE AS (DATE(ts)), KEY by_day (d))");
    spark.conf().set("spark.sql.session.timeZone", "UTC");
    sql("INSERT INTO t VALUES (1, TIMESTAMP '2020-01-01 23:00:00', NULL)");

    spark.conf().set("spark.sql.session.timeZone", "Asia/Tokyo");
    assertFails(UnexpectedException.class, "DELETE FROM t WHERE id = 1")
        .contains("index `by_day`", "Nothing was written");
    spark.conf().set("spark.sql.session.timeZone", "UTC");
    sql("DELETE FROM t WHERE id = 1");
    assertTable("t");
  }

  @Test
  void deleteTakesSubqueriesAndRowsWithoutKeys() {
    tidb("CREATE TABLE t (a INT, KEY (a))", "CREATE TABLE gone (a INT)");
    insert("t", "(1), (1), (2), (NULL)");
    insert("gone", "(1), (1)");
    set("writeConcurrency", 2);
    sql("MERGE INTO t USING gone ON t.a = gone.a WHEN MATCHED THEN DELETE");
    assertTable("t", "2", "NULL");
    sql("DELETE FROM t WHERE a > (SELECT max(a) FROM gone)");
    assertTable("t", "NULL");
    sql("DELETE FROM t");
    assertTable("t");
  }

  @Test
  void dataFramesOverwrite() throws Exception {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, k INT)");
    insert("t", "(0, 0), (1, 1), (2, 1)");
    Dataset<Row> rows = spark.range(2, 4).withColumn("k", lit(1));
    rows.writeTo("t").overwrite(col("k").equalTo(1));
    assertTable("t", "0|0", "2|1", "3|1");
    assertFails(DuplicateKeyException.class, () -> rows.writeTo("t").overwrite(col("k").equalTo(0)))
        .contains("Duplicate entry");
    rows.write()
        .format("tidb")
        .option("pd.addresses", backend.pdAddress())
        .option("database", db)
        .option("table", "t")
        .mode("overwrite")
        .save();
    assertTable("t", "2|1", "3|1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", ", UNIQUE (u)"})
  void anOverwriteCanAlsoReplace(String uniqueKey) {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, u INT, v INT, KEY (v)" + uniqueKey + ")");
    insert("t", "(1, 1, 0), (2, 2, 0), (3, 3, 1), (4, 4, 1)");
    set("replace", true);
    sql("INSERT INTO t REPLACE WHERE v = 0 VALUES (1, 1, 0), (1, 1, 0), (3, 3, 0)");
    assertTable("t", "1|1|0", "3|3|0", "4|4|1");
    sql("INSERT OVERWRITE t VALUES (4, 4, 1), (4, 4, 1)");
    assertTable("t", "4|4|1");
  }

  @Test
  void insertNamesAPartitionValueAndAColumnList() {
    tidb("CREATE TABLE t (a INT, k INT, b INT) PARTITION BY HASH (k) PARTITIONS 2");
    sql("INSERT INTO t PARTITION (k = 1) (a, b) VALUES (10, 20)");
    sql("INSERT INTO t PARTITION (k = 3) (b, a) VALUES (30, 40)");
    sql("INSERT OVERWRITE t PARTITION (k = 1) (a, b) VALUES (50, 60)");
    assertTable("t", "50|1|60", "40|3|30");
  }

  @Test
  void aPlanDoesNotOutliveItsTable() throws Exception {
    tidb("CREATE TABLE t (a INT)");
    insert("t", "(1)");
    var state = spark.sessionState();
    var planned =
        state.executePlan(
            state.sqlParser().parsePlan("UPDATE t SET a = 2"), CommandExecutionMode.SKIP());
    planned.assertAnalyzed();
    tidb("TRUNCATE TABLE t");
    assertFails(SchemaChangedException.class, () -> planned.executedPlan().executeCollect())
        .contains("Nothing was written");
    assertTable("t");
  }

  @Test
  void rowsAreNotChangedFromAnOldSnapshot() {
    tidb("CREATE TABLE t (a INT)");
    insert("t", "(1)");
    set("stale_read", System.currentTimeMillis());
    assertFails(BadSettingException.class, "UPDATE t SET a = 2").contains("stale_read");
  }
}
