package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import org.apache.spark.sql.execution.joins.BroadcastHashJoinExec;
import org.apache.spark.sql.execution.joins.SortMergeJoinExec;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Spark learns enough about a scan to plan its joins well. */
class JoinsIT extends ConnectorSuite {
  private static final String JOIN = "SELECT f.v FROM fact f JOIN dim d ON f.%s = d.k WHERE %s";

  @BeforeEach
  void createTables() {
    tidb(
        "CREATE TABLE fact (id INT, part INT, v INT, PRIMARY KEY (id, part) CLUSTERED)"
            + " PARTITION BY HASH (part) PARTITIONS 10",
        "CREATE TABLE dim (k INT, name VARCHAR(8))");
    sql("INSERT INTO fact SELECT id, id % 10, id FROM range(1000)");
    insert("dim", "(3, 'x'), (4, 'y'), (5, 'y')");
    spark.conf().set("spark.sql.autoBroadcastJoinThreshold", 2000);
    spark.conf().set("spark.sql.adaptive.autoBroadcastJoinThreshold", -1);
  }

  @Test
  void onlyASmallTableIsBroadcastThoughNeitherHasStatistics() {
    assertThat(run(JOIN.formatted("id", "true")).has(BroadcastHashJoinExec.class)).isTrue();
    Executed large = run("SELECT count(*) FROM fact a JOIN fact b ON a.v = b.v");
    assertThat(large.rows()).containsExactly("1000");
    assertThat(large.has(SortMergeJoinExec.class)).isTrue();
    // The two sides are equal scans, and so are read once.
    assertThat(large.scanned()).isEqualTo(1000);
  }

  @Test
  void aJoinReadsOnlyTheMatchingKeysOrPartitions() {
    Executed byKey = run(JOIN.formatted("id", "upper(d.name) = 'Y'"));
    assertThat(byKey.rows()).containsExactlyInAnyOrder("4", "5");
    assertThat(factKeys(byKey)).isEqualTo(2);

    Executed byPartition = run(JOIN.formatted("part", "upper(d.name) = 'X'"));
    assertThat(byPartition.rows()).hasSize(100);
    assertThat(factKeys(byPartition)).isEqualTo(100);
  }

  @Test
  void withTheExtensionAFilterThatTheStoreTakesNarrowsTheJoinToo() {
    useExtension();
    spark.conf().set("spark.sql.autoBroadcastJoinThreshold", 2000);
    Executed joined = run(JOIN.formatted("id", "d.name = 'y'"));
    assertThat(joined.rows()).containsExactlyInAnyOrder("4", "5");
    assertThat(factKeys(joined)).isEqualTo(2);
    assertThat(rows(JOIN.formatted("id", "d.name = 'none'"))).isEmpty();
  }

  @Test
  void aJoinDoesNotChangeWhichRowsALimitKeeps() {
    String top = "(SELECT id FROM fact ORDER BY id LIMIT 5)";
    assertThat(
            rows(
                "SELECT /*+ BROADCAST(d) */ id FROM "
                    + top
                    + " JOIN dim d ON id = k WHERE upper(name) = 'Y'"))
        .containsExactly("4");
  }

  private static long factKeys(Executed join) {
    return join.scans().stream()
        .filter(scan -> scan.table().name().endsWith("fact"))
        .mapToLong(scan -> scan.metrics().apply(Executed.SCANNED).value())
        .sum();
  }

  private Executed run(String query) {
    return Executed.of(sql(query));
  }

  /** Spark waits for an executor on a preferred host, and in local mode it may wait for ever. */
  @Test
  void aScanPrefersNoHost() {
    tidb("CREATE TABLE one (id INT)");
    insert("one", "(1)");

    assertThat(Executed.of(sql("SELECT id FROM one")).scans().get(0).batch().planInputPartitions())
        .isNotEmpty()
        .allSatisfy(task -> assertThat(task.preferredLocations()).isEmpty());
    assertThat(rows("SELECT id FROM one UNION ALL SELECT count(*) FROM range(0, 5, 1, 2)"))
        .containsExactlyInAnyOrder("1", "5");
  }
}
