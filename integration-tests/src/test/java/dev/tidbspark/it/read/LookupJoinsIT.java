package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Faults;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.plans.logical.Statistics;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.Cost;
import org.apache.spark.sql.execution.adaptive.CostEvaluator;
import org.apache.spark.sql.execution.adaptive.SimpleCost;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.streaming.StreamingQueryWrapper;
import org.apache.spark.sql.streaming.StreamingQuery;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** When a join looks its rows up, and what it then reads. */
class LookupJoinsIT extends ConnectorSuite {
  private static final String LOOKUP = "TiDBLookupJoin";
  private static final String FEW = "(SELECT id * 100 k FROM range(10)) s";

  @BeforeEach
  void createTable() {
    assumeDirectPath();
    useExtension();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, c INT, state INT, v INT, KEY (c), KEY (state))");
    sql("INSERT INTO t SELECT id, id DIV 4, id % 2, id FROM range(4000)");
  }

  @Test
  void aSmallSideReadsOnlyItsMatchesAndNothingIsBroadcast() {
    Executed byKey = run("SELECT sum(v) FROM " + FEW + " JOIN t ON id = k WHERE v > 100");
    assertThat(byKey.rows()).containsExactly("4400");
    assertThat(byKey.scans()).isEmpty();
    assertThat(byKey.lookupMetric("keysScanned")).isEqualTo(10);
    assertThat(byKey.lookupMetric("keysLookedUp")).isEqualTo(10);
    assertThat(byKey.lookupMetric("numOutputRows")).isEqualTo(8);

    String byIndex = "SELECT v FROM t JOIN " + FEW + " ON c = k WHERE v > 0 AND hash(v) <> 0";
    assertThat(plan(byIndex))
        .contains(LOOKUP, "IndexLookup(c)", "c: from the join", "v > 0", "Filters: [NOT (hash(")
        .doesNotContain("Broadcast", "Exchange");
    assertThat(run(byIndex).lookupMetric("keysScanned")).isEqualTo(80);

    Executed twice = run("SELECT b.v FROM " + FEW + " JOIN t a ON a.id = k JOIN t b ON b.id = a.c");
    assertThat(twice.lookupMetric("keysScanned")).isEqualTo(20);
  }

  @Test
  void otherJoinsStayWithSpark() {
    String small = "SELECT v FROM " + FEW + " JOIN t ON ";
    for (String query :
        List.of(
            "SELECT v FROM range(3000) s JOIN t USING (id)",
            small + "v = k",
            small + "state = k",
            small + "string(id) = string(k)",
            small + "id = k AND v + k > (SELECT max(id) FROM range(9))",
            small.replace("JOIN", "RIGHT JOIN") + "id = k",
            small.replace("SELECT v", "SELECT /*+ BROADCAST(s) */ v") + "id = k",
            "SELECT v FROM " + FEW + " JOIN (SELECT * FROM t LIMIT 3999) ON id = k")) {
      assertThat(plan(query)).as(query).doesNotContain(LOOKUP);
    }
    set("plan.lookup_join", "never");
    assertThat(plan(small + "id = k")).doesNotContain(LOOKUP);
    set("plan.lookup_join", "always");
    assertThat(plan("SELECT v FROM range(3000) s JOIN t USING (id)")).contains(LOOKUP);
    set("plan.lookup_join", "sometimes");
    assertFails(BadSettingException.class, small + "id = k").contains("lookup_join", "never");
  }

  @Test
  void aSideOfUnknownSizeIsMeasuredFirst() {
    spark.conf().set("spark.sql.adaptive.enabled", true);
    spark.conf().set("spark.sql.autoBroadcastJoinThreshold", -1);
    // Spark then gives the table's side a Bloom filter, which only its own join is to build.
    spark.conf().set("spark.sql.optimizer.runtime.bloomFilter.applicationSideScanSizeThreshold", 0);
    spark
        .conf()
        .set("spark.sql.optimizer.runtime.bloomFilter.creationSideThreshold", Long.MAX_VALUE);
    Dataset<Row> keys = spark.range(3000).toDF();
    spark.createDataFrame(keys.rdd(), keys.schema()).createOrReplaceTempView("unknown");
    String join = "SELECT sum(v) FROM unknown u JOIN t ON u.id = t.id AND u.id %% %d = 0";
    assertThat(plan(join.formatted(1000))).contains("if the other side proves small");

    for (boolean dynamicPruning : new boolean[] {true, false}) {
      spark.conf().set("spark.sql.optimizer.dynamicPartitionPruning.enabled", dynamicPruning);
      Executed small = run(join.formatted(1000));
      assertThat(small.rows()).containsExactly("3000");
      assertThat(small.lookupMetric("keysScanned")).isEqualTo(3);
      assertThat(small.nodes().stream().filter(ShuffleExchangeExec.class::isInstance)).hasSize(2);

      Executed large = run(join.formatted(2));
      assertThat(large.rows()).containsExactly("2248500");
      assertThat(large.keysScanned()).isEqualTo(4000);
      assertThat(large.nodes().stream().filter(ShuffleExchangeExec.class::isInstance)).hasSize(3);
    }
  }

  @Test
  void aSideThatNeedsNoShuffleIsMeasuredToo() {
    spark.conf().set("spark.sql.adaptive.enabled", true);
    spark.conf().set("spark.sql.autoBroadcastJoinThreshold", -1);
    for (String side :
        List.of(
            "SELECT id k FROM range(3000) WHERE id %% %d = 0",
            "SELECT id DIV 2 k FROM range(6000) GROUP BY 1 HAVING min(id) DIV 2 %% %d = 0")) {
      String join = "SELECT sum(v) FROM (" + side + ") JOIN t ON id = k";
      Executed large = run(join.formatted(2));
      assertThat(large.rows()).containsExactly("2248500");
      assertThat(large.lookupMetric("keysLookedUp")).as(side).isZero();

      Executed small = run(join.formatted(1000));
      assertThat(small.rows()).containsExactly("3000");
      assertThat(small.lookupMetric("keysLookedUp")).as(side).isEqualTo(3);
    }
    // Where the side's own shuffle tells its size, that and the sum's are the only ones.
    Executed distinct =
        run("SELECT sum(v) FROM (SELECT DISTINCT id % 3 k FROM range(6000)) JOIN t ON id = k");
    assertThat(distinct.lookupMetric("keysLookedUp")).isEqualTo(3);
    assertThat(distinct.nodes().stream().filter(ShuffleExchangeExec.class::isInstance)).hasSize(2);
  }

  /** Finds each plan dearer than the last, so that adaptive execution keeps its first. */
  public static final class KeepsFirstPlan implements CostEvaluator {
    private long cost;

    @Override
    public Cost evaluateCost(SparkPlan plan) {
      return new SimpleCost(cost++);
    }
  }

  @Test
  void aMergeNoticesARowMatchedTwiceThoughItsFirstPlanIsKept() {
    spark.conf().set("spark.sql.adaptive.enabled", true);
    spark.conf().set("spark.sql.adaptive.customCostEvaluatorClass", KeepsFirstPlan.class.getName());
    spark.conf().set("spark.sql.adaptive.coalescePartitions.enabled", false);
    spark.conf().set("spark.sql.autoBroadcastJoinThreshold", -1);
    // With so many rows to a key, the source's size decides.
    sql("UPDATE t SET c = id DIV 50 WHERE id < 1100");
    Dataset<Row> source = sql("SELECT 0 k, id + 1 n FROM range(2)");
    spark.createDataFrame(source.rdd(), source.schema()).createOrReplaceTempView("s");
    String merge =
        "MERGE INTO t USING s ON c = k AND id * n < 1 WHEN MATCHED AND n = 1 THEN UPDATE SET v = -1";

    assertThat(explain(merge)).contains("if the other side proves small");
    assertFails(merge).contains("MERGE_CARDINALITY_VIOLATION");
  }

  @Test
  void aSideThatWasShuffledForAnotherPlanMayHaveItsColumnsInAnyOrder() {
    spark.conf().set("spark.sql.adaptive.enabled", true);
    // A broadcast join is planned first, under which Spark drops the projection that swaps v and c.
    String join =
        "SELECT x.v + n, t.* FROM (SELECT v, c, count(*) OVER (PARTITION BY c) n FROM t"
            + " WHERE id < 1000 AND v = 40) x JOIN t ON t.id = x.c";
    assertThat(plan(join)).doesNotContain(LOOKUP);

    Executed replanned = run(join);
    assertThat(replanned.lookupMetric("keysLookedUp")).isEqualTo(1);
    assertThat(replanned.rows()).containsExactly("41|10|2|0|10");
  }

  @Test
  void aFilterOnTheNextColumnNarrowsAFullBatchToo() {
    set("plan.lookup_join", "always");
    tidb("CREATE TABLE u (a INT, b INT, PRIMARY KEY (a, b) CLUSTERED)");
    sql("INSERT INTO u SELECT id DIV 50, id % 50 FROM range(500)");

    Executed joined =
        run(
            "SELECT count(*) FROM range(0, 20000, 1, 1) JOIN u ON a = id AND b IN (1, 3, 5, 7, 9, 11)");

    assertThat(joined.rows()).containsExactly("60");
    assertThat(joined.lookupMetric("keysScanned")).isEqualTo(60);
  }

  @Test
  void aKeyThatItsCastWrapsAroundIsFound() {
    spark.conf().set("spark.sql.ansi.enabled", false);
    set("plan.lookup_join", "always");
    tidb("CREATE TABLE u (id BIGINT UNSIGNED PRIMARY KEY)");
    sql("INSERT INTO u VALUES (1), (18446744073709551615)");

    assertThat(rows("SELECT u.id FROM range(-1, 2) s JOIN u ON CAST(u.id AS BIGINT) = s.id"))
        .containsExactlyInAnyOrder("1", "18446744073709551615");
  }

  @Test
  void aLongChainOfLookUpsIsPlanned() {
    StringBuilder chain = new StringBuilder("SELECT 1 FROM (SELECT int(id) c FROM range(9)) t0");
    for (int i = 1; i <= 32; i++) {
      chain.append(" JOIN t t%d ON t%d.id = t%d.c".formatted(i, i, i - 1));
    }
    assertThat(explain(chain.toString()).lines().filter(line -> line.contains(LOOKUP))).hasSize(32);
  }

  @Test
  void aSmallMergeIsOneTaskHoweverManyPartitionsAShuffleHas() {
    spark.conf().set("spark.sql.adaptive.enabled", true);
    spark.conf().set("spark.sql.shuffle.partitions", 200);
    int before = faults.hits("write.task.beforeClaim");
    sql("MERGE INTO t USING " + FEW + " ON id = k WHEN MATCHED THEN UPDATE SET v = -1");
    assertThat(faults.hits("write.task.beforeClaim") - before).isEqualTo(1);
  }

  @Test
  void aKeyIsLookedForInItsOwnPartitionAndFiltersCompleteIt() {
    tidb(
        "CREATE TABLE p (tenant INT, id INT, day INT, PRIMARY KEY (tenant, id, day) CLUSTERED)"
            + " PARTITION BY HASH (id) PARTITIONS 7");
    sql("INSERT INTO p SELECT id % 2, id DIV 8, id DIV 2 % 4 FROM range(16000)");

    Executed found = run("SELECT day FROM " + FEW + " JOIN p ON id = k AND tenant = 1 AND day > 1");
    assertThat(found.rows()).hasSize(20);
    assertThat(found.lookupMetric("keysScanned")).isEqualTo(20);
  }

  @Test
  void everyBatchReadsTheQuerysSnapshot() {
    set("index.scan_batch_size", 2);
    long before = Cluster.of(Settings.ofCatalog(spark, CATALOG)).kv().timestamp();
    String join =
        "SELECT count(*) FROM (SELECT id * 100 k FROM range(0, 10, 1, 1)) JOIN %s ON id = k";
    assertThat(plan(join.formatted("t"))).contains(LOOKUP);

    Faults.Pause pause = faults.pause("read.task.afterPage");
    CompletableFuture<List<String>> running = inBackground(join.formatted("t"));
    pause.awaitReached();
    sql("TRUNCATE TABLE t");
    pause.resume();

    assertThat(running.join()).containsExactly("10");
    assertThat(rows(join.formatted("t"))).containsExactly("0");
    Executed past = run(join.formatted("t VERSION AS OF " + before));
    assertThat(past.rows()).containsExactly("10");
    assertThat(past.lookupMetric("keysScanned")).isEqualTo(10);
  }

  @Test
  void aMergeLooksUpASourceOfAnySize() {
    set("index.scan_batch_size", 500);
    String source = "MERGE INTO t USING (SELECT id + 2000 k FROM range(3000)) ON id = k ";
    String upsert =
        source
            + "WHEN MATCHED AND v < 2500 THEN DELETE WHEN MATCHED THEN UPDATE SET v = -1"
            + " WHEN NOT MATCHED THEN INSERT (id, c, state, v) VALUES (k, 0, 0, -2)";
    assertThat(explain(upsert)).contains(LOOKUP).doesNotContain("BatchScan");
    assertThat(
            explain(source + "WHEN NOT MATCHED THEN INSERT (id, c, state, v) VALUES (k, 0, 0, 0)"))
        .contains(LOOKUP);
    assertThat(explain(source + "WHEN NOT MATCHED BY SOURCE THEN DELETE")).doesNotContain(LOOKUP);

    sql(upsert);
    assertThat(rows("SELECT least(v, 0), count(*) FROM t GROUP BY 1"))
        .containsExactlyInAnyOrder("0|2000", "-1|1500", "-2|1000");

    String delete = "DELETE FROM t WHERE id IN (SELECT id DIV 3 FROM range(5997))";
    assertThat(explain(delete)).contains(LOOKUP);
    sql(delete);
    assertThat(rows("SELECT id FROM t WHERE v >= 0")).containsExactly("1999");
  }

  @Test
  void aMergeNoticesARowThatTwoBatchesMatch() {
    set("index.scan_batch_size", 1);
    String merge =
        "MERGE INTO t USING (SELECT 7 + id DIV 9 k, id n FROM range(5)) ON c = k AND %s"
            + " WHEN MATCHED THEN UPDATE SET v = -n";
    assertThat(explain(merge.formatted("n IN (0, 4)"))).contains(LOOKUP);
    assertFails(merge.formatted("n + id % 2 IN (0, 4)")).contains("MERGE_CARDINALITY_VIOLATION");

    sql(merge.formatted("n = id % 4 + 1"));
    assertThat(rows("SELECT id, v FROM t WHERE v < 0"))
        .containsExactlyInAnyOrder("28|-1", "29|-2", "30|-3", "31|-4");
  }

  @Test
  void aMergeCannotInsertTheKeyOfARowThatItUpdates() {
    spark.conf().set("spark.sql.adaptive.enabled", false);
    // Of these, some share a task with the update and some do not.
    for (int unmatched = 5000; unmatched < 5004; unmatched++) {
      assertFails(
              DuplicateKeyException.class,
              "MERGE INTO t USING (SELECT explode(array(7, %d)) k) ON id = k".formatted(unmatched)
                  + " WHEN MATCHED THEN UPDATE SET v = -1"
                  + " WHEN NOT MATCHED THEN INSERT (id, c, state, v) VALUES (7, 0, 0, -2)")
          .contains("'7'");
    }
    assertThat(rows("SELECT * FROM t WHERE id = 7")).containsExactly("7|1|1|7");
  }

  @Test
  void aStreamLooksUpEachBatchInTheTableAsItThenIs(@TempDir Path folder) throws Exception {
    Path in = Files.createDirectory(folder.resolve("in"));
    Files.writeString(in.resolve("1.csv"), "1\n5000\n");
    var keys = spark.readStream().schema("id INT").csv(in.toString());
    StreamingQuery query =
        keys.join(sql("SELECT id, v FROM t"), "id", "left")
            .writeStream()
            .format("memory")
            .queryName("enriched")
            .option("checkpointLocation", folder.resolve("checkpoint").toString())
            .start();
    try {
      query.processAllAvailable();
      sql("INSERT INTO t VALUES (5000, 0, 0, 7)");
      Files.move(Files.writeString(folder.resolve("2.csv"), "5000\n"), in.resolve("2.csv"));
      query.processAllAvailable();

      assertThat(rows("SELECT * FROM enriched"))
          .containsExactlyInAnyOrder("1|1", "5000|NULL", "5000|7");
      assertThat(((StreamingQueryWrapper) query).explainInternal(false)).contains(LOOKUP);
      assertThat(query.recentProgress()[0].numInputRows()).isEqualTo(2);
    } finally {
      query.stop();
    }
  }

  @Test
  void sparksOptimizerIsGivenWhatAnalyzeFound() {
    assumeRealTiDB();
    tidb(
        "CREATE TABLE a (id INT PRIMARY KEY, c INT, name VARCHAR(99), price DECIMAL(9,2), day DATE)");
    sql(
        "INSERT INTO a SELECT id, nullif(id % 50, 0), concat('name ', id % 7), id, DATE '2024-01-01' + int(id % 9)"
            + " FROM range(1000)");
    tidb("ANALYZE TABLE a" + (backend.isAtLeast(8, 0) ? " ALL COLUMNS" : ""));
    spark.conf().set("spark.sql.cbo.enabled", true);

    assertThat(expectedRows("SELECT DISTINCT name FROM (SELECT * FROM a DISTRIBUTE BY id)"))
        .isEqualTo(7);
    assertThat(expectedRows("SELECT * FROM a x JOIN a y USING (c)")).isBetween(15_000L, 25_000L);
    assertThat(expectedRows("SELECT * FROM a x JOIN a y USING (price, day)"))
        .isBetween(900L, 1100L);
  }

  private long expectedRows(String query) {
    Statistics statistics = sql(query).queryExecution().optimizedPlan().stats();
    return statistics.rowCount().get().longValue();
  }

  private String explain(String statement) {
    return rows("EXPLAIN " + statement).get(0);
  }

  private Executed run(String query) {
    return Executed.of(sql(query));
  }
}
