package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.embedded.LocalTransaction;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Faults.Selection;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.Faults;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.tikv.kvproto.Kvrpcpb;

/** The connector among other transactions: live ones, and those whose clients have died. */
class OtherTransactionsIT extends BreakableSuite {
  private static final Duration TTL = Duration.ofSeconds(3);
  private static final Duration LONG_TTL = Duration.ofHours(1);
  private static final String WRITE = "INSERT INTO t VALUES (1, 1), (2, 2)";

  /** Where a transaction that sets both rows to 9 died, and what must then be read. */
  enum Abandoned {
    AFTER_PREWRITE(0),
    BEFORE_ITS_PRIMARY_WAS_PREWRITTEN(0),
    AFTER_COMMITTING_ITS_PRIMARY(9),
    HOLDING_PESSIMISTIC_LOCKS(0),
    PESSIMISTIC_AND_HALF_PREWRITTEN(0),
    ASYNC_WITH_EVERY_KEY_LOCKED(9),
    ASYNC_WITH_A_KEY_MISSING(0),
    ASYNC_WITH_A_KEY_FALLEN_BACK(0);

    final int value;

    Abandoned(int value) {
      this.value = value;
    }

    void leave(LocalTransaction dying, byte[] primary, byte[] secondary) {
      switch (this) {
        case AFTER_PREWRITE -> dying.prewrite(TTL);
        case BEFORE_ITS_PRIMARY_WAS_PREWRITTEN -> dying.prewrite(TTL, secondary);
        case AFTER_COMMITTING_ITS_PRIMARY -> dying.prewrite(TTL).commitPrimary();
        case HOLDING_PESSIMISTIC_LOCKS ->
            dying.lockPessimistically(primary, TTL).lockPessimistically(secondary, TTL);
        case PESSIMISTIC_AND_HALF_PREWRITTEN ->
            dying
                .lockPessimistically(primary, TTL)
                .lockPessimistically(secondary, TTL)
                .prewrite(TTL, secondary);
        case ASYNC_WITH_EVERY_KEY_LOCKED -> dying.prewriteAsync(TTL);
        case ASYNC_WITH_A_KEY_MISSING -> dying.prewriteAsync(TTL, primary);
        case ASYNC_WITH_A_KEY_FALLEN_BACK ->
            dying.prewriteAsync(TTL, primary).prewrite(TTL, secondary);
      }
    }
  }

  private StoredTable table;

  @BeforeEach
  void createTableInTwoRegions() {
    table = create("t", "id INT PRIMARY KEY, v INT");
    cluster.split(table.key(2));
  }

  @ParameterizedTest
  @EnumSource
  void aScanSettlesAnAbandonedTransactionAsTiDBWould(Abandoned kind) {
    abandon(kind);
    assertTable("t", "1|" + kind.value, "2|" + kind.value);
    assertThat(table.checkedRows())
        .extracting(row -> (int) row[1])
        .containsExactly(kind.value, kind.value);
  }

  @ParameterizedTest
  @EnumSource
  void aWriteGetsPastAnAbandonedTransaction(Abandoned kind) {
    abandon(kind);
    set("replace", true);
    sql(WRITE);
    assertNoLocks(table);
    assertTable("t", "1|1", "2|2");
  }

  @ParameterizedTest
  @EnumSource(
      names = {"AFTER_PREWRITE", "AFTER_COMMITTING_ITS_PRIMARY", "ASYNC_WITH_EVERY_KEY_LOCKED"})
  void anAbandonedInsertIsADuplicateExactlyIfItCommitted(Abandoned kind) {
    kind.leave(settingBothRows(9), table.key(1), table.key(2));
    cluster.advanceClock(TTL.multipliedBy(2));
    if (kind.value == 0) {
      sql(WRITE);
      assertTable("t", "1|1", "2|2");
    } else {
      assertFails(DuplicateKeyException.class, WRITE)
          .contains("Duplicate entry", "Nothing was written");
      assertTable("t", "1|9", "2|9");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE t SET v = v + 1",
        "MERGE INTO t USING (SELECT id, v + 1 v FROM t) s ON t.id = s.id"
            + " WHEN MATCHED THEN UPDATE SET v = s.v",
        "INSERT OVERWRITE t SELECT id, v + 1 FROM t",
        "INSERT INTO t REPLACE WHERE v = 9 SELECT id, v + 1 FROM t"
      })
  void aStatementThatChangesRowsLosesNoCommitUnderReadCommitted(String statement) {
    abandon(Abandoned.AFTER_COMMITTING_ITS_PRIMARY);
    set("request.isolation.level", "RC");
    sql(statement);
    assertTable("t", "1|10", "2|10");
  }

