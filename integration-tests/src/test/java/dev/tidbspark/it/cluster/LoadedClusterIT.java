package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.pd.Region;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.RegionErrors;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.LimitExceededException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.it.harness.ConnectorLog;
import dev.tidbspark.it.harness.Faults;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.tikv.kvproto.Coprocessor;
import org.tikv.kvproto.Kvrpcpb;

/** Writes to stores that have TiKV's costs. */
class LoadedClusterIT extends BreakableSuite {
  private static final String COLUMNS = "id BIGINT PRIMARY KEY, v BIGINT, KEY (v)";
  private static final String LOAD = "INSERT INTO t SELECT id, id FROM range(0, 2000, 1, 4)";

  @AfterEach
  void turnCostsOff() {
    cluster.costs().reset();
  }

  private long locksIn(StoredTable table) {
    return cluster.locks(table.prefix(), Bytes.prefixEnd(table.prefix())).size();
  }

  @Test
  void aWriteOverItsLimitNeverHoldsMoreAndLeavesNothing() {
    StoredTable table = create("t", COLUMNS);
    set("write.max_locks", 2500);
    List<Long> held = new CopyOnWriteArrayList<>();
    cluster.faults().on(Rpc.PREWRITE).always().after(() -> held.add(locksIn(table)));
    assertFails(LimitExceededException.class, LOAD);
    assertThat(held).isNotEmpty().allMatch(locks -> locks <= 2500);
    assertNoLocks(table);
  }

  @Test
  void aWriteThatADdlHasDoomedFreesItsLocksWhileItsTasksStillRun() {
    StoredTable table = create("t", COLUMNS);
    CountDownLatch abandoned = new CountDownLatch(1);
    faults.always("write.afterAbandoning", abandoned::countDown);
    Faults.Pause pause = faults.pause("write.task.afterPrewrite");
    CompletableFuture<?> write =
        inBackground("INSERT INTO t SELECT id, id FROM range(0, 50, 1, 1)");
    pause.awaitReached();
    byte[] firstIndex = TableKeys.indexPrefix(table.table().id(), 1);
    assertThat(cluster.locks(firstIndex, Bytes.prefixEnd(table.prefix()))).hasSize(100);

    tidb("ALTER TABLE t ADD COLUMN w INT");
    Faults.await(abandoned);
    assertThat(cluster.locks(firstIndex, Bytes.prefixEnd(table.prefix()))).isEmpty();
    pause.resume();
    assertFails(SchemaChangedException.class, write::join);
    assertNoLocks(table);
  }

  @Test
  void aWriteSurvivesTheCrashOfItsPrimarysStoreWithReadersAbout() {
    StoredTable table = create("t", COLUMNS);
    cluster.split(table.records());
    byte[] primary = TableKeys.indexPrefix(table.table().id(), 0);
    while (cluster.regionOf(primary).leader() == cluster.regionOf(table.records()).leader()) {
      cluster.moveLeader(primary);
    }
    Faults.Pause pause = faults.pause("write.beforeCommitTimestamp");
    CompletableFuture<?> write = inBackground(LOAD);
    pause.awaitReached();

    // No heartbeat beats the reader to the new leader.
    Fault unheard = cluster.faults().on(Rpc.HEARTBEAT).always().dropRequest();
    cluster.costs().elections(Duration.ofSeconds(20), Duration.ofSeconds(20));
    cluster.stopStore(cluster.regionOf(primary).leader());
    CompletableFuture<List<String>> reader = inBackground("SELECT count(*) FROM t WHERE id >= 0");
    cluster.advanceClock(Duration.ofSeconds(21));
    assertThat(reader.join()).containsExactly("0");
    unheard.close();

    pause.resume();
    write.join();
    assertThat(table.checkedRows()).hasSize(2000);
  }

  @Test
  void aBusyStoreIsWaitedForAsLongAsTheSettingSays() {
    StoredTable table = create("t", COLUMNS);
    set("grpc.busy_timeout_in_sec", "300ms");
    cluster.costs().busyFor(Duration.ofHours(1));
    assertFails(UnreachableException.class, "INSERT INTO t VALUES (1, 1)")
        .contains("300 ms", "busy");
    assertNoLocks(table);
  }

