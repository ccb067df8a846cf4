package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import org.junit.jupiter.api.Test;

/** On a real TiDB, ADMIN CHECK TABLE does not notice a misplaced row, so partitions are listed. */
class PartitionedWritesIT extends WritingSuite {
  @Test
  void rowsLandByDateAndAnUpdateMovesThem() {
    tidb(
        "CREATE TABLE t (id INT, d DATE, KEY (id)) PARTITION BY RANGE (YEAR(d))"
            + " (PARTITION old VALUES LESS THAN (2021), PARTITION recent VALUES LESS THAN (2023))");
    sql("INSERT INTO t VALUES (1, NULL), (2, DATE '2020-12-31'), (3, DATE '2021-01-01')");
    sql("UPDATE t SET d = DATE '2022-06-01' WHERE id = 2");
    assertFoundIn("recent", "d >= DATE '2021-01-01'", "2", "3");
    assertFoundIn("old", "d IS NULL", "1");
    assertRefused(
            BadValueException.class, "t", () -> sql("INSERT INTO t VALUES (4, DATE '2023-01-01')"))
        .contains("no partition", BY_SQL ? "2023" : "`d` = '2023-01-01'");
    assertTable("t", "1|NULL", "2|2022-06-01", "3|2021-01-01");
  }

  @Test
  void aListMatchesUnderTheCollationAndFallsBackToItsDefault() {
    assumeTiDB(7, 3, "a default LIST partition");
    tidb(
        "CREATE TABLE t (id INT, s VARCHAR(4) COLLATE utf8mb4_general_ci) PARTITION BY LIST COLUMNS"
            + " (s) (PARTITION vowel VALUES IN ('a', 'e'), PARTITION rest DEFAULT)");
    sql("INSERT INTO t VALUES (1, 'É '), (2, 'x')");
    assertFoundIn("vowel", "s = 'É '", "1");
    assertFoundIn("rest", "s = 'x'", "2");
  }

  @Test
  void aGeneratedIdDecidesItsHashPartition() {
    tidb(
        "CREATE TABLE t (id BIGINT PRIMARY KEY AUTO_INCREMENT, v INT) PARTITION BY HASH (id)"
            + " PARTITIONS 2");
    append("t", "SELECT id v FROM range(2)");
    assertFoundIn("p1", "id = 1", "1");
    assertFoundIn("p0", "id = 2", "2");
  }

  private void assertFoundIn(String partition, String condition, String... ids) {
    String query = "SELECT id FROM t WHERE " + condition;
    if (!BY_SQL) {
      assertThat(plan(query)).contains("Partitions: [" + partition + "]");
    }
    assertThat(rows(query)).containsExactlyInAnyOrder(ids);
    if (backend.real()) {
      assertThat(tidb.rows("SELECT id FROM t PARTITION (" + partition + ")"))
          .containsExactlyInAnyOrder(ids);
    }
  }
}
