package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.Faults;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What TiDB's own sessions do while a write is under way. */
class TiDBRacesIT extends ScenarioSuite {
  private static final String LAST_POINT = "write.beforePrimaryCommit";
  private static final List<String> STEPS =
      List.of(
          "write.afterPrimaryPrewrite",
          "write.beforeDeletes",
          "write.beforeSchemaCheck",
          LAST_POINT);

  static Stream<Arguments> ddlAtEachStep() {
    return Stream.of(
            "ALTER TABLE t ADD INDEX later (v)",
            "ALTER TABLE t MODIFY v VARCHAR(20)",
            "ALTER TABLE t MODIFY v INT NOT NULL",
            "ALTER TABLE t ADD COLUMN w INT DEFAULT 7",
            "TRUNCATE TABLE t",
            "DROP TABLE t",
            "ALTER TABLE t TRUNCATE PARTITION low",
            "ALTER TABLE t DROP PARTITION low",
            "ALTER TABLE t REORGANIZE PARTITION low INTO"
                + " (PARTITION a VALUES LESS THAN (2), PARTITION b VALUES LESS THAN (10))",
            "ALTER TABLE t EXCHANGE PARTITION low WITH TABLE plain")
        .flatMap(ddl -> STEPS.stream().map(step -> Arguments.of(ddl, step)));
  }

  /**
   * A DDL that commits before the commit timestamp must fail the write. A later one either reads
   * the rows, and so pushes the timestamp past itself, or is simply ordered after the write.
   */
  @ParameterizedTest
  @MethodSource("ddlAtEachStep")
  void aDdlNeverCorruptsTheTable(String ddl, String step) {
    assumeDirectPath();
    boolean partitioned = ddl.contains("PARTITION");
    boolean afterTimestamp = STEPS.indexOf(step) >= STEPS.indexOf("write.beforeSchemaCheck");
    if (afterTimestamp || partitioned) {
      assumeRealTiDB();
    }
    if (ddl.contains("REORGANIZE")) {
      assumeTiDB(7, 0, "REORGANIZE PARTITION");
    }
    tidb(
        "CREATE TABLE plain (id INT PRIMARY KEY, v INT)",
        "CREATE TABLE t (id INT PRIMARY KEY, v INT)"
            + (partitioned
                ? " PARTITION BY RANGE (id)"
                    + " (PARTITION low VALUES LESS THAN (10), PARTITION high VALUES LESS THAN (99))"
                : ""));
    faults.once(step, () -> tidb(ddl));
    Throwable failure = catchThrowable(() -> sql("INSERT INTO t VALUES (1, 1), (2, 2), (11, 11)"));

    boolean readsRows = ddl.matches(".*(ADD INDEX|MODIFY|REORGANIZE).*");
    if (!afterTimestamp || readsRows) {
      assertThat(failure).hasMessageContaining(NOTHING_WRITTEN);
    }
    if (ddl.startsWith("DROP")) {
      return;
    }
    String expected;
    if (failure != null || ddl.startsWith("TRUNCATE")) {
      expected = "0";
    } else {
      expected = partitioned ? "1" : "3";
    }
    assertThat(rows("SELECT count(*) FROM t")).containsExactly(expected);
    assertTiDBAgrees("t");
  }

  @ParameterizedTest
  @EnumSource
  void aRowChangedAfterTheSnapshotIsAConflict(Scenario scenario) {
    if (scenario == Scenario.INSERT || scenario == Scenario.UPSERT) {
      // By SQL these have no snapshot, and simply come after the other's change.
      assumeDirectPath();
    }
    prepare(scenario);
    int id = scenario.changedId();
    faults.once(
        "write.afterPrimaryPrewrite", () -> asAnotherClient("(%d, %d, 42)".formatted(id, id)));
    assertFails(WriteConflictException.class, scenario.sql())
        .contains("Write conflict", NOTHING_WRITTEN);
    assertNothingHeld();
    assertThat(rows("SELECT v, count(*) FROM t WHERE v <> 0 GROUP BY v")).containsExactly("42|1");
  }

  private void asAnotherClient(String row) {
    if (backend.real()) {
      tidb("REPLACE INTO t VALUES " + row);
    } else {
      set("replace", true);
      inBackground("INSERT INTO t VALUES " + row).join();
    }
  }

  @Test
  void anOpenPessimisticTransactionThatCommitsWins() {
    assumeRealTiDB();
    prepare(Scenario.UPDATE);
    tidb("BEGIN PESSIMISTIC", "UPDATE t SET v = 42 WHERE id = 700");
    Faults.Pause started = faults.pause("write.task.beforePrewrite");
    CompletableFuture<List<String>> update = inBackground("UPDATE t SET u = u + 5000");
    started.awaitReached();
    started.resume();
    tidb("COMMIT");
    assertFails(WriteConflictException.class, update::join).contains(NOTHING_WRITTEN);
    assertThat(tidb.rows("SELECT max(u), max(v) FROM t")).containsExactly("1199|42");
  }

  @Test
  void anOptimisticTransactionThatCommitsLaterLoses() {
    assumeRealTiDB();
    prepare(Scenario.UPDATE);
    tidb("BEGIN OPTIMISTIC", "UPDATE t SET v = 42 WHERE id = 700");
    sql(Scenario.UPDATE.sql());
    assertFails(() -> tidb("COMMIT")).contains("Write conflict");
    assertCommitted(Scenario.UPDATE);
  }

  @ParameterizedTest
  @EnumSource(names = {"INSERT", "MERGE", "OVERWRITE"})
  void readersSeeTheOldRowsWithoutWaitingAndOnlyPostponeTheCommit(Scenario scenario) {
    prepare(scenario);
    List<String> seen = new ArrayList<>();
    String query = "SELECT count(*), sum(v) FROM t";
    faults.always(
        LAST_POINT,
        () -> {
          if (seen.size() < 5) {
            seen.addAll(backend.real() ? tidb.rows(query) : inBackground(query).join());
          }
        });
    int before = faults.hits(LAST_POINT);
    sql(scenario.sql());
    assertThat(seen).hasSize(BY_SQL ? 1 : 5).containsOnly("1200|0");
    assertThat(faults.hits(LAST_POINT) - before).isEqualTo(BY_SQL ? 1 : 6);
    assertCommitted(scenario);
  }

  @Test
  void twoJobsOnTheSameKeysDoNotDeadlock() throws InterruptedException {
    assumeDirectPath();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    set("replace", true);
    // The older job holds key 1 and wants key 2; the newer one takes key 2 and wants key 1.
    CountDownLatch olderHoldsOne = new CountDownLatch(1);
    Faults.Pause olderSecondTask = faults.pause("write.task.beforePrewrite");
    faults.once("write.task.afterPrewrite", olderHoldsOne::countDown);
    CompletableFuture<List<String>> older =
        inBackground("INSERT INTO t SELECT id, 1 FROM range(1, 3, 1, 2)");
    olderSecondTask.awaitReached();
    olderHoldsOne.await();
    faults.once("write.task.afterPrewrite", olderSecondTask::resume);
    sql("INSERT INTO t SELECT id, 2 FROM range(1, 3, 1, 2)");
    assertFails(WriteConflictException.class, older::join)
        .contains("Write conflict", NOTHING_WRITTEN);

    assertTable("t", "1|2", "2|2");
  }
}
