package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.it.harness.ConnectorLog;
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
  void digitsForABitAreBytesAndSaySo() {
    tidb("CREATE TABLE t (b BIT(8))");
    assertFails(BadValueException.class, () -> append("t", "SELECT '200' b"))
        .contains("`b`", "bytes", "DECIMAL(20,0)");
    append("t", "SELECT CAST('200' AS DECIMAL(20,0)) b");
    try (ConnectorLog log = new ConnectorLog()) {
      append("t", "SELECT '5' b");
      assertThat(log.lines()).anyMatch(line -> line.contains("`b` is given digits as text"));
    }
    assertTable("t", "200", "53");
  }
}
