package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.Backend;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The options that change how a write goes about its work. */
class WriteOptionsIT extends ScenarioSuite {
  private static final String FILL = "INSERT INTO t SELECT id, id FROM range(0, 4000, 1, 1)";

  private int regionsAddedBy(String statement) {
    int before = regions();
    sql(statement);
    return regions() - before;
  }

  /** TiDB does not list it, since it has neither rows nor an index. */
  private int primarysRegion() {
    return backend.real() ? 0 : 1;
  }

  private int regions() {
    return backend.real()
        ? tidb.rows("SHOW TABLE t REGIONS").size()
        : Backend.sharedEmbedded().regions().size();
  }

  @Test
  void regionSplitNumCutsTheRowsAndEachIndex() {
    assumeDirectPath();
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, v INT, KEY (v))");
    set("regionSplitNum", 4);
    assertThat(regionsAddedBy(FILL)).isEqualTo(2 * 3 + primarysRegion());
    assertThat(rows("SELECT count(*) FROM t")).containsExactly("4000");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void bytesPerRegionDecidesUnlessSplittingIsOff(boolean enabled) {
    assumeDirectPath();
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, v INT)");
    set("bytesPerRegion", 32 << 10);
    set("scatterWaitMS", 0);
    set("enableRegionSplit", enabled);
    // Each row is a key of 19 bytes and a value of 10 or 11.
    assertThat(regionsAddedBy(FILL)).isEqualTo(enabled ? 3 + primarysRegion() : 0);
  }

  @Test
  void writeConcurrencyIsTheNumberOfTasks() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, `a.b` INT)");
    set("writeConcurrency", 3);
    set("writeThreadPerTask", 1);
    sql("INSERT INTO t SELECT id, id FROM range(0, 100, 1, 10)");
    assertThat(faults.hits("write.task.beforeClaim")).isEqualTo(3);
    assertThat(rows("SELECT count(*) FROM t")).containsExactly("100");
  }

  @Test
  void skipCommitSecondaryKeyLeavesTheLocksToReaders() {
    prepare(Scenario.INSERT);
    set("skipCommitSecondaryKey", true);
    int before = backend.real() ? 0 : Backend.sharedEmbedded().locks().size();
    sql(Scenario.INSERT.sql());
    if (!backend.real()) {
      assertThat(Backend.sharedEmbedded().locks().size() - before).isEqualTo(3 * 1200);
    }
    assertRows(Scenario.INSERT.after());
  }

  @Test
  void afterLockTtlSecondsAReaderMayRollTheWriteBack() {
    assumeDirectPath();
    prepare(Scenario.INSERT);
    set("lockTTLSeconds", 1);
    // Each read postpones the commit, until the locks are old enough for one to clear them.
    faults.always("write.beforePrimaryCommit", () -> inBackground("SELECT max(v) FROM t").join());
    assertFails(WriteConflictException.class, Scenario.INSERT.sql())
        .contains("rolled back", NOTHING_WRITTEN);
    assertRows(Scenario.BEFORE);
  }

  @ParameterizedTest
  @EnumSource(names = {"INSERT", "UPDATE"})
  void useTableLockKeepsTiDBOutUntilTheWriteEnds(Scenario scenario) {
    assumeDirectPath();
    assumeRealTiDB();
    prepare(scenario);
    useSqlPort();
    set("useTableLock", true);
    List<Throwable> refusals = new ArrayList<>();
    faults.once(
        "write.beforeDeletes",
        () -> refusals.add(catchThrowable(() -> tidb("INSERT INTO t VALUES (-1, -1, 0)"))));
    sql(scenario.sql());
    assertThat(refusals.get(0)).hasMessageContaining("was locked in");
    assertCommitted(scenario);
  }

  @Test
  void aTableThatAnotherSessionHasLockedIsRefused() {
    assumeRealTiDB();
    tidb("CREATE TABLE t (id INT)", "LOCK TABLES t WRITE");
    assertFails(WriteConflictException.class, "INSERT INTO t VALUES (1)")
        .contains(BY_SQL ? "was locked in" : "LOCK TABLES", NOTHING_WRITTEN);
    tidb("UNLOCK TABLES");
  }

  @Test
  void statisticsFollowTheWrite() {
    assumeDirectPath();
    assumeRealTiDB();
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, v INT)", "ANALYZE TABLE t");
    useSqlPort();
    set("enableUpdateTableStatistics", true);
    // Too few rows for TiDB's auto-analyze, which would set the changes back to 0.
    sql("INSERT INTO t SELECT id, id FROM range(0, 400, 1, 2)");
    sql("DELETE FROM t WHERE id < 100");
    assertThat(
            tidb.rows(
                "SELECT m.count, m.modify_count FROM mysql.stats_meta m"
                    + " JOIN information_schema.tables i ON m.table_id = i.tidb_table_id"
                    + " WHERE i.table_schema = DATABASE() AND i.table_name = 't'"))
        .containsExactly("300|500");
  }

  @ParameterizedTest
  @ValueSource(strings = {"useTableLock", "enableUpdateTableStatistics"})
  void anOptionThatNeedsTheSqlPortSaysSoBeforeWriting(String option) {
    assumeDirectPath();
    tidb("CREATE TABLE t (id INT)");
    set(option, true);
    assertFails(BadSettingException.class, "INSERT INTO t VALUES (1)")
        .contains("tidb.addr", NOTHING_WRITTEN);
    assertTable("t");
  }
}
