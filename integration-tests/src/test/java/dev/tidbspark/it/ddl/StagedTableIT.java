package dev.tidbspark.it.ddl;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.ForeignKeyException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Faults;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.it.harness.Saboteur;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StagedTableIT extends ConnectorSuite {
  private static final String FAILING =
      "SELECT if(id = 7, int(raise_error('bad row')), 1) AS n FROM range(0, 9, 1, 2)";

  @BeforeEach
  void connect() {
    useSqlPort();
  }

  @Test
  void createsFromAQuery() {
    sql(
        "CREATE TABLE t TBLPROPERTIES ('primary_key' = 'name') AS SELECT id, concat('n', id) AS"
            + " name FROM range(2)");
    assertTable("t", "0|n0", "1|n1");
    assertThat(rows("SHOW TBLPROPERTIES t")).contains("primary_key|name");
    assertTables("t");

    assertFails("CREATE TABLE t AS SELECT 1 AS id").contains("already exists");
    sql("CREATE TABLE IF NOT EXISTS t AS SELECT 1 AS id");
    assertTable("t", "0|n0", "1|n1");
  }

  @Test
  void createsAndReplacesFromADataFrame() throws Exception {
    spark.range(1).write().saveAsTable("saved");
    spark.range(1, 2).write().mode("overwrite").saveAsTable("saved");
    spark.range(2, 3).writeTo("written").tableProperty("primary_key", "id").create();
    assertTable("saved", "1");
    assertTable("written", "2");
    assertTables("saved", "written");
  }

  @Test
  void replacesATableFromItself() {
    assertFails("REPLACE TABLE t AS SELECT 1 AS a").contains("cannot be found");
    sql("CREATE OR REPLACE TABLE t AS SELECT 1 AS a");
    sql("REPLACE TABLE t AS SELECT a + 1 AS b, 'x' AS c FROM t");
    assertTable("t", "2|x");
    sql("REPLACE TABLE t (d DATE)");
    assertThat(spark.table("t").columns()).containsExactly("d");
    assertTable("t");
    assertTables("t");
  }

  @Test
  void aFailureLeavesNoNewTableAndKeepsTheOld() {
    sql("CREATE TABLE old AS SELECT 'kept' AS s");
    assertFails("CREATE TABLE t AS " + FAILING).contains("bad row");
    assertFails("REPLACE TABLE old AS " + FAILING).contains("bad row");
    assertFails(
            DuplicateKeyException.class,
            "REPLACE TABLE old TBLPROPERTIES ('primary_key' = 'n') AS SELECT 4 AS n FROM range(2)")
        .contains("'4'");
    assertFails(UnsupportedException.class, "REPLACE TABLE old AS SELECT INTERVAL '1' YEAR AS m")
        .contains("interval year");
    assertTable("old", "kept");
    assertTables("old");
  }

  @Test
  void theOldTableStandsUntilTheNewOneIsComplete() throws Exception {
    sql("CREATE TABLE t AS SELECT 'old' AS s");
    Faults.Pause written = faults.pause("write.fill.afterCount");
    var replace = inBackground("REPLACE TABLE t AS SELECT 'new' AS s");
    written.awaitReached();
    assertTable("t", "old");
    written.resume();
    replace.get();
    assertTable("t", "new");
  }

  @Test
  void keepsATableThatAppearedMeanwhile() {
    faults.once("write.fill.afterCount", () -> tidb("CREATE TABLE t (theirs INT)"));
    assertFails(SchemaChangedException.class, "CREATE TABLE t AS SELECT 1 AS ours")
        .contains("already exists");
    assertThat(spark.table("t").columns()).containsExactly("theirs");
    assertTables("t");
  }

  @ParameterizedTest
  @CsvSource({"CREATE, LOSE_REPLY", "REPLACE, LOSE_REPLY", "REPLACE, LOSE_SERVER"})
  void succeedsThoughTheReplyToItsRenameIsLost(String verb, Saboteur.Harm harm) throws IOException {
    // Only TiKV shows the outcome without TiDB.
    assumeTrue(harm == Saboteur.Harm.LOSE_REPLY || !BY_SQL, "needs TiKV");
    if (verb.equals("REPLACE")) {
      sql("CREATE TABLE t AS SELECT 'old' AS s");
    }
    withRenameSpoilt(harm, () -> sql(verb + " TABLE t AS SELECT 'new' AS s"));
    assertTable("t", "new");
    if (harm == Saboteur.Harm.LOSE_REPLY) {
      assertTables("t");
    }
  }

  @Test
  void aRenameThatNeverArrivesChangesNothing() throws IOException {
    sql("CREATE TABLE t AS SELECT 'old' AS s");
    withRenameSpoilt(
        Saboteur.Harm.LOSE_REQUEST,
        () ->
            assertFails(UnreachableException.class, "REPLACE TABLE t AS SELECT 'new' AS s")
                .contains("Cannot replace the table"));
    assertTable("t", "old");
    assertTables("t");
  }

  private void withRenameSpoilt(Saboteur.Harm harm, Runnable statement) throws IOException {
    assumeTrue(TLS_CA == null, "connects without TLS");
    try (Saboteur saboteur = new Saboteur(backend, "RENAME TABLE", harm)) {
      useCatalogBehind(saboteur);
      statement.run();
      assertThat(saboteur.hasStruck()).isTrue();
    }
    sql("USE " + CATALOG + "." + db);
  }

  @Test
  void refusesToReplaceWhatOthersDependOn() {
    tidb(
        "CREATE TABLE parent (id INT PRIMARY KEY)",
        "CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES parent (id))",
        "CREATE VIEW v AS SELECT 1");
    if (backend.isAtLeast(6, 6)) {
      assertFails(ForeignKeyException.class, "REPLACE TABLE parent AS SELECT 1 AS id")
          .contains("foreign keys", "child");
    }
    assertFails(UnsupportedException.class, "REPLACE TABLE v AS SELECT 1 AS id").contains("view");
    assertTables("child", "parent", "v");
  }

  private void assertTables(String... names) {
    assertThat(Rows.of(sql("SHOW TABLES").select("tableName"))).containsExactly(names);
  }
}
