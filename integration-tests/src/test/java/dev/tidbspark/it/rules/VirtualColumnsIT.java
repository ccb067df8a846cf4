package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import org.junit.jupiter.api.Test;

/** TiDB adds a virtual column without looking at the rows, so old ones need not fit it. */
class VirtualColumnsIT extends WritingSuite {
  @Test
  void nullInANotNullColumnReadsAsZero() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, a INT, d DATE)");
    insert("t", "(1, NULL, NULL)");
    add(
        "g INT AS (a) VIRTUAL NOT NULL",
        "next INT AS (g + 1) VIRTUAL",
        "n DECIMAL(4) AS (a) VIRTUAL NOT NULL",
        "s VARCHAR(3) AS (a) VIRTUAL NOT NULL",
        "b BINARY(2) AS (a) VIRTUAL NOT NULL",
        "e ENUM('x') AS (a) VIRTUAL NOT NULL",
        "j JSON AS (a) VIRTUAL NOT NULL",
        "tm TIME AS (a) VIRTUAL NOT NULL");
    assertTable("t", "1|NULL|NULL|0|1|0||0x0000||null|PT0S");
    assertThat(rows("SELECT id FROM t WHERE g = 0")).containsExactly("1");
    assertThat(rows("SELECT id FROM t WHERE g IS NULL")).isEmpty();

    add("day DATE AS (d) VIRTUAL NOT NULL");
    assertFails(BadValueException.class, "SELECT day FROM t").contains("zeroDateTimeBehavior");
    assertFails(BadValueException.class, () -> append("t", "SELECT 2 id"))
        .contains("`g`", "NOT NULL");
  }

  @Test
  void aValueThatDoesNotFitIsCutToFit() {
    assumeTiDB(7, 5, "zero for a negative number in an unsigned virtual column");
    tidb("CREATE TABLE t (id INT PRIMARY KEY, a INT, s VARCHAR(9), KEY (a))");
    insert("t", "(1, 300, '12é😀z'), (2, -300, 'x')");
    add(
        "small TINYINT AS (a) VIRTUAL",
        "u INT UNSIGNED AS (a) VIRTUAL",
        "n DECIMAL(3,1) AS (a) VIRTUAL",
        "bits BIT(4) AS (a) VIRTUAL",
        "cut VARCHAR(3) AS (s) VIRTUAL",
        "prefix INT AS (s) VIRTUAL",
        "e ENUM('x') AS (s) VIRTUAL");
    assertTable("t", "1|300|12é😀z|127|300|99.9|15|12é|12|", "2|-300|x|-128|0|-99.9|0|x|0|x");
    assertThat(rows("SELECT small FROM t WHERE a = 300")).containsExactly("127");
    assertThat(rows("SELECT id FROM t WHERE u = 0 AND small < 0")).containsExactly("2");

    assertFails(BadValueException.class, "UPDATE t SET a = 301 WHERE id = 1").contains("`small`");
    sql("UPDATE t SET a = 1, s = '1' WHERE small = 127");
    sql("DELETE FROM t WHERE u = 0");
    assertTable("t", "1|1|1|1|1|1.0|1|1|1|x");
  }

  @Test
  void anIndexThatTiDBBuiltOnCutValuesIsReadAndKept() {
    assumeRealTiDB();
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, a INT, s VARCHAR(9))",
        "INSERT INTO t VALUES (1, 300, 'abcd'), (2, 5, 'x')");
    add("small TINYINT AS (a) VIRTUAL", "cut VARCHAR(3) AS (s) VIRTUAL");
    tidb("ALTER TABLE t ADD KEY (small, cut)");
    assertThat(rows("SELECT id, cut FROM t WHERE small = 127")).containsExactly("1|abc");
    sql("DELETE FROM t WHERE cut = 'abc'");
    assertTable("t", "2|5|x|5|x");
  }

  private void add(String... columns) {
    for (String column : columns) {
      tidb("ALTER TABLE t ADD " + column);
    }
  }
}
