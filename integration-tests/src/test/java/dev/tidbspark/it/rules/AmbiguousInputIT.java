package dev.tidbspark.it.rules;

import dev.tidbspark.errors.BadValueException;
import org.junit.jupiter.api.Test;

/** A value that TiDB would guess at is refused, and the way out that the error names works. */
class AmbiguousInputIT extends WritingSuite {
  @Test
  void aShortYearIsRefused() {
    tidb("CREATE TABLE t (d DATE)");
    assertFails(BadValueException.class, () -> append("t", "SELECT '31/01/24' d"))
        .contains("`d`", "31/01/24", "ambiguous", "year", "to_date");
    append("t", "SELECT to_date('31/01/24', 'dd/MM/yy') d");
    assertTable("t", "2024-01-31");
  }

  @Test
  void digitsForABitAreANumberOrBytes() {
    tidb("CREATE TABLE t (b BIT(8))");
    assertFails(BadValueException.class, () -> append("t", "SELECT '5' b"))
        .contains("`b`", "ambiguous", "BIGINT", "BINARY");
    append("t", "SELECT CAST('5' AS BIGINT) b");
    append("t", "SELECT CAST('5' AS BINARY) b");
    assertTable("t", "5", "53");
  }
}
