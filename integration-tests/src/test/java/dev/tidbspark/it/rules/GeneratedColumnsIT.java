package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.UnsupportedException;
import java.util.List;
import org.junit.jupiter.api.Test;

class GeneratedColumnsIT extends WritingSuite {
  @Test
  void storedAndVirtualColumnsAreComputedIndexedAndRead() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, price DECIMAL(8,2), n INT, j JSON, total DECIMAL(12,2)"
            + " AS (price * n) STORED, name VARCHAR(8) AS (j->>'$.name') VIRTUAL, loud VARCHAR(9)"
            + " AS (CONCAT(UPPER(name), '!')) VIRTUAL, KEY (total), UNIQUE KEY (loud))");
    append(
        "t",
        "SELECT * FROM VALUES (1, 2.5, 3, '{\"name\": \"é\"}'), (2, NULL, 1, '{}') v(id, price, n,"
            + " j)");
    assertTable("t", "1|2.50|3|{\"name\": \"é\"}|7.50|é|É!", "2|NULL|1|{}|NULL|NULL|NULL");
    assertThat(rows("SELECT id FROM t WHERE loud = 'É!'")).containsExactly("1");
  }

  @Test
  void anUpdateRecomputesThemAndMovesTheirIndexEntries() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR(8), size INT AS (LENGTH(s)) STORED, UNIQUE"
            + " KEY lowered ((LOWER(s))))");
    append("t", "SELECT 1 id, 'Ab' s");
    assertRefused(DuplicateKeyException.class, "t", () -> append("t", "SELECT 2 id, 'aB' s"))
        .contains("'ab'", "lowered");
    sql("UPDATE t SET s = 'xyz'");
    append("t", "SELECT 2 id, 'aB' s");
    assertTable("t", "1|xyz|3", "2|aB|2");
  }

  @Test
  void rowsCopyWithTheirGeneratedValuesButNoOthers() {
    tidb("CREATE TABLE t (a INT, twice INT AS (a * 2) VIRTUAL)");
    sql("INSERT INTO t VALUES (1, NULL)");
    sql("INSERT INTO t SELECT * FROM t");
    assertRefused(BadValueException.class, "t", () -> sql("INSERT INTO t VALUES (1, 3)"))
        .contains("`twice`", "'3'");
    assertTable("t", "1|2", "1|2");
  }

  @Test
  void aMultiValuedIndexTakesOnlyElementsOfItsType() {
    assumeTiDB(6, 6, "multi-valued indexes");
    tidb("CREATE TABLE t (j JSON, UNIQUE KEY m ((CAST(j AS UNSIGNED ARRAY))))");
    sql("INSERT INTO t VALUES ('[1, 2, 2]'), ('[]')");
    assertRefused(BadValueException.class, "t", () -> sql("INSERT INTO t VALUES ('[3, \"x\"]')"))
        .contains(BY_SQL ? List.of("index 'm'") : List.of("`m`", "\"x\""));
    assertTable("t", "[1, 2, 2]", "[]");
  }

  @Test
  void anUnsupportedExpressionStopsWritesAndItsOwnColumnOnly() {
    assumeDirectPath();
    tidb("CREATE TABLE t (a DOUBLE)");
    insert("t", "(1)");
    tidb("ALTER TABLE t ADD wave DOUBLE AS (SIN(a)) VIRTUAL");
    assertRefused(UnsupportedException.class, "t", () -> append("t", "SELECT 2 a"))
        .contains("`wave`", "SIN");
    assertFails(UnsupportedException.class, "SELECT wave FROM t").contains("`wave`", "SIN");
    assertThat(rows("SELECT a FROM t")).containsExactly("1.0");
  }
}
