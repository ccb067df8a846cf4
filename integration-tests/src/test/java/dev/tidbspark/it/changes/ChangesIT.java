package dev.tidbspark.it.changes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.kv.Timestamps;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Changes in a batch: what they are, across DDL too, and what is refused. */
class ChangesIT extends ConnectorSuite {
  @BeforeEach
  void direct() {
    assumeDirectPath();
  }

  private long now() {
    return Feeds.now(spark);
  }

  private DataFrameReader since(long start) {
    return Feeds.since(spark, db, "t", start);
  }

  private void assertChanges(long start, String... expected) {
    assertThat(Feeds.lines(since(start).load())).containsExactlyInAnyOrder(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(id INT PRIMARY KEY, v INT)",
        "(id INT, v INT, PRIMARY KEY (id) NONCLUSTERED)",
        "(id DECIMAL(5), v INT, PRIMARY KEY (id) CLUSTERED) PARTITION BY KEY (id) PARTITIONS 3",
        "(id INT NOT NULL, v INT, UNIQUE (id)) PARTITION BY HASH (id) PARTITIONS 3"
      })
  void givesTheNetDifferenceByKey(String definition) {
    tidb("CREATE TABLE t " + definition);
    insert("t", "(1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 6)");
    long start = now();
    sql("UPDATE t SET id = if(id = 3, 30, id), v = CASE id WHEN 1 THEN 2 WHEN 2 THEN 1 ELSE v END");
    sql("DELETE FROM t WHERE id IN (4, 5, 6)");
    insert("t", "(5, 5), (6, 60), (7, NULL)");

    assertChanges(
        start,
        "1|1|update_preimage",
        "1|2|update_postimage",
        "2|2|update_preimage",
        "2|1|update_postimage",
        "3|3|delete",
        "30|3|insert",
        "4|4|delete",
        "6|6|update_preimage",
        "6|60|update_postimage",
        "7|NULL|insert");

    start = now();
    tidb("TRUNCATE TABLE t");
    insert("t", "(8, 8), (6, 6), (2, 1), (1, 2), (30, 3)");
    assertChanges(
        start,
        "5|5|delete",
        "7|NULL|delete",
        "6|60|update_preimage",
        "6|6|update_postimage",
        "8|8|insert");
  }

  @Test
  void endsWhereItIsToldTo() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    long start = now();
    insert("t", "(1, 1)");
    long end = now();
    tidb("ALTER TABLE t ADD COLUMN later INT");
    insert("t", "(2, 2, 2)");
    Instant time = Instant.ofEpochMilli(Timestamps.physicalMillis(end));

