package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.it.harness.RecordedSqlSuite;
import dev.tidbspark.it.harness.Rows;
import org.junit.jupiter.api.Test;

/** What a scan by SQL sends, and how it reads a real TiDB's replies. */
class RecordedSqlIT extends RecordedSqlSuite {
  @Test
  void readsADefinition() {
    tidb(
        """
        CREATE TABLE t (id BIGINT NOT NULL AUTO_INCREMENT, `a``b` VARCHAR(9) NOT NULL DEFAULT 'x' COMMENT 'it''s, (odd\\\\',
          n INT UNSIGNED DEFAULT 7, g INT AS (n % 2), PRIMARY KEY (id) NONCLUSTERED, UNIQUE u (`a``b`(3), id), KEY e ((n + 1)))
        COMMENT 'PARTITION BY' PARTITION BY RANGE (id) (PARTITION low VALUES LESS THAN (5), PARTITION high VALUES LESS THAN MAXVALUE)
        """);

    assertThat(rows("SHOW TABLES")).containsExactly("recorded|t|false");
    assertThat(rows("DESCRIBE T"))
        .startsWith("id|bigint|NULL")
        .anyMatch(line -> line.endsWith("|string|it's, (odd\\"))
        .contains("n|bigint|NULL", "g|int|NULL");
    assertThat(rows("SHOW TBLPROPERTIES t"))
        .contains(
            "auto_increment|id",
            "primary_key|id",
            "primary_key.clustered|false",
            "unique_index.u|`a``b`(3), id",
            "index.e|(`n` + 1)",
            "partition_by|RANGE (`id`)",
            "partitions|low < 5, high < MAXVALUE");
    assertThat(spark.table("t").schema().apply("n").metadata().getString("CURRENT_DEFAULT"))
        .isEqualTo("7L");
    assertThat(spark.catalog().tableExists("absent")).isFalse();
  }

  @Test
  void readsEveryType() {
    tidb(
        "SET sql_mode = ''",
        """
        CREATE TABLE t (a BOOLEAN, b BIGINT, c BIGINT UNSIGNED, d FLOAT, e DOUBLE, f DECIMAL(10,3), g DECIMAL(30,10),
          h DECIMAL(65,2), i BIT(9), j DATE, k DATETIME(6), l TIMESTAMP(3) NULL, m TIME(2), n YEAR,
          o VARCHAR(4) CHARSET gbk, p BLOB, q JSON, r ENUM('a','b\\nc'), s SET('a','b'), z DATE)
        """,
        """
        INSERT INTO t VALUES (1, -9223372036854775808, 18446744073709551615, 1.2345678, 1e-300, -0.5, 1.25, 12.25, 257,
          '1500-03-01', '9999-12-31 23:59:59.999999', '2021-11-07 09:30:00.5', '-838:00:01.25', 2024, '春', x'ff00',
          '{"a": [1]}', 2, 'a,b', '2024-00-00')
        """,
        "INSERT INTO t () VALUES ()");

    assertThatThrownBy(() -> rows("SELECT z FROM t"))
        .hasMessageContainingAll("TIDB_BAD_VALUE", "2024-00-00", "zeroDateTimeBehavior");
    set("zeroDateTimeBehavior", "convertToNull");
    assertThat(rows("SELECT * FROM t"))
        .containsExactly(
            "true|-9223372036854775808|18446744073709551615|1.2345678|1.0E-300|-0.500|1.2500000000|12.25|257|1500-03-01|"
                + "9999-12-31 23:59:59.999999|2021-11-07 09:30:00.5|PT-838H-1.25S|2024|春|0xFF00|{\"a\": [1]}|b\nc|a,b|NULL",
            "NULL" + "|NULL".repeat(19));
  }

  @Test
  void splitsAndPushesDown() {
    tidb(
        "CREATE TABLE t (s VARCHAR(2) COLLATE utf8mb4_general_ci, n INT, m DECIMAL(5,2), PRIMARY KEY (s, n) CLUSTERED)",
        "INSERT INTO t VALUES ('a', 1, 900), ('A', 2, 900), ('a ', 3, 1), ('b''', 4, NULL), ('春夏', 5, 2), ('a', 6, 900)",
        "SPLIT TABLE t BY ('a', 3), ('c', 0)",
        "CREATE VIEW v AS SELECT s, n, n * 2 AS twice FROM t");

    Executed all = Executed.of(spark.sql("SELECT n FROM t"));
    assertThat(all.rows()).containsExactlyInAnyOrder("1", "2", "3", "4", "5", "6");
    assertThat(all.tasks()).isEqualTo(3);
    assertThat(all.scan()).isEqualTo("TiDB SQL: SELECT LOW_PRIORITY `n` FROM `recorded`.`t`");
    assertThat(rows("SELECT n FROM t WHERE s IN ('a', '春夏') OR contains(s, '\\'')"))
        .containsExactlyInAnyOrder("1", "4", "5", "6");
    assertThat(rows("SELECT s, sum(m), count(*) FROM t WHERE n NOT IN (4, 5) GROUP BY s"))
        .containsExactlyInAnyOrder("a|1800.00|2", "A|900.00|1", "a |1.00|1");
    assertThat(rows("SELECT n FROM t ORDER BY s, m NULLS LAST LIMIT 1")).containsExactly("2");
    assertThat(rows("SELECT twice FROM v WHERE s = 'A' AND twice > 1")).containsExactly("4");
    assertThat(
            Rows.of(
                spark
                    .read()
                    .format("tidb")
                    .option("database", "recorded")
                    .option("query", "SELECT COUNT(*) FROM t WHERE s = 'A';")
                    .load()))
        .containsExactly("4");
  }
}
