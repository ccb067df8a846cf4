package dev.tidbspark.it.waysin;

import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A condition that Spark hands to a write or to its older source API keeps its meaning. */
class ConditionsIT extends ConnectorSuite {
  @Test
  void anOverwriteRemovesTheRowsOfEveryPartOfItsCondition() {
    tidb("CREATE TABLE t (a INT, b INT)");
    insert("t", "(1, 5), (2, 2), (3, 4)");

    sql("INSERT INTO t REPLACE WHERE a = 1 OR a = b VALUES (9, 9)");

    assertTable("t", "3|4", "9|9");
  }

  @Test
  void anOverwriteRemovesWhatAQueryWithItsConditionFinds() throws Exception {
    spark.conf().set("spark.sql.datetime.java8API.enabled", false);
    tidb(
        """
        CREATE TABLE t (id INT PRIMARY KEY, `a.b` BIGINT, m DECIMAL(6,2), s VARCHAR(9), flag BOOL,
          d DATE, dt DATETIME, ts TIMESTAMP NULL, tm TIME)\
        """);
    String values =
        """
        SELECT int(id), nullif(id % 3 + 1, 3), id * 1.5, concat('s', id % 4), id % 2 = 0,
          DATE '1582-10-10' + int(id), TIMESTAMP_NTZ '2024-01-01' + make_dt_interval(int(id)),
          TIMESTAMP '2024-01-01' + make_dt_interval(0, int(id)), make_dt_interval(0, int(id))
        FROM range(0, 8, 1, 1)\
        """;
    for (String condition :
        List.of(
            "NOT (id = 7 OR id = `a.b`)",
            "(flag AND m > id) OR `a.b` <=> NULL",
            "d = DATE '1582-10-10' OR s LIKE '%3' OR id IN (`a.b`, 6) OR m = 7.5",
            "dt < TIMESTAMP_NTZ '2024-01-02' OR ts = TIMESTAMP '2024-01-01 03:00:00'"
                + " OR tm >= INTERVAL 7 HOUR")) {
      sql("INSERT OVERWRITE t " + values);
      List<String> kept =
          Rows.of(sql("SELECT id FROM t EXCEPT SELECT id FROM t WHERE " + condition));

      sql(values).limit(0).toDF(spark.table("t").columns()).writeTo("t").overwrite(expr(condition));

      assertThat(kept).hasSizeBetween(1, 7);
      assertThat(rows("SELECT id FROM t")).as(condition).containsExactlyInAnyOrderElementsOf(kept);
    }
  }

  @Test
  void anOverwriteIsRefusedIfAnyPartOfItsConditionCannotBeFollowed() {
    tidb("CREATE TABLE t (a INT, s VARCHAR(9))");
    insert("t", "(1, 'x'), (2, 'y')");

    assertFails(
            UnsupportedException.class,
            "INSERT INTO t REPLACE WHERE a = 1 OR upper(s) = 'Y' VALUES (9, 'z')")
        .contains("UPPER(s)", "MERGE");

    assertTable("t", "1|x", "2|y");
  }

  @Test
  void aRegisteredTableFindsValuesThatSparksOlderFiltersCannotHold() {
    spark.conf().set("spark.sql.datetime.java8API.enabled", false);
    tidb("CREATE TABLE t (id INT, d DATE)");
    sql("INSERT INTO t VALUES (1, DATE '1582-10-10'), (2, DATE '1582-10-15')");
    String registered = "spark_catalog.default." + db;
    sql("CREATE TABLE %s USING tidb OPTIONS (database '%s', table 't')".formatted(registered, db));

    List<String> found = new ArrayList<>();
    for (String condition : List.of("d = DATE '1582-10-10'", "d > DATE '1582-10-10'")) {
      found.addAll(rows("SELECT id FROM " + registered + " WHERE " + condition));
    }
    sql("DROP TABLE " + registered);

    assertThat(found).containsExactly("1", "2");
  }
}