    Dataset<Row> changes = since(start).option("endingVersion", end).load();
    assertThat(changes.columns())
        .containsExactly("id", "v", "_change_type", "_commit_version", "_commit_timestamp");
    assertThat(
            Rows.of(changes.selectExpr("id", "_commit_version", "unix_millis(_commit_timestamp)")))
        .containsExactly("1|" + end + "|" + time.toEpochMilli());
    assertThat(changes.count()).isOne();
    assertThat(changes.queryExecution().executedPlan().toString()).doesNotContain("Exchange");
    assertThat(since(end).option("endingVersion", end).load().count()).isZero();
    assertChanges(0, "1|1|NULL|insert", "2|2|2|insert");
  }

  @Test
  void takesTimesInTheSessionsZone() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    spark.conf().set("spark.sql.session.timeZone", "Asia/Kolkata");
    insert("t", "(1)");
    String start = nextMillisecond();
    insert("t", "(2)");
    String end = nextMillisecond();
    insert("t", "(3)");

    DataFrameReader reader = spark.read().format("tidb").options(Feeds.options(db, "t"));
    reader.option("startingTimestamp", start).option("endingTimestamp", end);
    assertThat(Feeds.lines(reader.load())).containsExactly("2|insert");
  }

  private String nextMillisecond() {
    long millis = Timestamps.physicalMillis(now()) + 1;
    while (Timestamps.physicalMillis(now()) < millis) {
      Thread.onSpinWait();
    }
    return Instant.ofEpochMilli(millis)
        .atZone(ZoneId.of("Asia/Kolkata"))
        .toLocalDateTime()
        .toString();
  }

  @Test
  void aKeyThatChangesCaseIsAnotherKey() {
    tidb("CREATE TABLE t (id VARCHAR(9) COLLATE utf8mb4_general_ci PRIMARY KEY, v INT)");
    insert("t", "('a', 1)");
    long start = now();
    sql("UPDATE t SET id = 'A'");

    assertChanges(start, "a|1|delete", "A|1|insert");
  }

  @Test
  void rowsWithoutAKeyAreKnownByTheirRowIds() {
    tidb("CREATE TABLE t (a INT, v INT)");
    insert("t", "(1, 1), (1, 1), (2, 2)");
    long start = now();
    sql("UPDATE t SET v = 3 WHERE a = 2");
    assertChanges(start, "2|2|update_preimage", "2|3|update_postimage");

    start = now();
    tidb("TRUNCATE TABLE t");
    insert("t", "(4, 4)");
    assertChanges(start, "1|1|delete", "1|1|delete", "2|3|delete", "4|4|insert");
    assertThat(Rows.of(since(0).option("show_rowid", true).load().select("_tidb_rowid")))
        .isEqualTo(rows("SELECT _tidb_rowid FROM t"));
  }

  @Test
  void followsTheNameToATableOfAnotherShape() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, v INT)",
        "CREATE TABLE u (v BIGINT, id INT, PRIMARY KEY (id) NONCLUSTERED) PARTITION BY HASH (id) PARTITIONS 2");
    sql("INSERT INTO t SELECT id, id FROM range(3000)");
    sql("INSERT INTO u SELECT if(id = 7, 70, id), id FROM range(3000, 0, -1)");
    long start = now();
    tidb("RENAME TABLE t TO old", "RENAME TABLE u TO t");

    assertChanges(
        start, "0|0|delete", "7|7|update_preimage", "70|7|update_postimage", "3000|3000|insert");
  }

  @Test
  void followsAnOverwriteBySwap() {
    tidb("CREATE TABLE t (id INT, v INT, PRIMARY KEY (id) NONCLUSTERED)");
    insert("t", "(3, 3), (2, 2), (1, 1)");
    long start = now();
    useSqlPort();
    set("write.commit", "swap");
    sql("INSERT OVERWRITE t VALUES (1, 1), (2, 20), (4, 4)");

    assertChanges(
        start, "2|2|update_preimage", "2|20|update_postimage", "3|3|delete", "4|4|insert");
  }

  @Test
  void followsATableToItsNewName() {
    tidb("CREATE TABLE old (id INT PRIMARY KEY, v INT)");
    insert("old", "(1, 1)");
    long start = now();
    tidb("RENAME TABLE old TO t");
    insert("t", "(2, 2)");

    assertChanges(start, "2|2|insert");
  }

  @Test
  void followsRowsFromPartitionToPartition() {
    assumeRealTiDB();
    assumeTiDB(7, 5, "REORGANIZE PARTITION and REMOVE PARTITIONING");
    tidb(
        """
        CREATE TABLE t (id INT PRIMARY KEY, v INT) PARTITION BY RANGE (id) (
          PARTITION a VALUES LESS THAN (10), PARTITION b VALUES LESS THAN (20), PARTITION c VALUES LESS THAN (30))\
        """,
        "INSERT INTO t VALUES (1, 1), (2, 2), (3, 3), (11, 11), (21, 21), (26, 26)",
        "CREATE TABLE x (id INT PRIMARY KEY, v INT)",
        "INSERT INTO x VALUES (21, 21), (22, 22)");
    long first = now();
    List<String> atFirst = tidb.rows("SELECT * FROM t");
    for (String step :
        List.of(
            "ALTER TABLE t DROP PARTITION a; INSERT INTO t VALUES (1, 1), (2, 20)",
            "ALTER TABLE t REORGANIZE PARTITION c INTO (PARTITION d VALUES LESS THAN (25), PARTITION e VALUES LESS THAN (40))",
            "ALTER TABLE t EXCHANGE PARTITION d WITH TABLE x",
            "ALTER TABLE t TRUNCATE PARTITION b; INSERT INTO t VALUES (11, 12)",
            "ALTER TABLE t ADD PARTITION (PARTITION f VALUES LESS THAN (50)); INSERT INTO t VALUES (45, 1)",
            "ALTER TABLE t PARTITION BY HASH (id) PARTITIONS 3; UPDATE t SET v = 0 WHERE id = 26",
            "ALTER TABLE t REMOVE PARTITIONING; DELETE FROM t WHERE id = 22")) {
      long start = now();
      List<String> before = tidb.rows("SELECT * FROM t");
      tidb(step.split("; "));
      List<String> after = tidb.rows("SELECT * FROM t");

      assertChanges(start, Feeds.difference(before, after).toArray(String[]::new));
      assertChanges(first, Feeds.difference(atFirst, after).toArray(String[]::new));
    }
  }

  @Test
  void findsAMovedRowByAGlobalIndex() {
    assumeRealTiDB();
    assumeGlobalIndexes();
    tidb(
        "CREATE TABLE t (id INT, v INT, PRIMARY KEY (id) NONCLUSTERED GLOBAL) PARTITION BY HASH (v) PARTITIONS 2",
        "INSERT INTO t VALUES (1, 1), (2, 2)");
    long start = now();
    tidb("UPDATE t SET v = 4 WHERE id = 1");

    assertChanges(start, "1|1|update_preimage", "1|4|update_postimage");
  }

  @Test
  void addingOrDroppingAColumnChangesNoRow() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT, gone INT)");
    insert("t", "(1, 1, 1), (2, 2, 2), (3, 3, 3)");
    long start = now();
    tidb("ALTER TABLE t ADD COLUMN c INT NOT NULL DEFAULT 5");
    sql("UPDATE t SET c = if(id = 2, 6, 5), gone = 0 WHERE id > 1");
    tidb("ALTER TABLE t DROP COLUMN gone");

    assertChanges(start, "2|2|5|update_preimage", "2|2|6|update_postimage");
  }

  @Test
  void aColumnThatIsAddedAgainChangesRowsThatWereNotWritten() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    insert("t", "(1, 1), (2, 5)");
    long start = now();
    tidb("ALTER TABLE t DROP COLUMN v", "ALTER TABLE t ADD COLUMN v INT DEFAULT 5");

    assertChanges(start, "1|1|update_preimage", "1|5|update_postimage");
  }

  @Test
  void followsColumnsThatAreRenamedWidenedOrComputed() {
    assumeRealTiDB();
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, a INT, d DECIMAL(3,1), e ENUM('x'), g INT AS (id + 1))",
        "INSERT INTO t (id, a, d, e) VALUES (1, 1, 1.5, 'x'), (2, 2, 2.5, 'x')");
    long start = now();
    tidb(
        "ALTER TABLE t CHANGE a b BIGINT",
        "ALTER TABLE t MODIFY d DECIMAL(6,2)",
        "ALTER TABLE t MODIFY e ENUM('x', 'y')",
        "UPDATE t SET e = 'y' WHERE id = 2");
    assertChanges(start, "2|2|2.50|x|3|update_preimage", "2|2|2.50|y|3|update_postimage");

    start = now();
    tidb("ALTER TABLE t MODIFY g INT AS (id * 2)");
    assertChanges(start, "2|2|2.50|y|3|update_preimage", "2|2|2.50|y|4|update_postimage");
    assertThat(since(start).load().count()).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "(id INT PRIMARY KEY, v VARCHAR(9))|its column `v` was int",
        "(id INT, v INT PRIMARY KEY)|the key that tells its rows apart has changed"
      })
  void refusesADefinitionThatItCannotFollow(String definition, String reason) {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    long start = now();
    tidb("DROP TABLE t", "CREATE TABLE t " + definition);
    sql("INSERT INTO t VALUES (1, 2)");

    assertFails(UnsupportedException.class, () -> since(start).load().count())
        .contains(reason, "empty any copy", "startingVersion=0");
    assertChanges(0, "1|2|insert");
  }

  /** A mirror has true, or 1, where the table may have 2. */
  @Test
  void refusesABooleanThatBecameANumber() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v BOOL)");
    long start = now();
    tidb("DROP TABLE t", "CREATE TABLE t (id INT PRIMARY KEY, v INT)");

    assertFails(UnsupportedException.class, () -> since(start).load().count())
        .contains("its column `v` was tinyint(1)");
  }

  /** A mirror that finds its rows by {@code id} would keep the row 1 beside the row 2. */
  @ParameterizedTest
  @ValueSource(strings = {"UNIQUE (v)", "UNIQUE (v), UNIQUE (id)", "KEY (id)"})
  void refusesAnotherUniqueKeyAsItDoesAnotherPrimaryKey(String keys) {
    tidb("CREATE TABLE t (id INT NOT NULL, v INT NOT NULL, UNIQUE (id), UNIQUE (v))");
    insert("t", "(1, 1)");
    long start = now();
    sql("UPDATE t SET id = 2");
    assertChanges(start, "1|1|delete", "2|1|insert");
    tidb("DROP TABLE t", "CREATE TABLE t (id INT NOT NULL, v INT NOT NULL, %s)".formatted(keys));
    insert("t", "(2, 1)");

    assertFails(UnsupportedException.class, () -> since(start).load().count())
        .contains("the key that tells its rows apart has changed");
  }

  /** A mirror that was altered in the same way would never be told of the copied value. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE t SET b = a; ALTER TABLE t DROP COLUMN a; ALTER TABLE t RENAME COLUMN b TO a",
        "ALTER TABLE t RENAME COLUMN a TO c; ALTER TABLE t ADD COLUMN a INT; UPDATE t SET a = c"
      })
  void refusesANameThatARenamePassesToAnotherColumn(String steps) {
    assumeRealTiDB();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT)", "INSERT INTO t VALUES (1, 1, NULL)");
    long start = now();
    tidb(steps.split("; "));

    assertFails(UnsupportedException.class, () -> since(start).load().count())
        .contains("has been renamed", "startingVersion=0");
  }

  @Test
  void byNameItNeedsTheExtensionOrASetting() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    insert("t", "(1)");
    long start = now();
    insert("t", "(2)");
    Supplier<Dataset<Row>> byName =
        () ->
            spark.read().option("readChangeFeed", true).option("startingVersion", start).table("t");

    assertFails(BadSettingException.class, () -> byName.get().collect())
        .contains("spark.sql.extensions", "format(\"tidb\")");
    set("readChangeFeed", true);
    assertThat(Feeds.lines(byName.get())).containsExactly("2|insert");

    useExtension();
    assertThat(Feeds.lines(byName.get())).containsExactly("2|insert");
    assertThat(Rows.of(byName.get().join(spark.table("t"), "id").select("id", "_change_type")))
        .containsExactly("2|insert");
    assertThat(Rows.of(spark.read().option("readChangeFeed", false).table("t"))).hasSize(2);
  }

  @Test
  void refusesWhatItCannotMean() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)", "CREATE TABLE log (_change_type INT)");
    long start = now();
    Function<Map<String, String>, ThrowingCallable> reading =
        options -> () -> since(start).options(options).load().collect();

    Map.of(
            Map.of("startingVersion", ""), "needs a start",
            Map.of("startingVersion", "latest"), "needs a start",
            Map.of("startingVersion", "-1"), "a version is a TiDB timestamp",
            Map.of("startingVersion", Long.toString(start * 2)), "after their end",
            Map.of("endingVersion", Long.toString(start * 2)), "the cluster's time is only",
            Map.of("startingTimestamp", "2025-01-02"), "not both",
            Map.of("endingTimestamp", "soon"), "takes a time",
            Map.of("readChangeFeed", "false"), "set readChangeFeed to true",
            Map.of("readChangeFeed", "yes"), "true or false",
            Map.of("isolation_read_engines", "tiflash"), "add tikv")
        .forEach(
            (options, words) ->
                assertFails(BadSettingException.class, reading.apply(options)).contains(words));
    assertFails(UnsupportedException.class, reading.apply(Map.of("table", "log")))
        .contains("a column `_change_type` of its own");
  }

  @Test
  void refusesViewsQueriesAndTheSqlPort() {
    assumeRealTiDB();
    tidb("CREATE TABLE t (id INT PRIMARY KEY)", "CREATE VIEW v AS SELECT * FROM t");
    useSqlPort();
    ThrowingCallable viewByName =
        () -> spark.read().option("readChangeFeed", true).table("v").collect();

    assertFails(UnsupportedException.class, viewByName).contains("stores no rows");
    assertFails(UnsupportedException.class, () -> since(0).option("table", "v").load())
        .contains("stores no rows");
    assertFails(
            UnsupportedException.class,
            () -> since(0).option("table", "").option("query", "SELECT 1").load())
        .contains("a query");
    assertFails(UnsupportedException.class, () -> since(0).option("transport", "sql").load())
        .contains("through the SQL port", "pd.addresses");
    useExtension();
    useSqlPort();
    assertFails(UnsupportedException.class, viewByName).contains("stores no rows");
  }

  /** The records are decoded here, where a scan has the store do it. */
  @Test
  void readsEveryTypeAsAScanDoes() {
    assumeRealTiDB();
    tidb(
        """
        CREATE TABLE t (k CHAR(5) COLLATE utf8mb4_general_ci, n BIGINT UNSIGNED, b BIT(64), o BIT(1),
          f FLOAT, d DOUBLE, big DECIMAL(65,5), y YEAR, e ENUM('a','b'), s SET('a','b'), j JSON,
          day DATE, dt DATETIME(6), ts TIMESTAMP(3), tm TIME(6), bin BINARY(3), tx TEXT, flag BOOL,
          PRIMARY KEY (k, n) CLUSTERED)\
        """,
        """
        INSERT INTO t VALUES ('Ab', 18446744073709551615, 18446744073709551615, 1, 0.1, -1e300, -1.5, 2024,
          'b', 'a,b', '{"a": [1, 2.5]}', '2024-02-29', '1000-01-01 01:02:03.000004', '2024-05-06 07:08:09.123',
          '-838:59:59', 'x', 'żółć', TRUE)\
        """,
        "INSERT INTO t (k, n) VALUES ('', 0)",
        "ALTER TABLE t ADD COLUMN added TIMESTAMP DEFAULT '2001-02-03 04:05:06'");
    for (String mapping : List.of("exact", "tispark")) {
      set("type_mapping", mapping);
      String[] unfit = mapping.equals("exact") ? new String[0] : new String[] {"b"};

      assertThat(Feeds.lines(since(0).load().drop(unfit).drop("_change_type")))
          .containsExactlyInAnyOrderElementsOf(Rows.of(spark.table("t").drop(unfit)));
    }
  }
}
