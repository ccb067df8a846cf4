package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.ForeignKeyException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** By SQL, foreign keys and their cascades are TiDB's own. */
class SqlForeignKeysIT extends SqlWriteSuite {
  @BeforeEach
  void needForeignKeys() {
    assumeForeignKeys();
  }

  private void family(String actions) {
    tidb(
        "CREATE TABLE parent (id INT PRIMARY KEY, name CHAR(1) NOT NULL UNIQUE)",
        "CREATE TABLE child (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES parent (id) "
            + actions
            + ")",
        "INSERT INTO parent VALUES (1, 'a'), (2, 'b'), (3, 'c')",
        "INSERT INTO child VALUES (10, 1), (20, 2), (30, 3)");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void noStatementLeavesAnOrphanUnlessChecksAreOff(boolean staged) {
    family("");
    stage(staged);

    for (String statement :
        List.of(
            "INSERT INTO child VALUES (40, 1), (50, 9)",
            "UPDATE child SET parent = 9",
            "DELETE FROM parent WHERE id = 1",
            "UPDATE parent SET id = id + 10",
            "TRUNCATE TABLE parent")) {
      assertFails(ForeignKeyException.class, statement).contains("foreign key", NOTHING_WRITTEN);
    }
    assertThat(stored("child")).containsExactly("10|1", "20|2", "30|3");

    set("foreign_key_checks", false);
    sql("INSERT INTO child VALUES (50, 9)");
    sql("TRUNCATE TABLE parent");
    assertThat(stored("child")).hasSize(4);
  }

  @Test
  void childrenFollowTheirOwnParentAndOnlyIt() {
    family("ON UPDATE CASCADE ON DELETE CASCADE");

    sql("UPDATE parent SET id = id + 1");
    assertThat(stored("child")).containsExactly("10|2", "20|3", "30|4");
    sql("UPDATE parent SET id = id - 1");
    sql("UPDATE parent SET name = if(id = 1, 'b', 'a') WHERE id < 3");
    assertThat(stored("parent")).containsExactly("1|b", "2|a", "3|c");
    sql("UPDATE child SET id = 40 - id");
    assertThat(stored("child")).containsExactly("10|3", "20|2", "30|1");

    assertFails(DuplicateKeyException.class, "UPDATE parent SET id = 4 - id")
        .contains("swap", NOTHING_WRITTEN);
    sql("DELETE FROM parent WHERE id = 2");
    assertThat(stored("child")).containsExactly("10|3", "30|1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void rowsThatReferToEachOtherComeAndGoInAnyOrder(boolean staged) {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, next INT, FOREIGN KEY (next) REFERENCES t (id))");
    stage(staged);

    sql("INSERT INTO t SELECT id, (id + 1) % 600 FROM range(0, 600, 1, 3)");
    sql(
        "MERGE INTO t USING (SELECT * FROM range(0, 601, 600)) s ON t.id = s.id WHEN MATCHED THEN UPDATE SET next = 600 WHEN NOT MATCHED THEN INSERT (id, next) VALUES (600, 1)");
    assertThat(tidb.rows("SELECT count(*), max(next) FROM t")).containsExactly("601|600");
    sql("DELETE FROM t WHERE id >= 0");

    assertThat(stored("t")).isEmpty();
  }

  @Test
  void aRowThatLeavesItsParentIsNotDeletedWithIt() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, boss INT, FOREIGN KEY (boss) REFERENCES t (id) ON DELETE CASCADE)",
        "INSERT INTO t VALUES (1, NULL), (2, NULL), (3, 1), (4, 1)");

    sql(
        "MERGE INTO t USING (SELECT * FROM range(1, 4, 2)) s ON t.id = s.id WHEN MATCHED AND s.id = 1 THEN DELETE WHEN MATCHED THEN UPDATE SET boss = 2");

    assertThat(stored("t")).containsExactly("2|NULL", "3|2");
  }

  @Test
  void emptyingAParentDoesNotEmptyItsChildren() {
    family("ON DELETE CASCADE");

    for (String statement :
        List.of("TRUNCATE TABLE parent", "INSERT OVERWRITE parent VALUES (1, 'a')")) {
      assertFails(ForeignKeyException.class, statement).contains("`child`", NOTHING_WRITTEN);
    }
    assertThat(stored("child")).hasSize(3);

    sql("TRUNCATE TABLE child");
    sql("TRUNCATE TABLE parent");
    assertThat(stored("parent")).isEmpty();
  }
}
