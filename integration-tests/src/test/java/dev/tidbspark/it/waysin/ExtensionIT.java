package dev.tidbspark.it.waysin;

import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.SharedSpark;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The extension, configured as a TiSpark job does: with PD's address and no catalog. */
class ExtensionIT extends ConnectorSuite {
  private String t;

  @BeforeEach
  void extend() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, a INT DEFAULT 7, b VARCHAR(8))");
    insert("t", "(1, 1, 'one')");
    t = db + ".t";
    spark = SharedSpark.newSessionWithExtension(EXTENSION_CLASS);
    set("pd.addresses", backend.pdAddress());
  }

  @AfterEach
  void dropSparksDatabase() {
    sql("DROP DATABASE IF EXISTS spark_catalog." + db + " CASCADE");
  }

  @Test
  void theCatalogAndTheVersionFunctionAreRegistered() {
    assertThat(rows("SELECT b FROM tidb_catalog." + t)).containsExactly("one");
    assertThat(rows("SELECT ti_version()")).singleElement().asString().startsWith("tidb-spark ");
  }

  @Test
  void tablesNeedNoCatalogName() {
    sql("INSERT INTO %s SELECT id + 1, a, b FROM %s".formatted(t, t));
    sql("SELECT 3, 3, 'three'").write().insertInto(t);
    sql("DELETE FROM %s WHERE id IN (SELECT min(id) FROM %s)".formatted(t, t));

    assertThat(rows("WITH c AS (SELECT * FROM %s) SELECT id FROM c".formatted(t)))
        .containsExactlyInAnyOrder("2", "3");
    assertThat(rows("SELECT %s.b FROM %s WHERE id = 3".formatted(t, t))).containsExactly("three");
    assertThat(spark.table(t).count()).isEqualTo(2);
    assertThat(rows("DESCRIBE " + t)).first().asString().startsWith("id|int");
    assertThat(rows("SHOW TABLES IN " + db)).containsExactly(db + "|t|false");
    assertThat(rows("SHOW TABLES IN " + db + " LIKE 'x*'")).isEmpty();
    assertFails("SELECT * FROM " + db + ".nope").contains("TABLE_OR_VIEW_NOT_FOUND");
    assertFails("SELECT * FROM no_such_db.t").contains("TABLE_OR_VIEW_NOT_FOUND");
  }

  @Test
  void useGoesToTiDBAndBack() {
    sql("USE " + db);
    assertThat(rows("SELECT b FROM t")).containsExactly("one");

    sql("USE default");
    assertThat(rows("SELECT current_catalog(), current_database()"))
        .containsExactly("spark_catalog|default");
    assertFails("USE spark_catalog." + db).contains("SCHEMA_NOT_FOUND");
  }

  @Test
  void sparksOwnDatabaseWinsAndThePrefixReachesTiDBs() {
    sql("CREATE DATABASE " + db);
    sql("CREATE VIEW " + t + " AS SELECT 'spark' AS b");
    assertThat(rows("SELECT b FROM " + t)).containsExactly("spark");

    set("db_prefix", "tidb_");

    assertThat(rows("SELECT b FROM tidb_" + t)).containsExactly("one");
    assertThat(rows("SHOW DATABASES IN tidb_catalog")).contains("tidb_" + db).doesNotContain(db);
    for (String database : new String[] {db, "tidb_" + db}) {
      assertThat(
              spark
                  .read()
                  .format("tidb")
                  .option("database", database)
                  .option("table", "t")
                  .load()
                  .count())
          .isOne();
    }
  }

  @Test
  void sparksViewsWorkAndMayReadTiDB() {
    String view = "v_" + db;
    sql("CREATE VIEW " + view + " AS SELECT 1");
    assertThat(rows("SELECT * FROM " + view)).containsExactly("1");

    sql("CREATE OR REPLACE VIEW " + view + " AS SELECT b FROM " + t);
    sql("USE " + db);

    assertThat(rows("SELECT * FROM default." + view)).containsExactly("one");
    sql("DROP VIEW spark_catalog.default." + view);
  }

  @Test
  void omittedColumnsGetTheirDefaults() throws Exception {
    spark.conf().set("spark.sql.caseSensitive", false);
    sql("INSERT INTO " + t + " (b, id) VALUES ('two', 2)");
    sql("SELECT 3L AS ID").writeTo(t).append();
    sql("SELECT 4 AS id").writeTo(t).overwrite(expr("b = 'one'"));

    assertThat(rows("SELECT * FROM " + t))
        .containsExactlyInAnyOrder("2|7|two", "3|7|NULL", "4|7|NULL");
    assertTiDBAgrees(t);
  }

  @Test
  void sparksRulesStillApply() {
    sql("INSERT INTO " + t + " SELECT 2.9 AS a, 5 AS id, 6 AS b");

    assertThat(rows("SELECT * FROM " + t + " WHERE id > 1")).containsExactly("2|5|6");
    assertFails("INSERT INTO " + t + " VALUES (3)").contains("NOT_ENOUGH_DATA_COLUMNS");
    assertFails("INSERT INTO " + t + " (id) VALUES ('3')").contains("CANNOT_SAFELY_CAST");
    assertFails(
            BadValueException.class, () -> sql("SELECT 3 AS id, 4 AS stray").writeTo(t).append())
        .contains("no column `stray`");
  }

  @Test
  void updateAndMergeWork() {
    sql("UPDATE " + t + " SET a = a + 1");
    sql(
        """
        MERGE INTO %s x USING (SELECT explode(array(1, 2)) id) s ON x.id = s.id
        WHEN MATCHED THEN UPDATE SET b = 'seen' WHEN NOT MATCHED THEN INSERT (id) VALUES (s.id)\
        """
            .formatted(t));
    sql(
        "MERGE INTO %s x USING (SELECT 3 id, 3 a, 'c' b) s ON x.id = s.id WHEN NOT MATCHED THEN INSERT *"
            .formatted(t));

    assertThat(rows("SELECT * FROM " + t))
        .containsExactlyInAnyOrder("1|2|seen", "2|7|NULL", "3|3|c");
  }

  @Test
  void writesRefreshSparksCache() {
    sql("CACHE TABLE " + t);
    assertThat(plan("SELECT * FROM " + t)).contains("InMemoryRelation");

    sql("INSERT INTO " + t + " (id) VALUES (2)");
    sql("UPDATE " + t + " SET a = 0 WHERE id = 1");

    assertThat(rows("SELECT id, a FROM " + t)).containsExactlyInAnyOrder("1|0", "2|7");
    sql("UNCACHE TABLE " + t);
  }
}
