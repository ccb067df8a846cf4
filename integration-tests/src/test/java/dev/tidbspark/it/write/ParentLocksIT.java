package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.LocalTransaction;
import dev.tidbspark.embedded.mvcc.KeyErrorException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import dev.tidbspark.it.harness.Faults;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a write to a child table holds in its parent, and leaves there. */
class ParentLocksIT extends EmbeddedSuite {
  private static final String ROWS = " child SELECT id, id % 20 FROM range(0, 300, 1, 3)";

  private byte[] firstParent;

  @BeforeEach
  void createTables() {
    tidb(
        "CREATE TABLE parent (id INT PRIMARY KEY)",
        "CREATE TABLE child (id INT PRIMARY KEY, p INT, FOREIGN KEY (p) REFERENCES parent (id))");
    sql("INSERT INTO parent SELECT * FROM range(0, 30, 1, 1)");
    firstParent = keyOf(0);
    cluster.split(firstParent, keyOf(10), keyOf(25));
  }

  private byte[] keyOf(int id) {
    return sql("SELECT _tidb_key FROM parent WHERE id = " + id).head().getAs(0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"INSERT INTO", "INSERT OVERWRITE"})
  void eachParentIsLockedUnchangedUntilTheCommit(String verb) {
    byte[] end = keyOf(29);
    List<String> held = new ArrayList<>();
    faults.once(
        "write.beforeCommitTimestamp",
        () -> cluster.locks(firstParent, end).forEach(l -> held.add(l.getLockType().name())));
    sql(verb + ROWS);
    assertThat(held).hasSize(20).containsOnly("Lock");
    assertThat(cluster.locks()).isEmpty();
  }

  @Test
  void aFailedWriteFreesThem() {
    faults.once("write.beforeCommitTimestamp", Faults.fail("stop here"));
    assertFails(UnexpectedException.class, "INSERT INTO" + ROWS).contains("stop here");
    assertThat(cluster.locks()).isEmpty();
  }

  @Test
  void aDeleteThatLookedForChildrenBeforeTheCommitFails() {
    LocalTransaction[] delete = new LocalTransaction[1];
    faults.once("write.beforeCommitTimestamp", () -> delete[0] = cluster.begin());
    sql("INSERT INTO" + ROWS);
    assertThatThrownBy(() -> delete[0].delete(firstParent).commit())
        .isInstanceOfSatisfying(
            KeyErrorException.class, e -> assertThat(e.error().hasConflict()).isTrue());
  }
}
