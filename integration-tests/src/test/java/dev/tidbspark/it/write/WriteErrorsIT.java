package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.ConnectorLog;
import dev.tidbspark.it.harness.Faults;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

/** What the caller of a write catches, and what the log tells a DBA. */
class WriteErrorsIT extends ScenarioSuite {
  @Test
  void aTasksFailureReachesTheCallerUnwrappedAndIsNotRetried() {
    prepare(Scenario.INSERT);
    set("writeConcurrency", 1);
    int claims = faults.hits("write.task.beforeClaim");
    assertThatThrownBy(() -> sql("INSERT INTO t VALUES (7, 5000, 0)"))
        .isInstanceOfSatisfying(
            DuplicateKeyException.class, e -> assertThat(e.isRetryable()).isFalse())
        .hasMessageStartingWith("[TIDB_DUPLICATE_KEY] Cannot write to " + db + ".t: Duplicate");
    assertThat(faults.hits("write.task.beforeClaim")).isEqualTo(claims + 1);
    assertThatThrownBy(() -> sql("UPDATE t SET u = 1 WHERE id < 3"))
        .isInstanceOf(DuplicateKeyException.class);
    assertUndoneAndRepeatable(Scenario.INSERT);
  }

  @Test
  void oneBadRowAmongManyTasksFailsThemAll() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR(3))");
    assertThatThrownBy(
            () -> sql("INSERT INTO t SELECT id, if(id = 500, 'long', '') FROM range(0, 999, 1, 9)"))
        .isInstanceOf(BadValueException.class)
        .hasMessageContainingAll("`s`", NOTHING_WRITTEN);
    assertTable("t");
  }

  @Test
  void aConflictIsWorthRetrying() {
    prepare(Scenario.UPDATE);
    Faults.Pause pause = faults.pause("write.afterPrimaryPrewrite");
    CompletableFuture<?> update = inBackground("UPDATE t SET v = 1 WHERE id = 1");
    pause.awaitReached();
    sql("UPDATE t SET v = 2 WHERE id = 1");
    pause.resume();
    assertThat(catchThrowable(update::join).getCause())
        .isInstanceOfSatisfying(
            WriteConflictException.class, e -> assertThat(e.isRetryable()).isTrue());
  }

  @Test
  void aLongJobIsStoppedForTheFirstFailureAndNamesIt() {
    assumeDirectPath();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR(3))");
    CountDownLatch abandoned = new CountDownLatch(1);
    faults.always("write.afterAbandoning", abandoned::countDown);
    faults.always("write.task.beforeClaim", () -> Faults.await(abandoned));
    Throwable failure =
        catchThrowable(
            () ->
                sql("INSERT INTO t SELECT id, if(id = 0, 'long', '') FROM range(0, 200, 1, 200)"));
    assertThat(TiDBException.in(failure)).get().isInstanceOf(BadValueException.class);
    assertThat(faults.hits("write.task.beforeClaim")).isLessThan(199);
    assertTable("t");
  }

  @Test
  void aTaskDoesNotPassOverEndlessInputAfterItsFailure() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, s VARCHAR(3))");
    assertFails(
            BadValueException.class,
            "INSERT INTO t SELECT id, if(id = 0, 'long', '') FROM range(0, 1000000000000000, 1, 1)")
        .contains("`s`");
    assertTable("t");
  }

  @Test
  void aWriteLogsItsStartAndItsEnd() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    List<String> lines;
    try (ConnectorLog log = new ConnectorLog()) {
      sql("INSERT INTO t VALUES (1), (2)");
      assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (1)");
      lines = log.lines().stream().filter(line -> line.startsWith("The write to " + db)).toList();
    }
    assertThat(lines).hasSize(4).allMatch(line -> line.matches(".*\\.t with start_ts \\d+ .*"));
    String first = lines.get(0).replace("has started", "");
    String second = lines.get(2).replace("has started", "");
    assertThat(first).isNotEqualTo(second);
    assertThat(lines.get(1)).startsWith(first + "has committed 2 rows");
    assertThat(lines.get(3)).startsWith(second + "was rolled back");
  }
}
