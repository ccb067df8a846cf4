package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.errors.SnapshotTooOldException;
import dev.tidbspark.errors.WriteConflictException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** GC here keeps no history at all, so only the connector's holds protect it. */
class GarbageCollectionIT extends BreakableSuite {
  private static final String COLLECTED = "arbage collection";

  private StoredTable table;

  @BeforeEach
  void createTable() {
    table = create("t", "id INT PRIMARY KEY, v INT, KEY (v)");
    table.fill(1, 10);
    cluster.awaitGcHoldsGone();
  }

  @Test
  void aRunningScanKeepsItsSnapshotAndThenLetsGo() {
    Fault held = cluster.faults().on(Rpc.COPROCESSOR).before(this::updateAndCollect);
    assertThat(rows("SELECT v FROM t")).containsExactly("10");
    assertThat(held.hits()).isEqualTo(1);
    cluster.awaitGcHoldsGone();
  }

  @Test
  void aScanThatGcHasOvertakenFailsInsteadOfLosingRows() {
    set("gc_max_wait_time", 0);
    cluster.faults().on(Rpc.COPROCESSOR).before(this::updateAndCollect);
    assertFails(SnapshotTooOldException.class, "SELECT v FROM t").contains(COLLECTED);
  }

  @Test
  void aPointReadThatGcHasOvertakenFailsToo() {
    set("gc_max_wait_time", 0);
    cluster.faults().onStores().under(table.records()).before(this::updateAndCollect);
    assertFails(SnapshotTooOldException.class, "SELECT v FROM t WHERE id = 0").contains(COLLECTED);
  }

  @Test
  void aHoldEndsAtItsLimitThoughTheScanGoesOn() {
    set("gc_max_wait_time", 1);
    Fault slow = cluster.faults().on(Rpc.COPROCESSOR).stall();
    CompletableFuture<List<String>> scan = inBackground("SELECT v FROM t");
    slow.awaitHit();
    cluster.awaitGcHoldsGone();
    updateAndCollect();
    slow.release();
    assertFails(SnapshotTooOldException.class, scan::join).contains(COLLECTED);
  }

  @Test
  void aReadBehindTheSafePointIsRefused() {
    long before = cluster.timestamp();
    updateAndCollect();
    assertFails(SnapshotTooOldException.class, "SELECT v FROM t VERSION AS OF " + before)
        .contains(COLLECTED);
  }

  @Test
  void gcAtEveryStepOfAWriteLeavesItAloneAndTheHoldEndsWithTheWrite() {
    List<Long> safePoints = new ArrayList<>();
    for (String step :
        List.of(
            "afterPrimaryPrewrite",
            "beforeCommitTimestamp",
            "beforePrimaryCommit",
            "afterPrimaryCommit")) {
      faults.once("write." + step, () -> safePoints.add(cluster.runGc()));
    }
    set("replace", true);
    sql("INSERT INTO t VALUES (0, 11), (1, 12)");
    assertThat(safePoints).hasSize(4).containsOnly(safePoints.get(0));
    assertThat(cluster.gcHolds()).isEmpty();
    assertNoLocks(table);
    assertThat(table.checkedRows()).containsExactly(new long[] {0, 11}, new long[] {1, 12});
  }

  @Test
  void theHoldOfAFailedWriteEndsWithIt() {
    List<Long> holds = new ArrayList<>();
    faults.once("write.afterPrimaryPrewrite", () -> holds.addAll(cluster.gcHolds().values()));
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (0, 11)")
        .contains("Duplicate entry");
    assertThat(holds).hasSize(1);
    assertThat(cluster.gcHolds()).isEmpty();
  }

  @Test
  void aWriteWhoseHoldLapsedIsRolledBackWhole() {
    faults.once(
        "write.task.afterPrewrite",
        () -> {
          cluster.advanceClock(Duration.ofDays(1));
          cluster.runGc();
        });
    assertFails(WriteConflictException.class, "INSERT INTO t VALUES (1, 11)")
        .contains("Nothing was written");
    assertNoLocks(table);
    assertThat(table.checkedRows()).hasSize(1);
    sql("INSERT INTO t VALUES (1, 11)");
  }

  @Test
  void aCommitWhoseRecordGcHasDroppedIsNotReportedAsRolledBack() {
    // The reply is lost, and the driver is then cut off for so long that its hold lapses.
    cluster
        .faults()
        .on(Rpc.COMMIT)
        .after(
            () -> {
              cluster.advanceClock(Duration.ofDays(1));
              cluster.runGc();
              cluster.restartStore(cluster.regionOf(table.prefix()).leader());
            });
    assertFails(OutcomeUnknownException.class, "INSERT INTO t VALUES (1, 11)")
        .contains("outcome is unknown");
    assertThat(table.checkedRows()).hasSize(2);
  }

  private void updateAndCollect() {
    table.put(cluster.begin(), 0, 20).commit();
    cluster.runGc();
  }
}
