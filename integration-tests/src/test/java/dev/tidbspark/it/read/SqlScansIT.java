package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.SnapshotTooOldException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Faults;
import dev.tidbspark.it.harness.Relay;
import dev.tidbspark.it.harness.Rows;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Scans through the SQL port of a real TiDB, whichever transport the suite runs by. */
class SqlScansIT extends ConnectorSuite {
  private static final int MANY = 40_000;

  @BeforeEach
  void goBySql() {
    assumeRealTiDB();
    useSqlPort();
    set("transport", "sql");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "BIGINT UNSIGNED; 0, 9223372036854775807, 9223372036854775808, 18446744073709551615",
        "VARCHAR(4) COLLATE utf8mb4_general_ci; 'a', 'B''', 'c\\\\ ', '春夏秋冬'",
        "VARCHAR(4) CHARSET gbk; 'a', '啊', '春', '中'",
        "VARBINARY(4); x'00', x'27', x'80', x'ff00'",
        "DECIMAL(30,10); -1.5, 0, 12345678901234567890.0000000001, 12345678901234567890.0000000002",
        "FLOAT; -1e30, 0.1, 0.3, 16777216",
        "DATETIME(6); '1000-01-01', '2021-03-14 02:30:00', '2021-03-14 02:30:00.000001', '9999-12-31'",
        "TIMESTAMP; '1980-01-01', '2021-11-07 08:30:00', '2021-11-07 09:30:00', '2038-01-01'",
        "TIME(1); '-838:00:00', '-00:00:00.5', '00:00:01', '100:00:00'",
        "ENUM('z','y','2','1'); 'z', 'y', '2', '1'",
        "SET('z','y','a'); 'z', 'y', 'z,y', 'a'",
        "BIT(64); 1, 255, 9223372036854775808, 18446744073709551615",
        "YEAR; 1901, 1970, 2069, 2155"
      })
  void everyKindOfKeyIsCutAtItsRegions(String type, String ascending) {
    spark.conf().set("spark.sql.session.timeZone", "America/Los_Angeles");
    tidb("CREATE TABLE t (k " + type + ", n INT, PRIMARY KEY (k, n) CLUSTERED)");
    String[] values = ascending.split(", ", -1);
    for (int i = 0; i < values.length; i++) {
      tidb(
          "INSERT INTO t VALUES (%s, %d), (%s, %d)"
              .formatted(values[i], 2 * i, values[i], 2 * i + 1),
          "SPLIT TABLE t BY (%s, %d)".formatted(values[i], 2 * i + 1));
    }

    Executed read = run("SELECT n FROM t");
    assertThat(read.rows()).containsExactlyInAnyOrder("0", "1", "2", "3", "4", "5", "6", "7");
    assertThat(read.tasks()).isEqualTo(5);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        ")",
        ", PRIMARY KEY (s) CLUSTERED)",
        ", PRIMARY KEY (s(9)) CLUSTERED)",
        ") PARTITION BY HASH (n) PARTITIONS 2"
      })
  void aTableOfFewRegionsIsSharedAllTheSame(String rest) {
    many(rest);

    Executed read = run("SELECT n FROM t");
    assertThat(read.rows()).hasSize(MANY).doesNotHaveDuplicates();
    assertThat(read.tasks()).isGreaterThan(1);
  }

  @Test
  void aCutConnectionResumesAtTheSameSnapshot() throws IOException {
    many(")");
    try (Relay relay = new Relay(backend)) {
      set("tidb.addr", relay.address());
      relay.cutEvery(100_000);
      faults.once("read.task.afterPage", () -> tidb("DELETE FROM t WHERE n % 100 = 0"));

      Executed read = run("SELECT n, s FROM t");
      assertThat(read.rows()).hasSize(MANY).doesNotHaveDuplicates();
      assertThat(read.metric("retries")).isGreaterThan(3);
    }
  }

  @Test
  void aResultInNoFixedOrderIsReadAfreshOrFails() throws IOException {
    many(")");
    tidb("CREATE VIEW v AS SELECT * FROM t");
    try (Relay relay = new Relay(backend)) {
      set("tidb.addr", relay.address());
      relay.cutEvery(300_000);
      assertFails(UnreachableException.class, "SELECT * FROM v").contains(db + ".v");

      faults.clear();
      AtomicInteger attempts = new AtomicInteger();
      faults.always(
          "read.task.beforeScan",
          () -> relay.cutEvery(attempts.getAndIncrement() == 0 ? 300_000 : Long.MAX_VALUE));
      assertThat(rows("SELECT * FROM v")).hasSize(MANY).doesNotHaveDuplicates();
      assertThat(attempts).hasValue(2);
    }
  }

  @Test
  void severalServersShareTheTasksAndStandInForEachOther() throws IOException {
    many(")");
    try (Relay first = new Relay(backend);
        Relay second = new Relay(backend)) {
      set("tidb.addr", first.address() + ", " + second.address());
      assertThat(rows("SELECT s FROM t")).hasSize(MANY);
      assertThat(List.of(first.busiest(), second.busiest())).allMatch(bytes -> bytes > MANY);

      first.cutEvery(0);
      assertThat(rows("SELECT s FROM t")).hasSize(MANY);
    }
  }

  @Test
  void theSnapshotIsHeldAgainAfterItsSessionIsCut() throws Exception {
    tidb("CREATE TABLE t (n INT)", "INSERT INTO t VALUES (1)", "BEGIN");
    String ts = tidb.rows("SELECT @@tidb_current_ts").get(0);
    tidb("UPDATE t SET n = 2", "COMMIT");
    String holders =
        "SELECT id FROM information_schema.processlist WHERE txnstart LIKE '%(" + ts + ")'";
    try (Relay relay = new Relay(backend)) {
      set("tidb.addr", relay.address());
      Faults.Pause scan = faults.pause("read.task.beforeScan");
      CompletableFuture<List<String>> read = inBackground("SELECT n FROM t VERSION AS OF " + ts);
      scan.awaitReached();
      List<String> before = tidb.rows(holders);
      assertThat(before).isNotEmpty();

      relay.cutAll();
      // Other keepers pass the same point, so each renewal is a moment to look.
      Semaphore renewals = new Semaphore(0);
      faults.always("sql.snapshot.renewed", renewals::release);
      for (int looks = 0; before.containsAll(tidb.rows(holders)); looks++) {
        assertThat(looks < 100 && renewals.tryAcquire(1, TimeUnit.MINUTES)).as("renewed").isTrue();
      }
      scan.resume();
      assertThat(read.join()).containsExactly("1");
      assertFails(SnapshotTooOldException.class, "SELECT n FROM t VERSION AS OF 1");
    }
  }

  @Test
  void textStaysTextUnderAnyDefaultsOfTheServer() {
    tidb(
        "CREATE TABLE t (`a'\"``\\` VARCHAR(20), KEY (`a'\"``\\`))",
        "INSERT INTO t VALUES ('\\\\'' OR 1 -- '), ('\"'), ('%!'), ('{d 1}')",
        "CREATE VIEW v (s) AS SELECT * FROM t");
    String mode = tidb.rows("SELECT @@global.sql_mode").get(0);
    tidb(
        "SET GLOBAL sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES,HIGH_NOT_PRECEDENCE', GLOBAL sql_select_limit = 1");
    try {
      for (Dataset<Row> table : List.of(spark.table("t").toDF("s"), spark.table("v"))) {
        assertThat(Rows.of(table)).hasSize(4);
        for (String text : List.of("\\' OR 1 -- ", "\"", "%!", "{d 1}")) {
          Executed found =
              Executed.of(
                  table.where(table.col("s").equalTo(text).and(table.col("s").endsWith(text))));
          assertThat(found.rows()).containsExactly(text);
          assertThat(found.sparkFilters()).isFalse();
        }
      }
    } finally {
      tidb("SET GLOBAL sql_mode = '" + mode + "', GLOBAL sql_select_limit = 18446744073709551615");
    }
  }

  @Test
  void aViewOrAQueryRunsInTheServersMode() {
    tidb(
        "SET sql_mode = ''",
        "CREATE TABLE t (n INT, s VARCHAR(4))",
        "INSERT INTO t VALUES (1, 'a'), (1, 'a')",
        "CREATE VIEW loosely_grouped AS SELECT n, s FROM t GROUP BY n");
    String mode = tidb.rows("SELECT @@global.sql_mode").get(0);
    tidb("SET GLOBAL sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT'");
    try {
      assertThat(rows("SELECT * FROM loosely_grouped")).containsExactly("1|a");
      assertThat(Rows.of(query("SELECT \"s\" || 'b' AS joined FROM t")))
          .containsExactly("ab", "ab");
    } finally {
      tidb("SET GLOBAL sql_mode = '" + mode + "'");
    }
  }

  @Test
  void aQueryRunsAtTheSnapshotOfTheTablesBesideIt() {
    tidb("CREATE TABLE t (n INT, s VARCHAR(4))", "INSERT INTO t VALUES (1, 'a'), (2, 'b')");
    Dataset<Row> query = query("WITH c AS (SELECT n, s FROM t) SELECT n, s FROM c -- all");
    Dataset<Row> both = query.where("s = 'b'").union(spark.table("t"));
    both.queryExecution().executedPlan();
    tidb("UPDATE t SET n = 9");

    Executed read = Executed.of(both);
    assertThat(read.rows()).containsExactlyInAnyOrder("2|b", "1|a", "2|b");
    assertThat(read.sparkFilters()).isFalse();
    assertFails(UnsupportedException.class, () -> query("DELETE FROM t").collect())
        .contains("Cannot run the query");
    assertFails(
            BadSettingException.class,
            () ->
                spark
                    .read()
                    .format("tidb")
                    .options(Map.of("database", db, "table", "t", "query", "SELECT 1"))
                    .load())
        .contains("'query'");
  }

  @Test
  void aVirtualColumnIsComputedInSparksZone() {
    spark.conf().set("spark.sql.session.timeZone", "Asia/Tokyo");
    tidb(
        "CREATE TABLE t (ts TIMESTAMP NULL, h INT AS (HOUR(ts)))",
        "INSERT INTO t (ts) VALUES ('2024-01-31 20:00:00')");

    assertThat(rows("SELECT * FROM t WHERE h = 5 AND ts = '2024-02-01 05:00:00'"))
        .containsExactly("2024-02-01 05:00:00|5");
  }

  @Test
  void aResourceGroupMustExist() {
    tidb("CREATE TABLE t (n INT)", "INSERT INTO t VALUES (1)");
    assumeTiDB(7, 1, "resource groups");
    set("resource_group", "absent");
    assertFails(BadSettingException.class, "SELECT * FROM t").contains("resource_group", "default");
  }

  private Dataset<Row> query(String select) {
    return spark.read().format("tidb").option("database", db).option("query", select).load();
  }

  private void many(String restOfDefinition) {
    tidb(
        "CREATE TABLE t (n INT NOT NULL, s VARCHAR(40) NOT NULL" + restOfDefinition,
        "INSERT INTO t WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 199)"
            + " SELECT a.i * 200 + b.i, CONCAT(a.i * 200 + b.i, ' of many') FROM d a, d b");
  }

  private Executed run(String query) {
    return Executed.of(sql(query));
  }
}
