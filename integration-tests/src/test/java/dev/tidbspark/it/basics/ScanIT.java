package dev.tidbspark.it.basics;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Everyday queries: their answers, and what Spark is spared. */
class ScanIT extends ConnectorSuite {
  @BeforeEach
  void createTable() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, status VARCHAR(4), price DECIMAL(5,2), day DATE)");
    insert(
        "t",
        """
        (1, 'O', 900.00, DATE '1996-12-31'), (2, 'O', 900.00, DATE '1997-01-01'),
        (3, 'F', 5.00, DATE '1998-06-30'), (4, 'O ', 1.25, DATE '1999-01-01'),
        (5, NULL, NULL, NULL)\
        """);
  }

  @Test
  void filtersInTheStore() {
    String query = "SELECT id FROM t WHERE id > 1 AND day < DATE '1999-01-01'";

    assertThat(rows(query)).containsExactlyInAnyOrder("2", "3");
    assertThat(plan(query)).doesNotContain(") Filter").contains("ColumnarToRow");
  }

  @Test
  void aggregatesInTheStore() {
    String query =
        "SELECT status, count(*), max(price) FROM t WHERE day >= DATE '1997-01-01' GROUP BY 1";

    assertThat(rows(query)).containsExactlyInAnyOrder("O|1|900.00", "F|1|5.00", "O |1|1.25");
    // Spark adds up the store's counts instead of counting rows.
    assertThat(plan(query)).contains("partial_sum").doesNotContain("partial_count");
  }

  @Test
  void aSumMayBeWiderThanItsColumn() {
    assertThat(rows("SELECT sum(price), avg(price) FROM t")).containsExactly("1806.25|451.562500");
  }

  @Test
  void comparesStringsAsSparkDoes() {
    // TiDB's default collation would ignore the trailing space.
    assertThat(rows("SELECT id FROM t WHERE status = 'O'")).containsExactlyInAnyOrder("1", "2");
    assertThat(rows("SELECT min(status), max(status) FROM t")).containsExactly("F|O ");
  }

  @Test
  void aggregatesNothing() {
    assertThat(rows("SELECT count(*), min(id), sum(price) FROM t WHERE id > 9"))
        .containsExactly("0|NULL|NULL");
  }

  @Test
  void limits() {
    assertThat(rows("SELECT * FROM t LIMIT 2")).hasSize(2);
    assertThat(rows("SELECT id FROM t ORDER BY id DESC LIMIT 2")).containsExactly("5", "4");
  }
}
