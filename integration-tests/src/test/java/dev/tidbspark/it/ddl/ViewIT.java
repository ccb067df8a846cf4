package dev.tidbspark.it.ddl;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ViewIT extends ConnectorSuite {
  @BeforeEach
  void connect() {
    useSqlPort();
  }

  @Test
  void isListedAndNeedsTheSqlPort() {
    assumeDirectPath();
    tidb("CREATE VIEW v AS SELECT 1 AS a");
    spark.conf().unset("spark.tispark.tidb.addr");
    assertThat(rows("SHOW TABLES")).containsExactly(db + "|v|false");
    assertFails(BadSettingException.class, "SELECT * FROM v").contains(db + ".v", "tidb.addr");
  }

  @ParameterizedTest
  @ValueSource(strings = {"exact", "tispark"})
  void readsEveryTypeAsTheTableDoes(String typeMapping) {
    assumeRealTiDB();
    set("type_mapping", typeMapping);
    spark.conf().set("spark.sql.session.timeZone", "America/Los_Angeles");
    tidb(
        """
        CREATE TABLE t (a BOOLEAN, b TINYINT, c TINYINT UNSIGNED, d MEDIUMINT, e INT UNSIGNED, f BIGINT UNSIGNED,
          g FLOAT, h DOUBLE, i DECIMAL(10,3), j DECIMAL(65,2), k BIT(1), l BIT(9), m BIT(64), n DATE,
          o DATETIME(6), p TIMESTAMP(3) NULL, q TIME(2), r YEAR, s VARCHAR(4) CHARSET gbk, u TEXT, v VARBINARY(4),
          w BLOB, x JSON, y ENUM('a','b'), z SET('a','b'), aa INT(5) ZEROFILL, ab DECIMAL(5,0) UNSIGNED, ac DECIMAL(3,3))
        """,
        """
        INSERT INTO t VALUES (1, -128, 255, -5, 4294967295, 18446744073709551615, 1.2345678e20, 1e-300, -1.5, 12.25,
          1, 257, 9223372036854775807, '1500-03-01', '9999-12-31 23:59:59.999999', '2021-07-01 00:00:00.5',
          '-838:00:01.25', 2024, '春', 'é😀', x'ff00', x'80', '{"a": [1, "é"]}', 'b', 'a,b', 7, 99999, -0.5)
        """,
        "INSERT INTO t () VALUES ()",
        "CREATE VIEW v AS SELECT * FROM t");
    assertThat(spark.table("v").schema()).isEqualTo(spark.table("t").schema());
    assertThat(rows("SELECT * FROM v"))
        .hasSize(2)
        .containsExactlyInAnyOrderElementsOf(rows("SELECT * FROM t"));
  }

  @Test
  void readsComputedColumnsAndLeavesFiltersToSpark() {
    assumeRealTiDB();
    tidb(
        "CREATE TABLE t (s VARCHAR(4) COLLATE utf8mb4_general_ci, d DECIMAL(5,2))",
        "INSERT INTO t VALUES ('a', 999), ('A', 1)",
        "CREATE VIEW v AS SELECT s, d / 3 AS `a third`, d > 1 AS big, NULL AS nothing FROM t",
        "CREATE VIEW total AS SELECT sum(d), avg(d), count(*) FROM t");
    assertThat(rows("SELECT * FROM v WHERE s = 'A'")).containsExactly("A|0.333333|0|NULL");
    assertThat(rows("SELECT * FROM total")).containsExactly("1000.00|500.000000|2");
    assertThat(rows("SELECT count(*) FROM v")).containsExactly("2");
    assertThat(rows("SELECT s FROM v LIMIT 1")).hasSize(1);
    assertThat(plan("SELECT s FROM v LIMIT 1"))
        .contains("SELECT `s` FROM `" + db + "`.`v` LIMIT 1");
  }

  @Test
  void readsValuesThatTheStatedTypesDoNotFit() {
    assumeRealTiDB();
    tidb(
        """
        CREATE TABLE t (d DATE, dt DATETIME(3), ts TIMESTAMP NULL, y YEAR, tiny TINYINT, i INT,
          u BIGINT UNSIGNED, n DECIMAL(5,2), e ENUM('x'), iu INT UNSIGNED)
        """,
        """
        INSERT INTO t VALUES ('2024-01-31', NULL, NULL, 2155, -1, 2147483647, 18446744073709551615,
          1.5, 'x', 4294967295)
        """,
        """
        CREATE VIEW v AS SELECT coalesce(d, dt) a, coalesce(d, ts) b, if(i, y, tiny) c,
          greatest(i, n) f, CASE WHEN i THEN u ELSE i END g, ifnull(e, i) h, n FROM t
        """,
        "CREATE VIEW nested AS SELECT f FROM v",
        "CREATE VIEW joined AS SELECT d, u, e FROM t UNION ALL SELECT dt, tiny, n FROM t",
        "CREATE VIEW signs AS SELECT i FROM t UNION ALL SELECT iu FROM t",
        "CREATE VIEW cases AS SELECT CASE WHEN i THEN i ELSE n END c FROM t",
        "CREATE VIEW total AS SELECT sum(n) n FROM t");
    assertThat(rows("SELECT * FROM v"))
        .containsExactly(
            "2024-01-31 00:00:00|2024-01-31 00:00:00|2155|2147483647.00|18446744073709551615|x|1.50");
    assertThat(rows("SELECT * FROM nested")).containsExactly("2147483647.00");
    // TiDB 6.5 itself makes -1 of the greatest unsigned number here.
    String unsigned = tidb.rows("SELECT u FROM joined WHERE e = 'x'").get(0);
    assertThat(rows("SELECT * FROM joined"))
        .containsExactlyInAnyOrder("2024-01-31 00:00:00|" + unsigned + "|x", "NULL|-1|1.50");
    assertThat(rows("SELECT * FROM signs")).containsExactlyInAnyOrder("2147483647", "4294967295");
    assertThat(rows("SELECT * FROM cases")).containsExactly("2147483647.00");
    assertThat(rows("DESCRIBE v")).contains("n|decimal(5,2)|NULL");
    assertThat(rows("DESCRIBE total")).contains("n|decimal(27,2)|NULL");
  }

  @Test
  void filtersAnIndexedEnumOrSetAsText() {
    assumeRealTiDB();
    tidb(
        "SET sql_mode = ''",
        "CREATE TABLE t (e ENUM('z','a'), s SET('z','a'), c CHAR(1), KEY (e), KEY (s), KEY (c))",
        "INSERT INTO t VALUES ('z', 'z', 'z'), ('a', 'a', 'a'), ('invalid', 'z,a', '')",
        "CREATE VIEW v AS SELECT * FROM t");
    assertThat(rows("SELECT s FROM v WHERE s >= 'a'")).containsExactlyInAnyOrder("z", "a", "z,a");
    assertThat(rows("SELECT s FROM v WHERE s IN ('a', 'absent')")).containsExactly("a");
    assertThat(rows("SELECT e FROM v WHERE e IN ('', 'a')")).containsExactlyInAnyOrder("", "a");
    assertThat(plan("SELECT e FROM v WHERE e = 'a' AND c = 'a'"))
        .contains("CONCAT(`e`", "`c` BETWEEN");
  }

  @ParameterizedTest
  @CsvSource({"UTC, 2024-01-31 00:00:00.120", "Asia/Tokyo, 2024-01-31 09:00:00.120"})
  void aTimestampAsTextKeepsItsFraction(String zone, String text) {
    assumeRealTiDB();
    spark.conf().set("spark.sql.session.timeZone", zone);
    set("zeroDateTimeBehavior", "text");
    tidb(
        "SET time_zone = '+00:00'",
        "CREATE TABLE t (ts TIMESTAMP(3) NULL)",
        "INSERT INTO t VALUES ('2024-01-31 00:00:00.12')",
        "CREATE VIEW v AS SELECT ts FROM t");
    assertThat(rows("SELECT ts FROM v UNION ALL SELECT ts FROM t")).containsExactly(text, text);
  }

  @Test
  void readsAtTheQuerysSnapshot() {
    assumeRealTiDB();
    tidb("CREATE TABLE t (a INT)", "INSERT INTO t VALUES (1)", "CREATE VIEW v AS SELECT a FROM t");
    Dataset<Row> both = sql("SELECT a FROM v UNION ALL SELECT a FROM t");
    both.queryExecution().executedPlan();
    tidb("BEGIN");
    String before = tidb.rows("SELECT @@tidb_current_ts").get(0);
    tidb("UPDATE t SET a = 2", "COMMIT");

    assertThat(Rows.of(both)).containsExactly("1", "1");
    assertThat(rows("SELECT a FROM v VERSION AS OF " + before)).containsExactly("1");
    assertThat(rows("SELECT a FROM v")).containsExactly("2");
  }

  @Test
  void altersNoValueInSilence() {
    assumeRealTiDB();
    spark.conf().set("spark.sql.session.timeZone", "America/Los_Angeles");
    tidb(
        "SET sql_mode = '', time_zone = '+00:00'",
        "CREATE TABLE t (flag BOOLEAN, d DATE, ts TIMESTAMP NULL)",
        "INSERT INTO t VALUES (2, '2024-00-00', '2021-11-07 09:30:00')",
        "CREATE VIEW v AS SELECT * FROM t");
    assertFails(BadValueException.class, "SELECT flag FROM v").contains("`flag`", "tinyInt1isBit");
    assertFails(BadValueException.class, "SELECT d FROM v").contains("`d`", "zeroDateTimeBehavior");
    assertFails(BadValueException.class, "SELECT ts FROM v").contains("`ts`", "happened twice");
    set("zeroDateTimeBehavior", "convertToNull");
    assertThat(rows("SELECT d FROM v")).containsExactly("NULL");
  }

  @Test
  void refusesWrites() {
    assumeRealTiDB();
    tidb("CREATE TABLE t (a INT)", "INSERT INTO t VALUES (1)", "CREATE VIEW v AS SELECT a FROM t");
    for (String statement :
        List.of(
            "INSERT INTO v VALUES (2)",
            "INSERT OVERWRITE v VALUES (2)",
            "DELETE FROM v WHERE a = 1",
            "UPDATE v SET a = 2",
            "TRUNCATE TABLE v",
            "ALTER TABLE v ADD COLUMN b INT")) {
      assertFails(UnsupportedException.class, statement)
          .as(statement)
          .contains(db + ".v", "it is a view");
    }
    assertTable("t", "1");
  }
}