  @Test
  void aTaskIsTriedAgainIfTheDriverCouldNotReserveItsIds() {
    create("t", "id BIGINT PRIMARY KEY AUTO_INCREMENT, v BIGINT");
    Fault refused =
        cluster
            .faults()
            .on(Rpc.PREWRITE)
            .under(new byte[] {'m'})
            .rewriteReply(
                reply ->
                    Kvrpcpb.PrewriteResponse.newBuilder()
                        .addErrors(Kvrpcpb.KeyError.newBuilder().setAbort("a passing fault"))
                        .build());
    sql("INSERT INTO t VALUES (0, 7)");
    assertThat(refused.hits()).isEqualTo(1);
    assertThat(rows("SELECT v FROM t")).containsExactly("7");
  }

  @Test
  void theLedgersLocksGoEvenIfARegionCannotBeCleared() {
    StoredTable table = create("t", COLUMNS);
    cluster.split(table.records());
    long rows = cluster.regionOf(table.records()).id();
    set("grpc.busy_timeout_in_sec", "100ms");
    cluster
        .faults()
        .on(Rpc.RESOLVE_LOCK)
        .when(call -> call.context().getRegionId() == rows)
        .always()
        .regionError(RegionErrors.SERVER_IS_BUSY);
    faults.once("write.beforeCommitTimestamp", () -> tidb("ALTER TABLE t ADD COLUMN w INT"));
    assertFails(SchemaChangedException.class, LOAD);
    assertThat(cluster.locks(table.prefix(), table.records())).isEmpty();
    assertThat(locksIn(table)).isEqualTo(2000);
  }

  @Test
  void aLargeWriteSplitsOffItsPrimaryAndNoRegionThatIsFullOfRows() {
    StoredTable table = create("t", "id BIGINT PRIMARY KEY, v BIGINT");
    table.fill(6000, 0);
    set("bytesPerRegion", "20k");
    set("table_scan_concurrency", 1);
    sql("UPDATE t SET v = 1");
    Region primarys = cluster.regionOf(TableKeys.indexPrefix(table.table().id(), 0));
    assertThat(primarys.start()).isEqualTo(table.prefix());
    assertThat(primarys.end()).isEqualTo(TableKeys.indexPrefix(table.table().id(), 1));
    assertThat(cluster.regionOf(table.key(0))).isEqualTo(cluster.regionOf(table.key(5999)));

    sql("INSERT INTO t SELECT id, 0 FROM range(6000, 12000, 1, 1)");
    assertThat(cluster.regionOf(table.key(6000))).isNotEqualTo(cluster.regionOf(table.key(11_999)));
  }

  @Test
  void aReadsRateCountsWhatTheStoreWentThroughForAnAggregate() {
    create("t", COLUMNS).fill(10, 0);
    set("read.max_rate", "1m");
    cluster
        .faults()
        .on(Rpc.COPROCESSOR)
        .when(call -> call.context().toString().contains("background"))
        .rewriteReply(
            reply -> {
              Coprocessor.Response.Builder scanned = ((Coprocessor.Response) reply).toBuilder();
              scanned
                  .getExecDetailsV2Builder()
                  .getScanDetailV2Builder()
                  .setProcessedVersionsSize(2 << 20);
              return scanned.build();
            });
    long start = System.nanoTime();
    assertThat(rows("SELECT count(*) FROM t")).containsExactly("10");
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofSeconds(2));
  }

  /** By the real clock, with heartbeats, GC's hold and the log as they are in production. */
  @Test
  @EnabledIfSystemProperty(named = "busy.wait", matches = "true")
  void aWriteSurvivesTenRealMinutesOfServerIsBusy() {
    StoredTable table = create("t", COLUMNS);
    faults.once("write.task.beforePrewrite", () -> cluster.costs().busyFor(Duration.ofMinutes(10)));
    try (ConnectorLog log = new ConnectorLog()) {
      sql(LOAD);
      assertThat(log.lines())
          .filteredOn(
              line ->
                  line.matches(".* is at step .*: 2,000 rows, .* [1-9][\\d,]* s spent backing off"))
          .hasSizeBetween(19, 21);
    }
    assertThat(faults.hits("write.task.beforeClaim")).isEqualTo(4);
    assertThat(table.checkedRows()).hasSize(2000);
  }
}
