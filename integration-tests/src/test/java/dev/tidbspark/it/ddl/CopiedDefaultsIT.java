package dev.tidbspark.it.ddl;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Spark carries a column's default into each table that is made from a query on it. */
class CopiedDefaultsIT extends ConnectorSuite {
  @BeforeEach
  void createSource() {
    useSqlPort();
    tidb(
        """
        CREATE TABLE t (id INT, n INT DEFAULT 7 COMMENT 'count', s VARCHAR(9) DEFAULT 'it''s',
          ts TIMESTAMP NULL DEFAULT CURRENT_TIMESTAMP, dt DATETIME(3) DEFAULT CURRENT_TIMESTAMP(3),
          r DOUBLE DEFAULT (RAND()), wide VARBINARY(20000) DEFAULT 'a')
        """);
    sql("INSERT INTO t SELECT 1, 2, 'x', NULL, NULL, 0.5, binary(repeat('a', 20000))");
  }

  @Test
  void aCopyInTiDBHasTheDefaultsThatSparkCanState() {
    List<String> source = rows("SELECT * FROM t");
    sql("CREATE TABLE copy AS SELECT * FROM t");
    sql("REPLACE TABLE copy AS SELECT * FROM copy");
    spark.table("t").write().saveAsTable("saved");
    assertThat(rows("SELECT * FROM copy UNION ALL SELECT * FROM saved"))
        .containsExactly(source.get(0), source.get(0));

    sql("INSERT INTO copy VALUES (2" + ", DEFAULT".repeat(6) + ")");
    assertThat(rows("SELECT n, s, year(ts) > 2000, year(dt) > 2000, r FROM copy WHERE id = 2"))
        .containsExactly("7|it's|true|true|NULL");
    assertTiDBAgrees("copy");
  }

  @Test
  void aCopyInParquetCanBeInsertedInto() {
    String copy = "spark_catalog.default." + db;
    sql("CREATE TABLE " + copy + " USING parquet AS SELECT * FROM t");
    sql("INSERT INTO " + copy + " (id) VALUES (2)");
    assertThat(rows("SELECT id, n, year(ts) > 2000, r FROM " + copy))
        .containsExactlyInAnyOrder("1|2|NULL|0.5", "2|7|true|NULL");
    sql("DROP TABLE " + copy);
  }

  @Test
  void aCatalogWithoutDefaultsGetsNone() {
    spark.conf().set("spark.sql.catalog.plain", CatalogWithoutDefaults.class.getName());
    String view = "spark_catalog.default." + db;
    sql("CREATE VIEW " + view + " AS SELECT id, n AS renamed FROM " + CATALOG + "." + db + ".t");

    sql("CREATE TABLE plain.d.created AS SELECT * FROM t");
    sql("CREATE OR REPLACE TABLE plain.d.replaced AS SELECT * FROM " + view);
    spark
        .read()
        .format("tidb")
        .options(Map.of("database", db, "table", "t"))
        .load()
        .write()
        .saveAsTable("plain.d.saved");

    assertThat(rows("SHOW TABLES IN plain.d")).hasSize(3);
    assertThat(rows("DESCRIBE plain.d.created")).contains("n|int|count");
    assertThat(rows("DESCRIBE plain.d.replaced")).contains("renamed|int|count");
    sql("DROP VIEW " + view);
  }

  @Test
  void theSourceKeepsItsDefaults() {
    sql("INSERT INTO t SELECT 2, DEFAULT, s, ts, dt, r, wide FROM t");
    assertThat(rows("SELECT n FROM t WHERE id = 2")).containsExactly("7");
    assertThat(rows("DESCRIBE EXTENDED t")).contains("n|int|CAST('7' AS INT)");
  }
}
