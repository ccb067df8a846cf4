package dev.tidbspark.it.guards;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.SqlSession;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The guard on definitions, against what a real TiDB stores. */
class DefinitionsAgainstTiDBIT extends ConnectorSuite {
  private static final String RANGES =
      " PARTITION BY RANGE (id) (PARTITION p0 VALUES LESS THAN (10) COMMENT 'low',"
          + " PARTITION p1 VALUES LESS THAN (MAXVALUE))";

  @BeforeEach
  void needTiDB() {
    assumeRealTiDB();
  }

  /** Every field that a statement sets stays in the definition, so one write tries them all. */
  @Test
  void ordinaryOptionsAndChangesLeaveATableWritable() {
    useExtension();
    tidb("CREATE PLACEMENT POLICY " + db + " FOLLOWERS = 1");
    try {
      tidb(
          "ALTER DATABASE " + db + " PLACEMENT POLICY = " + db,
          "CREATE TABLE old (id INT, v INT COMMENT 'c', at DATETIME, e ENUM(x'61', 'b'),"
              + " UNIQUE KEY u (id) USING HASH COMMENT 'k') COMMENT 't' COMPRESSION = 'zlib'"
              + " AUTO_ID_CACHE 100 SHARD_ROW_ID_BITS = 2 PRE_SPLIT_REGIONS = 1"
              + " TTL = at + INTERVAL 1 DAY TTL_ENABLE = 'OFF'",
          "INSERT INTO old (id, v) VALUES (1, 1)",
          "ALTER TABLE old ADD KEY k (v)",
          "ALTER TABLE old MODIFY v SMALLINT NOT NULL",
          "ALTER TABLE old MODIFY v VARCHAR(20)",
          "ALTER TABLE old ADD n INT DEFAULT 4, ALTER INDEX k INVISIBLE",
          "ALTER TABLE old CACHE",
          "ALTER TABLE old NOCACHE",
          "RENAME TABLE old TO t",
          "CREATE TABLE p (id INT, v INT, KEY (v))" + RANGES,
          "CREATE TABLE x (id INT, v INT, KEY (v))",
          "ALTER TABLE p EXCHANGE PARTITION p0 WITH TABLE x",
          "ALTER TABLE p PARTITION p0 PLACEMENT POLICY = " + db,
          "ALTER TABLE p TRUNCATE PARTITION p1");
      for (String table : List.of("t", "p", "x")) {
        sql("INSERT INTO " + table + " (id, v) VALUES (2, 2)");
        assertThat(tidb.rows("SELECT v FROM " + table + " WHERE id = 2")).containsExactly("2");
      }
    } finally {
      tidb("DROP TABLE IF EXISTS old, t, p, x, _tidb_spark_writes");
      tidb("ALTER DATABASE " + db + " PLACEMENT POLICY = DEFAULT", "DROP PLACEMENT POLICY " + db);
    }
  }

  @Test
  void newPartitioningLeavesATableWritable() {
    assumeRelease("8\\.[5-9]|9");
    tidb(
        "CREATE TABLE t (id INT, v INT, UNIQUE KEY u (v))",
        "ALTER TABLE t" + RANGES + " UPDATE INDEXES (u GLOBAL)",
        "ALTER TABLE t REORGANIZE PARTITION p0 INTO"
            + " (PARTITION a VALUES LESS THAN (5), PARTITION b VALUES LESS THAN (10))",
        "CREATE TABLE k (id INT PRIMARY KEY, v INT) PARTITION BY KEY () PARTITIONS 2");
    for (String table : List.of("t", "k")) {
      sql("INSERT INTO " + table + " VALUES (2, 2)");
      assertTable(table, "2|2");
    }
  }

  @Test
  void anExchangeThatWasRolledBackLeavesTheTableWritable() {
    assumeRelease("7\\.5|8|9");
    String checksWereOn = tidb.rows("SELECT @@global.tidb_enable_check_constraint").get(0);
    tidb("SET GLOBAL tidb_enable_check_constraint = ON");
    try {
      tidb(
          "CREATE TABLE t (id INT, CHECK (id > 0))" + RANGES,
          "CREATE TABLE x (id INT, CHECK (id > 0))",
          "INSERT INTO x VALUES (50)");
      assertThatThrownBy(() -> tidb("ALTER TABLE t EXCHANGE PARTITION p0 WITH TABLE x"))
          .hasMessageContaining("does not match the partition");
    } finally {
      tidb("SET GLOBAL tidb_enable_check_constraint = " + checksWereOn);
    }
    sql("INSERT INTO t VALUES (1), (20)");
    assertTable("t", "1", "20");
  }

