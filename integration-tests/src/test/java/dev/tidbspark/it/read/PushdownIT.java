package dev.tidbspark.it.read;

import static java.util.stream.Collectors.joining;
import static org.apache.spark.sql.functions.col;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The store does the work wherever it can give Spark's answer, and only there. */
class PushdownIT extends ConnectorSuite {
  @Test
  void countsRowsWhoseFirstColumnIsNull() {
    table("a INT, b INT", "(NULL, 1), (4, 1)");
    Executed count = run("SELECT count(*), count(a) FROM t");
    assertThat(count.rows()).containsExactly("2|1");
    count.assertPushed("PushedAggregates: [count(*), count(a)]", "COUNT(*), COUNT(`a`)");
    assertThat(count.rowsFromStore()).isEqualTo(1);
  }

  @Test
  void anAverageOfBigintsDoesNotOverflow() {
    table("a BIGINT, i INT", "(9000000000000000000, 1), (9000000000000000000, 2)");
    assertThat(rows("SELECT avg(a) FROM t")).containsExactly("9.0E18");
    Executed narrow = run("SELECT avg(i) FROM t");
    assertThat(narrow.rows()).containsExactly("1.5");
    narrow.assertPushed("sum(i)", "SUM(`i`)");
  }

  @Test
  void aSumOfBigintsOverflowsAsSparksDoes() {
    ansi(false);
    table("a BIGINT", "(9000000000000000000), (9000000000000000000)");
    Executed wrapped = run("SELECT sum(a), count(*) FROM t");
    assertThat(wrapped.rows()).containsExactly("-446744073709551616|2");
    wrapped.assertPushed("sum(a)", "SUM(`a`)");
    ansi(true);
    assertFails("SELECT sum(a) FROM t").contains("ARITHMETIC_OVERFLOW");
  }

  @Test
  void aDecimalSumIsSpreadOverRowsThatFitItsType() {
    table(
        "g INT, m DECIMAL(5,2)", "(1, 900), (1, 900), (1, 900), (2, -999.99), (2, -5), (3, NULL)");
    ansi(true);
    Executed sums = run("SELECT g, sum(m), count(m), max(m) FROM t GROUP BY g");
    assertThat(sums.rows())
        .containsExactlyInAnyOrder("1|2700.00|3|900.00", "2|-1004.99|2|-5.00", "3|NULL|0|NULL");
    sums.assertPushed("sum(m)", "SUM(`m`)");
  }

  @Test
  void wildcardsInAPatternAreEscaped() {
    table("s VARCHAR(8)", "('5%x'), ('55x'), ('5_x'), ('5\\\\x')");
    assertThat(rows("SELECT s FROM t WHERE s LIKE '%\\\\%x%'")).containsExactly("5%x");
    for (String part : new String[] {"%x", "_x", "\\\\x"}) {
      Executed found = run("SELECT s FROM t WHERE contains(s, '" + part + "')");
      assertThat(found.rows()).containsExactly("5" + part.replace("\\\\", "\\"));
      assertThat(found.sparkFilters()).isFalse();
    }
  }

  @Test
  void stringsAreGroupedAndSortedByBytesWhateverTheirCollation() {
    table("s VARCHAR(8) COLLATE utf8mb4_general_ci", "('a'), ('A'), ('a '), ('B'), ('a')");
    Executed groups = run("SELECT s, count(*) FROM t GROUP BY s");
    assertThat(groups.rows()).containsExactlyInAnyOrder("a|2", "A|1", "a |1", "B|1");
    groups.assertPushed("PushedGroupBy: [binary(s)]", "GROUP BY 2");
    Executed top = run("SELECT s FROM t ORDER BY s LIMIT 2");
    assertThat(top.rows()).containsExactly("A", "B");
    assertThat(top.rowsFromStore()).isEqualTo(2);
  }

  @Test
  void anEnumIsComparedByName() {
    table("e ENUM('z','a','m')", "('z'), ('a'), ('m'), (NULL)");
    Executed below = run("SELECT min(e), max(e), count(*) FROM t WHERE e < 'n'");
    assertThat(below.rows()).containsExactly("a|m|2");
    assertThat(below.rowsFromStore()).isEqualTo(1);
    assertThat(rows("SELECT count(*) FROM t WHERE e <> 'A'")).containsExactly("3");
  }

  @Test
  void aTopNPutsNullsWhereSparkDoes() {
    table("a INT", "(2), (NULL), (1), (3)");
    assertThat(rows("SELECT a FROM t ORDER BY a LIMIT 2")).containsExactly("NULL", "1");
    Executed last = run("SELECT a FROM t ORDER BY a NULLS LAST LIMIT 2");
    assertThat(last.rows()).containsExactly("1", "2");
    assertThat(last.rowsFromStore()).isEqualTo(2);
  }

  @Test
  void aFilterDoesNotHideAnOverflow() {
    table("a INT", "(1), (2), (2147483647)");
    ansi(true);
    assertFails("SELECT a FROM t WHERE a + 1 = 2").contains("ARITHMETIC_OVERFLOW");
    assertFails("SELECT sum(a + 1) FROM t").contains("overflows");
    Executed wide = run("SELECT a FROM t WHERE CAST(a AS BIGINT) + 1 = 2");
    assertThat(wide.rows()).containsExactly("1");
    assertThat(wide.sparkFilters()).isFalse();
  }

