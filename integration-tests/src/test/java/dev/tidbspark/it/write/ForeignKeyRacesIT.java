package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.SqlSession;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** TiDB takes a parent away while Spark gives it a child. */
class ForeignKeyRacesIT extends ConnectorSuite {
  private static final String CHILDREN =
      "INSERT INTO child SELECT id, id % 5 + id DIV 20 FROM range(0, 60, 1, 3)";

  @BeforeEach
  void requireTiDB() {
    assumeRealTiDB();
    assumeDirectPath();
    assumeForeignKeys();
  }

  static Stream<Arguments> races() {
    List<Arguments> races = new ArrayList<>();
    for (String mode : List.of("PESSIMISTIC", "OPTIMISTIC")) {
      for (String key : List.of("PRIMARY KEY (k) CLUSTERED", "UNIQUE (k)", "KEY (k, v)")) {
        races.add(Arguments.of(mode, key, "RESTRICT", "DELETE FROM parent WHERE v = 6"));
        races.add(Arguments.of(mode, key, "CASCADE", "UPDATE parent SET k = 99 WHERE k = 6"));
      }
    }
    return races.stream();
  }

  private void create(String key, String action) {
    tidb(
        "CREATE TABLE parent (k INT, v INT, " + key + ")",
        "CREATE TABLE child (id INT PRIMARY KEY, k INT, FOREIGN KEY (k) REFERENCES parent (k)"
            + " ON DELETE %s ON UPDATE %1$s)".formatted(action),
        "INSERT INTO parent VALUES (0, 0), (1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 6)");
  }

  @ParameterizedTest
  @MethodSource("races")
  void whenTiDBCommitsFirstTheWriteFails(String mode, String key, String action, String removal) {
    create(key, action);
    // By now the children are sent, and TiDB steps past them.
    faults.once("write.beforeDeletes", () -> tidb("BEGIN " + mode, removal, "COMMIT"));
    assertFails(WriteConflictException.class, CHILDREN).contains(db + ".parent");
    assertTable("child");
  }

  @ParameterizedTest
  @MethodSource("races")
  void whileTheParentIsLockedTiDBCannotTakeIt(
      String mode, String key, String action, String removal) {
    create(key, action);
    AtomicReference<Throwable> refusal = new AtomicReference<>();
    tidb("SET innodb_lock_wait_timeout = 1", "BEGIN " + mode);
    faults.once(
        "write.beforeCommitTimestamp",
        () -> refusal.set(catchThrowable(() -> tidb(removal, "COMMIT"))));
    sql(CHILDREN);
    tidb("ROLLBACK");
    assertThat(refusal.get()).hasMessageFindingMatch("Lock wait timeout|Write conflict");
    assertNoOrphan();
  }

  @ParameterizedTest
  @MethodSource("races")
  void whenTheWriteCommitsFirstTiDBSeesTheChildrenOrFails(
      String mode, String key, String action, String removal) {
    assumeLocksLeaveARecord();
    create(key, action);
    AtomicReference<CompletableFuture<Throwable>> outcome = new AtomicReference<>();
    faults.once(
        "write.beforeCommitTimestamp",
        () -> {
          tidb("BEGIN " + mode);
          if (mode.equals("OPTIMISTIC")) {
            tidb(removal);
          } else {
            outcome.set(CompletableFuture.supplyAsync(() -> catchThrowable(() -> tidb(removal))));
            awaitLockWait();
          }
        });
    sql(CHILDREN);
    if (mode.equals("OPTIMISTIC")) {
      assertFails(() -> tidb("COMMIT")).contains("Write conflict");
    } else if (action.equals("RESTRICT")) {
      assertThat(outcome.get().join()).hasMessageContaining("a foreign key constraint fails");
    } else {
      assertThat(outcome.get().join()).isNull();
    }
    tidb("COMMIT");
    assertNoOrphan();
  }

  private void awaitLockWait() {
    String waiting =
        "SELECT 1 FROM information_schema.tidb_trx WHERE state = 'LockWaiting' AND db = '%s'";
    long deadline = System.nanoTime() + 60_000_000_000L;
    try (SqlSession other = new SqlSession(backend)) {
      while (other.rows(waiting.formatted(db)).isEmpty()) {
        assertThat(deadline - System.nanoTime()).as("time left for TiDB to wait").isPositive();
      }
    }
  }

  /** Unistore forgets a lock that changed nothing, so there even TiDB's own children are lost. */
  private void assumeLocksLeaveARecord() {
    tidb(
        "CREATE TABLE probe (id INT PRIMARY KEY, v INT)",
        "INSERT INTO probe VALUES (1, 0), (2, 0)",
        "BEGIN OPTIMISTIC",
        "DELETE FROM probe WHERE id = 2");
    try (SqlSession other = new SqlSession(backend)) {
      other.execute(
          "USE " + db,
          "BEGIN PESSIMISTIC",
          "UPDATE probe SET v = 1 WHERE id = 1",
          "SELECT * FROM probe WHERE id = 2 FOR UPDATE",
          "COMMIT");
    }
    assumeTrue(catchThrowable(() -> tidb("COMMIT")) != null, "needs TiKV's records of locks");
  }

  private void assertNoOrphan() {
    assertThat(
            tidb.rows(
                "SELECT count(*), count(parent.k) FROM child LEFT JOIN parent ON parent.k = child.k"))
        .containsExactly("60|60");
  }
}
