package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What an aggregate in a correlated subquery gives for an outer row that nothing matches. */
class CorrelatedSubqueriesIT extends ConnectorSuite {

  private static final String PUSHED = BY_SQL ? "GROUP BY" : "PushedAggregates";

  @BeforeEach
  void createTables() {
    tidb("CREATE TABLE c (id INT PRIMARY KEY, n INT)", "CREATE TABLE o (k INT, v DECIMAL(15,2))");
    insert("c", "(1, 9), (2, 9), (3, 9)");
    insert("o", "(1, 1), (1, 9), (2, NULL)");
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void aCountIsZeroAndTheOthersAreNull(boolean extension, boolean ansi) {
    if (extension) {
      useExtension();
    }
    spark.conf().set("spark.sql.ansi.enabled", ansi);
    String each = "SELECT (SELECT %s FROM o WHERE o.k = c.id) FROM c ORDER BY id";

    assertThat(rows(each.formatted("count(*)"))).containsExactly("2", "1", "0");
    assertThat(rows(each.formatted("count(v * 2) + 1"))).containsExactly("3", "1", "1");
    assertThat(rows(each.formatted("avg(v)"))).containsExactly("5.000000", "NULL", "NULL");
    assertThat(rows(each.formatted("sum(v)"))).containsExactly("10.00", "NULL", "NULL");
    assertThat(rows("SELECT id FROM c WHERE 0 = (SELECT count(v) FROM o WHERE o.k = c.id)"))
        .containsExactlyInAnyOrder("2", "3");
  }

  @Test
  void aStatementStoresAndMatchesThatZero() {
    sql("UPDATE c SET n = (SELECT int(count(*)) FROM o WHERE o.k = c.id)");
    assertTable("c", "1|2", "2|1", "3|0");
    sql("DELETE FROM c WHERE (SELECT count(*) FROM o WHERE o.k = c.id) < 2");
    assertTable("c", "1|2");
  }

  @Test
  void otherAggregatesAreStillPushed() {
    assertThat(plan("SELECT (SELECT sum(v) FROM o WHERE o.k = c.id) FROM c")).contains(PUSHED);
    assertThat(plan("SELECT k, count(*) FROM o GROUP BY k")).contains(PUSHED);
    assertThat(plan("SELECT * FROM c WHERE id IN (SELECT count(*) FROM o GROUP BY o.k)"))
        .contains(PUSHED);
  }
}