  @Test
  void aColumnThatIsBeingNarrowedIsNotWritten() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, v BIGINT)", "INSERT INTO t VALUES (1, 1)");
    CompletableFuture<Void> narrowing;
    try (SqlSession altering = new SqlSession(backend)) {
      try (SqlSession holding = new SqlSession(backend)) {
        // An open transaction holds the job after its first step.
        holding.execute("BEGIN", "SELECT * FROM " + db + ".t");
        narrowing =
            CompletableFuture.runAsync(
                () -> altering.execute("ALTER TABLE " + db + ".t MODIFY v INT"));
        String held =
            "SELECT 1 FROM mysql.tidb_mdl_info m JOIN mysql.tidb_ddl_job j USING (job_id)"
                + " WHERE j.job_meta LIKE '%"
                + db
                + "%'";
        while (!narrowing.isDone() && tidb.rows(held).isEmpty()) {
          Thread.onSpinWait();
        }
        String insert = "INSERT INTO t VALUES (2, 5000000000)";
        if (BY_SQL) {
          assertFails(BadValueException.class, insert).contains("overflows int");
        } else {
          assertFails(SchemaChangedException.class, insert)
              .contains("a DDL job is in progress on its column");
        }
      }
      narrowing.join();
    }
    assertTable("t", "1|1");
  }

  /** Some releases cut a key at this character, and then it must be refused. */
  @Test
  void theReplacementCharacterIsFoundAndIsStoredAsTiDBStoresItOrNotAtAll() {
    tidb(
        "CREATE TABLE t (s VARCHAR(9) COLLATE utf8mb4_general_ci, PRIMARY KEY (s) CLUSTERED)",
        "INSERT INTO t VALUES ('a\uFFFDb')");
    assertThat(rows("SELECT * FROM t WHERE s = 'a\uFFFDb'")).hasSize(1);
    String insert = "INSERT INTO t VALUES ('c\uFFFDd')";
    if (tidb.rows("SELECT length(weight_string(s)) FROM t").equals(List.of("6"))) {
      sql(insert);
      assertThat(tidb.rows("SELECT 1 FROM t WHERE s = 'c\uFFFDd'")).hasSize(1);
    } else {
      assertFails(BadValueException.class, insert).contains("U+FFFD");
    }
  }

  @Test
  void lockedStatisticsStayUntilTheyAreUnlocked() {
    assumeDirectPath();
    assumeRelease("7\\.5|8|9");
    useSqlPort();
    set("enableUpdateTableStatistics", true);
    tidb("CREATE TABLE t (id INT)", "CREATE TABLE p (id INT)" + RANGES);
    sql("INSERT INTO t VALUES (1), (2), (3)");
    sql("INSERT INTO p VALUES (1), (2), (20)");
    tidb("LOCK STATS t", "LOCK STATS p PARTITION p0");

    sql("DELETE FROM t WHERE id = 1");
    sql("INSERT OVERWRITE p VALUES (3), (21), (22), (23)");
    assertThat(rowCounts()).containsExactly("p|global|5", "p|p0|2", "p|p1|3", "t||3");

    tidb("UNLOCK STATS t", "UNLOCK STATS p PARTITION p0");
    assertThat(rowCounts()).containsExactly("p|global|4", "p|p0|1", "p|p1|3", "t||2");
  }

  private List<String> rowCounts() {
    return tidb.rows(
        """
        SELECT table_name, part, count FROM mysql.stats_meta JOIN (
          SELECT table_name, IF(create_options = 'partitioned', 'global', '') part, tidb_table_id id
          FROM information_schema.tables WHERE table_schema = DATABASE()
          UNION ALL SELECT table_name, partition_name, tidb_partition_id
          FROM information_schema.partitions WHERE table_schema = DATABASE()) ids ON id = table_id
        ORDER BY 1, 2
        """);
  }

  private void assumeRelease(String pattern) {
    String version = tidb.rows("SELECT version()").get(0);
    assumeTrue(version.matches(".*-TiDB-v(" + pattern + ").*"), version + " lacks this");
  }
}
