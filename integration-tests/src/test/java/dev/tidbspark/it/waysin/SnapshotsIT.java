package dev.tidbspark.it.waysin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.SnapshotTooOldException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import dev.tidbspark.it.harness.Rows;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeoutException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Which timestamp a query reads at, and for how long it holds that against garbage collection. */
class SnapshotsIT extends EmbeddedSuite {
  @BeforeEach
  void createTables() {
    tidb("CREATE TABLE t (a INT)", "CREATE TABLE u (a INT)");
    insert("t", "(1)");
    insert("u", "(1)");
  }

  /** The safe points held while the query's scans ran; each is its timestamp less one. */
  private Set<Long> heldDuring(Runnable query) {
    cluster.awaitGcHoldsGone();
    Set<Long> seen = ConcurrentHashMap.newKeySet();
    cluster
        .faults()
        .on(Rpc.COPROCESSOR)
        .always()
        .before(() -> seen.addAll(cluster.gcHolds().values()));
    query.run();
    cluster.faults().clear();
    return seen;
  }

  @Test
  void aQueryHoldsOneTimestampAndReleasesIt() {
    sql("CREATE TEMPORARY VIEW v USING tidb OPTIONS (database '" + db + "', table 'u')");

    Set<Long> held =
        heldDuring(
            () -> rows("SELECT * FROM t JOIN v USING (a) WHERE a IN (SELECT max(a) FROM u)"));

    assertThat(held).hasSize(1);
    cluster.awaitGcHoldsGone();
  }

  @Test
  void registeredTablesShareTheQuerysTimestamp() {
    String registered = "spark_catalog.default." + db;
    sql("CREATE TABLE %s USING tidb OPTIONS (database '%s', table 'u')".formatted(registered, db));

    Set<Long> held =
        heldDuring(
            () ->
                rows(
                    "SELECT * FROM t, %s x, %s y WHERE y.a > 0".formatted(registered, registered)));

    assertThat(held).hasSize(1);
    cluster.awaitGcHoldsGone();
    sql("DROP TABLE " + registered);
  }

  @Test
  void aQueryPlannedEarlyKeepsItsSnapshotThroughGcUntilItHasRun() throws TimeoutException {
    cluster.awaitGcHoldsGone();
    Dataset<Row> planned = sql("SELECT * FROM t");
    planned.queryExecution().executedPlan();

    sql("INSERT OVERWRITE t VALUES (2)");
    spark.sparkContext().listenerBus().waitUntilEmpty();
    cluster.runGc();

    assertThat(Rows.of(planned)).containsExactly("1");
    cluster.awaitGcHoldsGone();
    assertTable("t", "2");
  }

  @Test
  void withoutAHoldAnOvertakenQueryFails() {
    set("gc_max_wait_time", 0);
    Dataset<Row> planned = sql("SELECT * FROM t");
    planned.queryExecution().executedPlan();

    sql("INSERT OVERWRITE t VALUES (2)");
    cluster.awaitGcHoldsGone();
    cluster.runGc();

    assertFails(SnapshotTooOldException.class, planned::collect).contains("safe point");
  }

  @Test
  void thePastIsReadWithItsOwnSchema() {
    cluster.advanceClock(Duration.ofSeconds(1));
    long then = cluster.timestamp();
    long millis = then >> 18;
    cluster.advanceClock(Duration.ofSeconds(1));
    tidb("ALTER TABLE t ADD COLUMN b INT");
    insert("t", "(2, 2)");

    assertThat(rows("SELECT * FROM t VERSION AS OF " + then)).containsExactly("1");
    assertThat(rows("SELECT * FROM t TIMESTAMP AS OF timestamp_millis(" + millis + ")"))
        .containsExactly("1");

    set("stale_read", millis);
    assertThat(rows("SELECT * FROM t")).containsExactly("1");
    sql("INSERT INTO u SELECT a + 10 FROM t");

    set("stale_read", "");
    assertTable("t", "1|NULL", "2|2");
    assertTable("u", "1", "11");
  }

  @Test
  void timesThatAreNoSnapshotAreRefused() {
    long then = cluster.timestamp();
    cluster.awaitGcHoldsGone();
    cluster.runGc();

    assertFails(SnapshotTooOldException.class, "SELECT * FROM t VERSION AS OF " + then)
        .contains("safe point");
    assertFails(BadSettingException.class, "SELECT * FROM t TIMESTAMP AS OF '2999-01-01'")
        .contains("earlier time");
    assertFails(BadSettingException.class, "SELECT * FROM t TIMESTAMP AS OF '1960-01-01'")
        .contains("no snapshot");
    assertFails(BadSettingException.class, "SELECT * FROM t VERSION AS OF 'main'")
        .contains("'main'", "TSO");
  }
}
