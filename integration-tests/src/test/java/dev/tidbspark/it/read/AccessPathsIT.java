package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A selective query touches only the keys that it needs. */
class AccessPathsIT extends ConnectorSuite {
  @BeforeEach
  void onlyTheDirectPathChoosesIndexes() {
    assumeDirectPath();
  }

  @Test
  void eachKindOfPathReadsOnlyItsKeys() {
    thousandRows();
    assertReads("SELECT v FROM t WHERE id = 7", "PointGet, Ranges: [id: 7]", 1, 1);
    assertReads("SELECT v FROM t WHERE id IN (7, 9, 5000)", "BatchGet", 2, 2);
    assertReads("SELECT v FROM t WHERE id > 10 AND id <= 20.5", "Ranges: [id: [11, 20]]", 10, 10);
    assertReads("SELECT id FROM t WHERE id < 5 AND id > 7", "Ranges: [none]", 0, 0);
    assertReads("SELECT id, b FROM t WHERE a = 3", "IndexScan(ab)", 10, 10);
    assertReads("SELECT id FROM t WHERE a = 3 AND b >= 8", "Ranges: [a: 3; b: [8, +inf)]", 2, 2);
    assertReads("SELECT v FROM t WHERE a IN (3, 4)", "IndexLookup(ab)", 20, 40);
    assertReads("SELECT v FROM t WHERE u = 'u12'", "IndexLookup(u)", 1, 2);
    assertReads("SELECT u FROM t WHERE u LIKE 'u12%'", "IndexScan(u)", 11, 11);
    assertReads("SELECT sum(v) FROM t WHERE a = 3", "IndexLookup(ab)", 1, 20);
    assertReads("SELECT v FROM t WHERE a > 10", "TableScan", 890, 1000);

    set("plan.downgrade.index_threshold", 5);
    assertReads("SELECT v FROM t WHERE a = 3", "TableScan", 10, 1000);
    set("plan.allow_index_read", false);
    assertReads("SELECT v FROM t WHERE u = 'u12'", "TableScan", 1, 1000);
  }

  @Test
  void aTopNInKeyOrderStopsEarly() {
    thousandRows();
    assertTop("SELECT id FROM t ORDER BY id DESC LIMIT 2", "TableScan", "999", "998");
    assertTop("SELECT id FROM t WHERE id > 500 ORDER BY id LIMIT 2", "RangeScan", "501", "502");
    assertTop("SELECT v FROM t ORDER BY a DESC, b DESC LIMIT 1", "IndexLookup(ab)", "999");
  }

  @Test
  void aLookupFetchesInBatches() {
    thousandRows();
    set("index.scan_batch_size", 7);
    Executed found = run("SELECT count(*), sum(v) FROM t WHERE a < 10");
    assertThat(found.scan()).contains("IndexLookup(ab)");
    assertThat(found.rows()).containsExactly("100|45450");
    assertThat(found.metric("requests")).isGreaterThan(3);
  }

  @Test
  void aDecimalIndexLeavesOutZero() {
    table("m DECIMAL(10,0), KEY (m)", "(0), (6)");
    assertFound("SELECT m FROM t WHERE m <> 0", "IndexScan(m)", "6");
  }

  @Test
  void aPrefixIndexCountsCharacters() {
    table("s VARCHAR(10), KEY (s(6))", "('春夏秋冬')");
    sql("INSERT INTO t SELECT concat('龍', id) FROM range(50)");
    assertFound("SELECT s FROM t WHERE s = '春夏秋冬'", "IndexLookup(s)", "春夏秋冬");
    assertFound("SELECT s FROM t WHERE s < '春夏秋冬'", "IndexLookup(s)");
    assertFound("SELECT s FROM t WHERE s LIKE '春夏秋%'", "IndexLookup(s)", "春夏秋冬");
  }

  @Test
  void aSecondaryIndexOfAClusteredTableGivesKeyColumns() {
    table(
        "a VARCHAR(8), b BIGINT, c BIGINT, PRIMARY KEY (c, a, b) CLUSTERED, KEY ab (a, b)",
        "('x', 1, 2)");
    sql("INSERT INTO t SELECT 'y', id, id FROM range(20)");
    assertFound("SELECT a, b FROM t WHERE a = 'x'", "IndexScan(ab)", "x|1");
    assertFound("SELECT c FROM t WHERE a = 'x'", "IndexScan(ab)", "2");
  }

  @Test
  void unsignedKeysAreFoundOnBothSidesOfTheSignBit() {
    table("id BIGINT UNSIGNED PRIMARY KEY", "(0), (1), (18446744073709551615)");
    assertThat(rows("SELECT id FROM t WHERE id >= 0")).hasSize(3);
    assertFound("SELECT id FROM t WHERE id >= 1", "RangeScan", "1", "18446744073709551615");
    assertThat(rows("SELECT id FROM t ORDER BY id LIMIT 1")).containsExactly("0");
  }

  @Test
  void anIndexOnAVirtualColumnNarrowsTheScan() {
    tidb("CREATE TABLE t (a INT, twice INT AS (a * 2), KEY (twice))");
    sql("INSERT INTO t SELECT id, NULL FROM range(100)");
    assertFound("SELECT a, twice FROM t WHERE twice = 14", "IndexLookup(twice)", "7|14");
  }

  @Test
  void aBoundBelongsToTheNextPartition() {
    tidb(
        "CREATE TABLE t (s VARCHAR(8)) PARTITION BY RANGE COLUMNS (s)"
            + " (PARTITION p0 VALUES LESS THAN ('k1'), PARTITION p1 VALUES LESS THAN ('k5'))");
    insert("t", "('k0'), ('k1')");
    assertFound("SELECT * FROM t WHERE s = 'k1'", "Partitions: [p1]", "k1");
  }

