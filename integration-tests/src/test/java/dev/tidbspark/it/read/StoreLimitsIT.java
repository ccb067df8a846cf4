package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.SparkConf;
import org.junit.jupiter.api.Test;

/** Requests keep within what TiKV and TiFlash can bear, which unistore would not show. */
class StoreLimitsIT extends EmbeddedSuite {
  @Override
  protected EmbeddedCluster startCluster() {
    return EmbeddedCluster.start(new ClusterOptions().tiFlashStores(1));
  }

  @Test
  void aLimitOfZeroIsNeverSent() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, k INT NOT NULL, v INT, KEY (k))");
    insert("t", "(1, 1, 1)");
    spark
        .conf()
        .set(
            "spark.sql.optimizer.excludedRules",
            "org.apache.spark.sql.catalyst.optimizer.EliminateLimits");

    for (String order : new String[] {"", "ORDER BY id DESC", "ORDER BY k", "ORDER BY v"}) {
      String none = "SELECT * FROM t " + order + " LIMIT 0";
      assertThat(sql(none).javaRDD().count()).isZero();
      assertThat(plan(none)).contains("BatchScan").doesNotContain("PushedLimit");
    }
  }

  @Test
  void aRegionBetweenTwoShortKeysIsReadWhole() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    sql("INSERT INTO t SELECT id FROM range(600)");
    for (int id : new int[] {256, 512}) {
      byte[] key = (byte[]) sql("SELECT _tidb_key FROM t WHERE id = " + id).first().get(0);
      cluster.split(Arrays.copyOf(key, key.length - 1));
    }
    // A plan may use regions that are a second old, but a request brings word of the split.
    sql("SELECT * FROM t").collect();
    sql("SELECT * FROM t").collect();

    Executed count = Executed.of(sql("SELECT count(*) FROM t"));
    assertThat(count.tasks()).isGreaterThanOrEqualTo(3);
    assertThat(count.rows()).containsExactly("600");
  }

  @Test
  void nearlyEmptyRegionsShareTasksAndFullOnesDoNot() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    sql("INSERT INTO t SELECT id * 1000 FROM range(100)");
    cluster.split(
        sql("SELECT _tidb_key FROM t").collectAsList().stream()
            .map(row -> (byte[]) row.get(0))
            .toArray(byte[][]::new));
    sql("SELECT * FROM t").collect();

    Executed sparse = Executed.of(sql("SELECT id DIV 1000 FROM t"));
    assertThat(sparse.rows()).isEqualTo(rows("SELECT id FROM range(100)"));
    assertThat(sparse.metric("regions")).isGreaterThanOrEqualTo(100);
    assertThat(sparse.tasks()).isEqualTo(spark.sparkContext().defaultParallelism());

    sql("INSERT INTO t SELECT id FROM range(100000, 121000)");
    Executed skewed = Executed.of(sql("SELECT count(*) FROM t"));
    assertThat(skewed.rows()).containsExactly("21100");
    assertThat(skewed.tasks()).isGreaterThanOrEqualTo(100);
  }

  @Test
  void theOneFullRegionOfAFewIsSharedByEveryCore() {
    set("enableRegionSplit", false);
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    sql("INSERT INTO t SELECT id FROM range(24000)");
    cluster.split((byte[]) sql("SELECT _tidb_key FROM t WHERE id = 100").first().get(0));
    sql("SELECT * FROM t").collect();

    int cores = 4;
    SparkConf conf = spark.sparkContext().conf();
    String usual = conf.get("spark.default.parallelism");
    List<String> shares;
    try {
      conf.set("spark.default.parallelism", String.valueOf(cores));
      shares = rows("SELECT count(id) FROM t GROUP BY spark_partition_id()");
    } finally {
      conf.set("spark.default.parallelism", usual);
    }

    assertThat(shares.stream().mapToInt(Integer::parseInt).sum()).isEqualTo(24000);
    assertThat(shares).allMatch(rows -> Integer.parseInt(rows) <= 24000 / cores);
  }

  @Test
  void anOverflowInALaterPageOfGroupsLosesAndRepeatsNoRow() {
    useExtension();
    spark.conf().set("spark.sql.ansi.enabled", false);
    // So wide a group makes the pages short.
    tidb("CREATE TABLE t (id INT PRIMARY KEY, g TEXT, a DECIMAL(20,0))");
    sql("INSERT INTO t SELECT id, string(id DIV 2), if(id = 4001, 5e19BD, 2) FROM range(5000)");

    Executed sums = Executed.of(sql("SELECT sum(a * a), count(*) FROM t GROUP BY g"));
    assertThat(sums.scan()).contains("sum(fitting(a * a))");
    assertThat(sums.metric("requests")).isGreaterThan(3);
    assertThat(sums.rows()).hasSize(2500).containsOnlyOnce("4|2").containsOnly("4|2", "8|2");
  }

  @Test
  void aTopNByLongTextLeavesNoCopyOfItInTheStore() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, body TEXT COLLATE utf8mb4_general_ci, title VARCHAR(700), KEY (title))");
    insert("t", "(1, 'a', 'a'), (2, 'B', 'B'), (3, 'c', 'c')");
    long before = cluster.requests().sortKeyBytesKept();

    Executed top = Executed.of(sql("SELECT id FROM t ORDER BY body LIMIT 1"));
    assertThat(top.rows()).containsExactly("2");
    assertThat(top.rowsFromStore()).isEqualTo(1);
    assertThat(rows("SELECT id FROM t ORDER BY coalesce(body, '') LIMIT 1")).containsExactly("2");
    assertThat(rows("SELECT id FROM t WHERE title IN ('a', 'B') ORDER BY title LIMIT 1"))
        .containsExactly("2");
    assertThat(cluster.requests().sortKeyBytesKept()).isEqualTo(before);
  }

  @Test
  void aLongConstantIsNotCopiedForEveryRow() {
    tidb("CREATE TABLE t (s VARCHAR(9))");
    insert("t", "('a'), (NULL)");

    Executed found =
        Executed.of(sql("SELECT s FROM t WHERE coalesce(s, repeat('x', 1000000)) < 'b'"));
    assertThat(found.rows()).containsExactly("a");
    assertThat(found.scan()).doesNotContain("coalesce");
  }

  @Test
  void groupsOfLongTextComeInSmallPages() {
    tidb("CREATE TABLE t (body MEDIUMTEXT)");
    sql("INSERT INTO t SELECT CAST(id AS STRING) FROM range(100)");

    Executed groups = Executed.of(sql("SELECT body, count(*) FROM t GROUP BY body"));
    assertThat(groups.rows()).hasSize(100);
    assertThat(groups.scan()).contains("PushedGroupBy");
    assertThat(groups.metric("requests")).isGreaterThan(groups.metric("regions"));
  }

  @Test
  void malformedTextIsGroupedAndItsLengthHasAWayOut() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, c CHAR(4), n VARCHAR(4) COLLATE utf8mb4_0900_bin)");
    insert("t", "(1, '~', '~')");
    byte[] key = (byte[]) sql("SELECT _tidb_key FROM t").first().get(0);
    byte[] row = cluster.get(key).clone();
    for (int i = 0; i < row.length; i++) {
      row[i] = row[i] == '~' ? (byte) 0xFF : row[i];
    }
    cluster.transact(transaction -> transaction.put(key, row));

    assertThat(rows("SELECT hex(c), count(*) FROM t GROUP BY c")).containsExactly("FF|1");
    assertThat(rows("SELECT hex(n), count(*) FROM t GROUP BY n")).containsExactly("FF|1");
    String query = "SELECT id FROM t WHERE length(c) = 1 AND substring(n, 1, 1) <> 'a'";
    assertFails(BadValueException.class, query)
        .contains("plan.unsupported_pushdown_exprs=length,substring");
    set("plan.unsupported_pushdown_exprs", "length,substring");
    assertThat(rows(query)).containsExactly("1");
  }

  @Test
  void tiFlashSumsBigintsWithoutWrapping() {
    onTiFlash("b BIGINT", "(9223372036854775807), (9223372036854775807)");
    spark.conf().set("spark.sql.ansi.enabled", true);

    assertThat(plan("SELECT sum(b) FROM t")).contains("TiFlash", "PushedAggregates: [sum(b)]");
    assertFails("SELECT sum(b) FROM t").contains("ARITHMETIC_OVERFLOW");
  }

  @Test
  void tiFlashFindsAQuarter() {
    onTiFlash("d DATE", "(DATE '2024-03-31'), (DATE '2024-04-01'), (DATE '2024-12-31'), (NULL)");

    Executed quarters = Executed.of(sql("SELECT quarter(d), count(*) FROM t GROUP BY 1"));
    assertThat(quarters.rows()).containsExactlyInAnyOrder("1|1", "2|1", "4|1", "NULL|1");
    assertThat(quarters.scan()).contains("TiFlash", "PushedGroupBy");
  }

  @Test
  void tiFlashIsSentNoAggregateOverATime() {
    onTiFlash("tm TIME", "(make_dt_interval(0, 1)), (make_dt_interval(0, 2))");

    assertThat(rows("SELECT max(tm) = INTERVAL '2' HOUR FROM t")).containsExactly("true");
    assertThat(rows("SELECT count(tm) FROM t")).containsExactly("2");
  }

  private void onTiFlash(String columns, String values) {
    tidb("CREATE TABLE t (" + columns + ")", "ALTER TABLE t SET TIFLASH REPLICA 1");
    insert("t", values);
    set("isolation_read_engines", "tiflash");
  }
}
