package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.Faults;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.api.java.UDF0;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Tasks and drivers that fail. Set {@code tidbspark.allFaults} to cross every point and statement.
 */
class SparkFaultsIT extends ScenarioSuite {
  static Stream<Arguments> taskPoints() {
    return spread(
        "write.task.duringPrewrite",
        "write.task.afterPrewrite",
        "write.task.beforePrewrite",
        "write.task.beforeClaim");
  }

  static Stream<Arguments> driverPoints() {
    return spread(
        "write.afterPrimaryPrewrite",
        "write.beforeDeletes",
        "write.beforeCommitTimestamp",
        "write.beforeSchemaCheck",
        "write.beforePrimaryCommit");
  }

  @ParameterizedTest
  @MethodSource("taskPoints")
  void aTaskThatFailsOnceIsRetried(Scenario scenario, String point) {
    prepare(scenario);
    AtomicBoolean failed = new AtomicBoolean();
    faults.once(
        point,
        () -> {
          failed.set(true);
          throw new IllegalStateException("a passing fault");
        });
    sql(scenario.sql());
    assertThat(failed).isTrue();
    assertCommitted(scenario);
  }

  @ParameterizedTest
  @MethodSource("taskPoints")
  void aTaskThatAlwaysFailsUndoesTheWrite(Scenario scenario, String point) {
    prepare(scenario);
    faults.always(point, Faults.fail("a lasting fault"));
    assertFails(UnexpectedException.class, scenario.sql())
        .contains("a lasting fault", NOTHING_WRITTEN);
    assertUndoneAndRepeatable(scenario);
  }

  @ParameterizedTest
  @MethodSource("driverPoints")
  void aFailureOnTheDriverUndoesTheWrite(Scenario scenario, String point) {
    prepare(scenario);
    faults.always(point, Faults.fail("a driver's fault"));
    assertFails(UnexpectedException.class, scenario.sql())
        .contains("a driver's fault", NOTHING_WRITTEN);
    assertUndoneAndRepeatable(scenario);
  }

  @ParameterizedTest
  @EnumSource(names = {"UPSERT", "UPDATE", "MERGE", "OVERWRITE", "OVERWRITE_WHERE"})
  void theDeletesCanFailAndBeRetried(Scenario scenario) {
    if (!scenario.name().startsWith("OVERWRITE")) {
      assumeDirectPath();
    }
    prepare(scenario);
    faults.always("write.task.beforeDelete", Faults.fail("no deleting"));
    assertFails(UnexpectedException.class, scenario.sql()).contains("no deleting", NOTHING_WRITTEN);
    faults.clear();
    faults.once("write.task.beforeDelete", Faults.fail("not yet"));
    sql(scenario.sql());
    assertCommitted(scenario);
  }

  @Test
  void aFailureAfterThePrimaryCommitsIsNoFailure() {
    prepare(Scenario.MERGE);
    faults.always("write.afterPrimaryCommit", Faults.fail("too late"));
    sql(Scenario.MERGE.sql());
    assertRows(Scenario.MERGE.after());
  }

  @Test
  void theJobThatCommitsSecondariesCannotUndoTheWrite() {
    assumeDirectPath();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, b MEDIUMTEXT)");
    faults.always("write.task.beforeSecondaryCommit", Faults.fail("too late"));
    sql("INSERT INTO t SELECT id, repeat('x', 100000) FROM range(50)");
    assertThat(faults.hits("write.task.beforeSecondaryCommit")).isPositive();
    assertThat(rows("SELECT count(*), sum(length(b)) FROM t")).containsExactly("50|5000000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"write.task.duringPrewrite", "write.task.afterPrewrite"})
  void aRetryWithOtherRowsFailsTheWrite(String point) {
    assumeDirectPath();
    prepare(Scenario.INSERT);
    // Without a shuffle, so that the retried task computes its rows again.
    set("writeConcurrency", 0);
    registerAttemptNumber();
    faults.once(point, Faults.fail("a passing fault"));
    assertFails(
            WriteConflictException.class,
            "INSERT INTO t SELECT id + 5000 * attempt(), id, 1 FROM range(1200, 2400, 1, 2)")
        .contains("gave other rows", NOTHING_WRITTEN);
    assertUndoneAndRepeatable(Scenario.INSERT);
  }

  @Test
  void aRetryWithOtherRowsCountsIfNothingWasSent() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    registerAttemptNumber();
    // By SQL it counts even then, since the first attempt's rows never leave the staging table.
    set("sql.staging_threshold", 0);
    faults.once(
        BY_SQL ? "write.task.afterPrewrite" : "write.task.beforeClaim",
        Faults.fail("a passing fault"));
    sql("INSERT INTO t SELECT id + 10 * attempt() FROM range(0, 2, 1, 1)");
    assertTable("t", "10", "11");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(id INT, v INT, KEY (v)) SHARD_ROW_ID_BITS = 3",
        "(id BIGINT PRIMARY KEY AUTO_INCREMENT, v INT, KEY (v))",
        "(id BIGINT PRIMARY KEY AUTO_RANDOM, v INT, KEY (v))"
      })
  void aRetryReusesItsGeneratedIds(String definition) {
    tidb("CREATE TABLE t " + definition);
    faults.once("write.task.afterPrewrite", Faults.fail("a passing fault"));
    sql("INSERT INTO t SELECT NULL, id FROM range(0, 500, 1, 2)");
    assertThat(faults.hits("write.task.afterPrewrite")).isEqualTo(3);
    assertThat(rows("SELECT count(*), count(DISTINCT v) FROM t")).containsExactly("500|500");
  }

  @ParameterizedTest
  @EnumSource(names = {"INSERT", "UPDATE", "OVERWRITE"})
  void aCancelledJobLeavesNothing(Scenario scenario) {
    prepare(scenario);
    faults.once("write.task.duringPrewrite", () -> spark.sparkContext().cancelAllJobs());
    faults.always(
        "write.task.afterPrewrite",
        () -> {
          // Cancelling is asynchronous, and the job must not finish first.
          while (!TaskContext.get().isInterrupted()) {
            Thread.onSpinWait();
          }
        });
    assertThatThrownBy(() -> sql(scenario.sql())).hasMessageContaining("cancel");
    assertUndoneAndRepeatable(scenario);
  }

  @Test
  void anInterruptAtTheCommitHasAKnownOutcome() {
    prepare(Scenario.INSERT);
    faults.once("write.beforePrimaryCommit", () -> Thread.currentThread().interrupt());
    Throwable failure = catchThrowable(() -> sql(Scenario.INSERT.sql()));
    assertThat(Thread.interrupted()).isTrue();
    if (failure == null) {
      assertCommitted(Scenario.INSERT);
    } else {
      assertThat(failure).hasMessageContaining(NOTHING_WRITTEN);
      assertUndoneAndRepeatable(Scenario.INSERT);
    }
  }

  @Test
  void noThreadOutlivesAWrite() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    sql("INSERT INTO t VALUES (1)");
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (1)")
        .contains("Duplicate entry");
    assertThat(Thread.getAllStackTraces().keySet())
        .filteredOn(thread -> thread.getName().startsWith("tidb-spark-resolve"))
        .allSatisfy(thread -> thread.join());
  }

  private void registerAttemptNumber() {
    UDF0<Integer> attempt = () -> TaskContext.get().attemptNumber();
    spark
        .udf()
        .register("attempt", functions.udf(attempt, DataTypes.IntegerType).asNondeterministic());
  }
}