  @Test
  void aScanNeitherWaitsForALiveWriterNorHarmsIt() {
    settingBothRows(0).commit();
    LocalTransaction live = settingBothRows(9).prewrite(LONG_TTL);
    assertTable("t", "1|0", "2|0");
    live.commit();
    assertTable("t", "1|9", "2|9");
  }

  @Test
  void aTableWhoseDefinitionIsLockedIsStillListedAndRead() {
    settingBothRows(0).commit();
    byte[] definition = MetaKeys.table(table.database().id(), table.table().id());
    LocalTransaction ddl = cluster.begin().put(definition, table.table().json()).prewrite(LONG_TTL);
    assertThat(rows("SHOW TABLES")).singleElement().asString().contains("|t|");
    assertTable("t", "1|0", "2|0");
    ddl.commit();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aCommitSinceTheWriteBeganIsAConflict(int id) {
    faults.once("write.afterPrimaryPrewrite", () -> table.put(cluster.begin(), id, 9).commit());
    assertFails(WriteConflictException.class, WRITE)
        .contains("conflict", "'" + id + "'", "Nothing was written");
    assertNoLocks(table);
    assertTable("t", id + "|9");
  }

  @Test
  void aNewerTransactionsPessimisticLockIsAConflictAtOnce() {
    LocalTransaction[] newer = new LocalTransaction[1];
    faults.once(
        "write.afterPrimaryPrewrite",
        () -> newer[0] = cluster.begin().lockPessimistically(table.key(2), LONG_TTL));
    assertFails(WriteConflictException.class, WRITE).contains("conflict", "Nothing was written");
    table.put(newer[0], 2, 9).commit();
    assertNoLocks(table);
    assertTable("t", "2|9");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anOlderLiveTransactionIsWaitedFor(boolean itCommits) {
    LocalTransaction older = table.put(cluster.begin(), 2, 9).prewrite(LONG_TTL);
    Fault asked =
        cluster
            .faults()
            .on(Rpc.CHECK_TXN_STATUS)
            .when(
                call ->
                    call.request(Kvrpcpb.CheckTxnStatusRequest.class).getLockTs()
                        == older.startTs())
            .after(itCommits ? older::commit : older::rollBack);
    if (itCommits) {
      assertFails(WriteConflictException.class, WRITE).contains("conflict", "Nothing was written");
      assertTable("t", "2|9");
    } else {
      sql(WRITE);
      assertTable("t", "1|1", "2|2");
    }
    assertThat(asked.hits()).isEqualTo(1);
  }

  @Test
  void aPessimisticTransactionThatKillsTheWriteLeavesNoneOfIt() {
    faults.once(
        "write.beforePrimaryCommit",
        () -> table.put(cluster.begin().lockPessimistically(table.key(7), TTL), 2, 9).commit());
    assertFails(WriteConflictException.class, WRITE).contains("rolled back", "Nothing was written");
    assertNoLocks(table);
    assertTable("t", "2|9");
  }

  @Test
  void readersThatPushTheCommitAgainAndAgainSeeNoneOfItAndDoNotStopIt() {
    List<Integer> seen = new ArrayList<>();
    List<LocalTransaction> readers = new ArrayList<>();
    faults.always(
        "write.beforePrimaryCommit",
        () -> {
          if (readers.size() < 5) {
            LocalTransaction reader = cluster.begin();
            readers.add(reader);
            seen.add(reader.scan(table.key(0), table.key(9)).size());
          }
        });
    sql(WRITE);
    assertThat(seen).containsExactly(0, 0, 0, 0, 0);
    assertThat(faults.hits("write.beforeSchemaCheck"))
        .as("one check for each timestamp")
        .isEqualTo(6);
    assertThat(cluster.get(table.key(1), readers.get(4).startTs())).isNull();
    assertTable("t", "1|1", "2|2");
  }

  @Test
  void aWriteSlowerThanItsLocksLifetimeIsKeptAlive() {
    // Its locks live for 20 seconds, and it takes two steps of 11.
    Duration step = Duration.ofSeconds(11);
    faults.once(
        "write.afterPrimaryPrewrite",
        () -> {
          cluster.advanceClock(step);
          await(
              "heartbeats have caught up",
              Duration.ofMinutes(1),
              () ->
                  cluster.locks(table.prefix(), table.records()).stream()
                      .allMatch(lock -> lock.getLockTtl() > 30_000));
          cluster.advanceClock(step);
        });
    faults.once("write.beforeCommitTimestamp", () -> assertThat(table.checkedRows()).isEmpty());
    sql(WRITE);
    assertTable("t", "1|1", "2|2");
  }

  @Test
  void aWriterThatDiesWhileReservingRowIdsHoldsUpTheNextOnlyForSeconds() {
    tidb("CREATE TABLE heap (v INT)");
    Fault dead = cluster.faults().on(Rpc.COMMIT).under(new byte[] {'m'}).stall();
    CompletableFuture<List<String>> first = inBackground("INSERT INTO heap VALUES (1)");
    dead.awaitHit();
    assertThat(cluster.locks(new byte[] {'m'}, new byte[] {'n'}))
        .singleElement()
        .matches(lock -> lock.getLockTtl() < 10_000);
    cluster.advanceClock(Duration.ofSeconds(10));
    sql("INSERT INTO heap VALUES (2)");
    assertTable("heap", "2");
    dead.release();
    first.join();
    assertTable("heap", "1", "2");
  }

  @Test
  void twoWritesThatLockTheSameKeysInOppositeOrdersDoNotDeadlock() {
    // Each is held until it has one row, and so then meets the other's lock on the second.
    Faults.Pause older = faults.pause("write.afterPrimaryPrewrite");
    CompletableFuture<List<String>> first =
        inBackground("INSERT INTO t SELECT id, 1 FROM range(1, 3, 1, 2)");
    older.awaitReached();
    long between = cluster.timestamp();
    Fault olderWantsTwo = prewriteOf(2, between, true).stall();
    Fault newerWantsOne = prewriteOf(1, between, false).stall();
    CompletableFuture<List<String>> second =
        inBackground("INSERT INTO t SELECT id, 2 FROM range(1, 3, 1, 2)");
    older.resume();
    olderWantsTwo.awaitHit();
    newerWantsOne.awaitHit();
    await(
        "each has one row",
        Duration.ofSeconds(30),
        () -> cluster.locks(table.key(1), table.key(3)).size() == 2);
    cluster.faults().clear();

    assertFails(WriteConflictException.class, first::join)
        .contains("conflict", "Nothing was written");
    second.join();
    assertNoLocks(table);
    assertTable("t", "1|2", "2|2");
  }

  private Selection prewriteOf(long id, long ts, boolean older) {
    return cluster
        .faults()
        .on(Rpc.PREWRITE)
        .under(table.key(id))
        .when(
            call -> (call.request(Kvrpcpb.PrewriteRequest.class).getStartVersion() < ts) == older);
  }

  private void abandon(Abandoned kind) {
    settingBothRows(0).commit();
    kind.leave(settingBothRows(9), table.key(1), table.key(2));
    cluster.advanceClock(TTL.multipliedBy(2));
  }

  private LocalTransaction settingBothRows(long value) {
    return table.put(table.put(cluster.begin(), 1, value), 2, value);
  }
}