  @Test
  void everyKindOfPartitionIsPruned() {
    spark.conf().set("spark.sql.session.timeZone", "UTC");
    String bounds =
        "(PARTITION p0 VALUES LESS THAN (%s), PARTITION p1 VALUES LESS THAN (MAXVALUE))";
    assertPruned("RANGE (i) " + bounds.formatted(2), "i >= 2");
    assertPruned("RANGE (YEAR(d)) " + bounds.formatted(2021), "year(d) = 2021");
    assertPruned("RANGE (TO_DAYS(d)) " + bounds.formatted(738156), "d > DATE '2021-02-01'");
    assertPruned(
        "RANGE (UNIX_TIMESTAMP(ts)) " + bounds.formatted(1609459200),
        "ts >= TIMESTAMP '2021-01-01 00:00:00'");
    assertPruned("LIST (i) (PARTITION p0 VALUES IN (1), PARTITION p1 VALUES IN (2))", "i = 2");
    assertPruned("HASH (i) PARTITIONS 2", "i IN (2, 4)");
    if (backend.isAtLeast(7, 0)) {
      assertPruned("KEY (i) PARTITIONS 7", "i = 2");
    }
  }

  @Test
  void aGlobalIndexFindsRowsInAnyPartition() {
    assumeGlobalIndexes();
    tidb("CREATE TABLE t (a INT, u INT, UNIQUE (u) GLOBAL) PARTITION BY HASH (a) PARTITIONS 4");
    sql("INSERT INTO t SELECT id, id + 100 FROM range(40)");
    assertReads("SELECT a FROM t WHERE u IN (105, 106)", "IndexLookup(u)", 2, 4);
    assertFound("SELECT a FROM t WHERE u IN (105, 106) AND a = 6", "Partitions: [p2]", "6");
  }

  @Test
  void aLargeTableInOneRegionIsCutForEveryCore() {
    tidb("CREATE TABLE t (a INT, b INT, PRIMARY KEY (a, b) CLUSTERED)");
    set("enableRegionSplit", false);
    sql("INSERT INTO t SELECT id div 3, id % 3 FROM range(21000)");
    Executed whole = run("SELECT count(*), sum(a + b) FROM t");
    assertThat(whole.rows()).containsExactly("21000|73510500");
    assertThat(whole.tasks()).isEqualTo(spark.sparkContext().defaultParallelism());
    assertThat(whole.keysScanned()).isGreaterThanOrEqualTo(21000);
    assertThat(run("SELECT * FROM t LIMIT 3").keysScanned()).isLessThan(200);
  }

  @Test
  void statisticsTellACommonValueFromARareOne() {
    assumeRealTiDB();
    tidb("CREATE TABLE t (a INT, v INT, KEY (a))");
    sql("INSERT INTO t SELECT if(id < 190000, 0, id), id FROM range(200000)");
    tidb("ANALYZE TABLE t ALL COLUMNS");
    assertThat(plan("SELECT v FROM t WHERE a = 0")).contains("TableScan");
    assertThat(plan("SELECT v FROM t WHERE a BETWEEN 190000 AND 195000")).contains("IndexLookup");
    assertThat(sql("SELECT v FROM t").queryExecution().optimizedPlan().stats().rowCount().get())
        .hasToString("200000");
  }

  private void thousandRows() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, u VARCHAR(8), v INT, KEY ab (a, b),"
            + " UNIQUE (u))");
    sql("INSERT INTO t SELECT id, id % 100, id div 100, concat('u', id), id FROM range(1000)");
  }

  private void table(String columns, String values) {
    tidb("CREATE TABLE t (" + columns + ")");
    insert("t", values);
  }

  private void assertPruned(String partitioning, String condition) {
    tidb("CREATE TABLE p (i INT, d DATE, ts TIMESTAMP NULL) PARTITION BY " + partitioning);
    insert(
        "p",
        "(1, DATE '2020-06-01', TIMESTAMP '2020-12-31 23:59:59'),"
            + " (2, DATE '2021-06-01', TIMESTAMP '2021-01-01 00:00:00')");
    Executed found = run("SELECT i FROM p WHERE " + condition);
    assertThat(found.rows()).as(partitioning).containsExactly("2");
    assertThat(found.scan()).as(partitioning).containsPattern("Partitions: \\[p\\d]");
    assertThat(found.keysScanned()).as(partitioning).isEqualTo(1);
    tidb("DROP TABLE p");
  }

  private void assertReads(String query, String plan, int rows, int keys) {
    Executed done = run(query);
    assertThat(done.scan()).as(query).contains(plan);
    assertThat(done.rows()).as(query).hasSize(rows);
    assertThat(done.keysScanned()).as(query).isEqualTo(keys);
  }

  private void assertFound(String query, String plan, String... rows) {
    Executed done = run(query);
    assertThat(done.scan()).as(query).contains(plan);
    assertThat(done.rows()).as(query).containsExactlyInAnyOrder(rows);
  }

  /** A store reads in batches, and so a little past the limit. */
  private void assertTop(String query, String plan, String... rows) {
    Executed done = run(query);
    assertThat(done.scan()).as(query).contains(plan, "KeyOrder");
    assertThat(done.rows()).as(query).containsExactly(rows);
    assertThat(done.keysScanned()).as(query).isLessThan(200);
  }

  private Executed run(String query) {
    return Executed.of(sql(query));
  }
}