  @Test
  void aFilterDoesNotHideABooleanThatCannotBeRead() {
    tidb("CREATE TABLE t (flag TINYINT(1))");
    set("tinyInt1isBit", false);
    insert("t", "(0), (1), (2)");
    set("tinyInt1isBit", true);
    assertFails(BadValueException.class, "SELECT count(*) FROM t WHERE flag")
        .contains("`flag`", "tinyInt1isBit");
  }

  @Test
  void theUsablePartOfAConditionIsPushedAndSparkChecksTheRest() {
    table("a INT, s VARCHAR(8)", "(1, 'x'), (1, 'y'), (2, 'x'), (3, 'x')");
    Executed found = run("SELECT a, s FROM t WHERE (a = 1 AND upper(s) = 'X') OR a = 2");
    assertThat(found.rows()).containsExactlyInAnyOrder("1|x", "2|x");
    assertThat(found.rowsFromStore()).isEqualTo(3);
  }

  @Test
  void theExtensionPushesArithmeticOutsideAnsiMode() {
    table(
        "price DECIMAL(15,2), off DECIMAL(15,2), a INT",
        "(10, 0.1, 1), (20, 0.5, 2147483647), (9999999999999, -9999999999999, 3)");
    String query =
        "SELECT sum(price * (1 - off) * (1 + off)), count(*) FROM t WHERE price * 2 > 20.5";
    ansi(false);
    Executed plain = run(query);
    assertThat(plain.scan()).doesNotContain("PushedAggregates", "SUM(");
    useExtension();
    ansi(false);
    Executed pushed = run(query);
    // The last row's product overflows, which makes it NULL.
    assertThat(pushed.rows()).isEqualTo(plain.rows()).containsExactly("15.000000|2");
    assertThat(pushed.rowsFromStore()).isEqualTo(1);
    assertThat(rows("SELECT a FROM t WHERE a + 1 < 0")).containsExactly("2147483647");
    assertThat(rows("SELECT sum(price * off), max(a) + 1 FROM t WHERE price < 99"))
        .containsExactly("11.0000|-2147483648");
  }

  @Test
  void theExtensionKeepsSparkFromTrippingOverAConditionItFoldedToNull() {
    table("f FLOAT, i INT", "(1, 0), (1, 5)");
    String query =
        "SELECT i FROM t WHERE CASE WHEN i >= 0 THEN CASE WHEN f = 0.1e0 THEN f ELSE 0e0 END END <>"
            + " i";
    useExtension();
    assertThat(rows(query)).containsExactly("5");
  }

  @Test
  void settingsKeepWorkInSpark() {
    table("a INT, s VARCHAR(8)", "(1, 'x'), (2, 'y')");
    set("plan.allow_agg_pushdown", false);
    set("plan.unsupported_pushdown_exprs", "GreaterThan, like");
    Executed count = run("SELECT count(*) FROM t WHERE a > 1 AND s LIKE 'y%' AND a <= 5");
    assertThat(count.rows()).containsExactly("1");
    assertThat(count.scan())
        .endsWith(
            BY_SQL
                ? "WHERE (`s` IS NOT NULL) AND (`a` <= 5)"
                : "PushedFilters: [s IS NOT NULL, a <= 5]");
  }

  @Test
  void aHugeListNarrowsTheKeysAndALongChainIsPushedWhole() {
    table("id INT PRIMARY KEY, v INT", "(1, 1), (2, 2), (199998, 3), (500000, 4)");
    Object[] even = IntStream.range(0, 100_000).map(i -> 2 * i).boxed().toArray();
    Executed listed = Executed.of(spark.table("t").where(col("id").isin(even)));
    assertThat(listed.rows()).containsExactlyInAnyOrder("2|2", "199998|3");
    assertThat(listed.scanned()).isEqualTo(2);

    String chain = IntStream.range(3, 150).mapToObj(i -> "v = " + i).collect(joining(" OR "));
    Executed chained = run("SELECT v FROM t WHERE " + chain);
    assertThat(chained.rows()).containsExactlyInAnyOrder("3", "4");
    assertThat(chained.sparkFilters()).isFalse();
  }

  @Test
  void aVeryDeepConditionIsLeftToSpark() {
    table("a INT, b INT", "(1, 1), (0, 0), (5, 77)");
    String deep = "b = 77";
    for (int level = 0; level < 30; level++) {
      deep = "a = %d OR (b > %d AND (%s))".formatted(100 + level, level, deep);
    }
    Executed found = run("SELECT a FROM t WHERE " + deep);
    assertThat(found.rows()).containsExactly("5");
    assertThat(found.sparkFilters()).isTrue();
  }

  private void table(String columns, String values) {
    tidb("CREATE TABLE t (" + columns + ")");
    insert("t", values);
  }

  private void ansi(boolean on) {
    spark.conf().set("spark.sql.ansi.enabled", on);
  }

  private Executed run(String query) {
    return Executed.of(sql(query));
  }
}
