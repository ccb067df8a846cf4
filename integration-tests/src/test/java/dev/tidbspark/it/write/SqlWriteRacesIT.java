package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.SchemaChangedException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What TiDB's own sessions do while a write by SQL is under way. */
class SqlWriteRacesIT extends SqlWriteSuite {
  @BeforeEach
  void createTable() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v DECIMAL(4, 2))", "INSERT INTO t VALUES (1, 1)");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALTER TABLE t MODIFY v DECIMAL(4, 1)",
        "ALTER TABLE t DROP v",
        "TRUNCATE TABLE t",
        "DROP TABLE t"
      })
  void aDdlThatChangesWhatTheWriteAssumedFailsIt(String ddl) {
    faults.once("write.beforeCommitTimestamp", () -> tidb(ddl));

    assertFails(SchemaChangedException.class, "INSERT INTO t VALUES (2, 2.25)")
        .contains(NOTHING_WRITTEN);
  }

  @Test
  void anIndexMayBeAddedMeanwhile() {
    faults.once("write.beforeCommitTimestamp", () -> tidb("ALTER TABLE t ADD INDEX (v)"));

    sql("UPDATE t SET v = 2");

    assertThat(stored("t")).containsExactly("1|2.00");
  }

  @ParameterizedTest
  @ValueSource(strings = {"write.beforeCommitTimestamp", "write.beforePrimaryCommit"})
  void anAppendLosesToWhoeverCommitsItsKeyFirst(String step) {
    faults.once(step, () -> tidb("INSERT INTO t VALUES (3, 9)"));

    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (2, 2), (3, 3)")
        .contains("'3' for key 'PRIMARY'", NOTHING_WRITTEN);

    assertThat(stored("t")).containsExactly("1|1.00", "3|9.00");
  }

  @Test
  void anOverwriteLeavesTheRowsThatOthersInsertMeanwhile() {
    faults.once("write.afterPrimaryPrewrite", () -> tidb("INSERT INTO t VALUES (3, 9)"));

    sql("INSERT OVERWRITE t VALUES (2, 2)");

    assertThat(stored("t")).containsExactly("2|2.00", "3|9.00");
  }

  @Test
  void aRowThatWasComparedStaysLockedUntilTheCommit() {
    faults.once(
        "write.beforePrimaryCommit",
        () -> {
          tidb("BEGIN PESSIMISTIC");
          assertFails(() -> tidb("SELECT * FROM t WHERE id = 1 FOR UPDATE NOWAIT"))
              .contains("NOWAIT");
          tidb("ROLLBACK");
        });

    sql("UPDATE t SET v = 2");

    assertThat(faults.hits("write.beforePrimaryCommit")).isOne();
  }
}
