package dev.tidbspark.it.waysin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.transport.Transports;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.kv.Timestamps;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.streaming.Trigger;
import org.apache.spark.storage.StorageLevel;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Spark's caches follow every change made through the connector, and never fail one. */
class CachesIT extends ConnectorSuite {
  private String registered;

  @BeforeEach
  void createTable() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    insert("t", "(1, 0)");
    registered = "spark_catalog.default.x_" + db;
  }

  @AfterEach
  void clearCaches() {
    spark.catalog().clearCache();
    sql("DROP TABLE IF EXISTS " + registered);
  }

  private Dataset<Row> byFormat() {
    return spark.read().format("tidb").option("database", db).option("table", "t").load();
  }

  private DataFrameWriter<Row> saving(String query) {
    return sql(query).write().format("tidb").option("DATABASE", db).option("table", "T");
  }

  private String using() {
    return " USING tidb OPTIONS (database '%s', table 't')".formatted(db);
  }

  private static Dataset<Row> cached(Dataset<Row> rows) {
    rows.persist(StorageLevel.MEMORY_ONLY()).foreach(row -> {});
    return rows;
  }

  /** A DataFrame keeps its plan, so this makes a new one, as any further step would. */
  private static List<String> again(Dataset<Row> rows) {
    return Rows.of(rows.select("*"));
  }

  @Test
  void aWriteByAnyWayRefreshesTheCachesOfEveryWay(@TempDir Path folder) throws Throwable {
    sql("CREATE TEMPORARY VIEW v" + using());
    sql("CREATE TABLE " + registered + using());
    sql("SELECT 5 id, 0 v").write().json(folder + "/in");
    List<Dataset<Row>> caches =
        List.of(
            cached(spark.table("t")),
            cached(byFormat().where("id > 0")),
            cached(spark.table(registered)),
            cached(sql("SELECT id FROM range(0, 9, 1, 1) WHERE id IN (SELECT id FROM v)")));
    Map<String, ThrowingCallable> appends = new LinkedHashMap<>();
    appends.put("format", () -> saving("SELECT 2 id").mode("append").save());
    appends.put("catalog", () -> sql("INSERT INTO t SELECT 3, max(v) FROM " + registered));
    appends.put("registered", () -> sql("INSERT INTO " + registered + " VALUES (4, 0)"));
    appends.put(
        "stream",
        () ->
            spark
                .readStream()
                .schema("id INT, v INT")
                .json(folder + "/in")
                .writeStream()
                .format("tidb")
                .options(Map.of("database", db, "table", "t", "checkpointLocation", folder + "/c"))
                .trigger(Trigger.AvailableNow())
                .start()
                .awaitTermination());

    int expected = 1;
    for (Map.Entry<String, ThrowingCallable> append : appends.entrySet()) {
      append.getValue().call();
      expected++;
      for (Dataset<Row> cache : caches) {
        assertThat(again(cache)).as("after a write by " + append.getKey()).hasSize(expected);
        assertThat(cache.storageLevel()).isEqualTo(StorageLevel.MEMORY_ONLY());
      }
    }
    sql("TRUNCATE TABLE t");
    assertThat(caches).allSatisfy(cache -> assertThat(again(cache)).isEmpty());
  }

  @Test
  void aCachedTableCanBeEmptied() {
    sql("CACHE TABLE t");
    sql("DELETE FROM t");
    assertTable("t");

    insert("t", "(1, 0)");
    sql("CREATE TEMPORARY VIEW v" + using());
    sql("CACHE TABLE v");
    sql("TRUNCATE TABLE t");
    assertThat(rows("SELECT * FROM v")).isEmpty();
    sql("UNCACHE TABLE v");

    useExtension();
    insert("t", "(1, 0)");
    sql("CREATE TEMPORARY VIEW v" + using());
    sql("CACHE TABLE v");
    sql("DELETE FROM v");
    assertThat(rows("SELECT * FROM v")).isEmpty();
  }

  @Test
  void aCacheOfThePastStaysAndThePastNeverFillsACacheOfThePresent() {
    Dataset<Row> present = cached(spark.table("t"));
    long moment = Transports.of(Settings.ofCatalog(spark, CATALOG)).endpoint().now();
    Dataset<Row> past = cached(sql("SELECT * FROM t VERSION AS OF " + moment));

    set("stale_read", Timestamps.physicalMillis(moment));
    sql("INSERT INTO t VALUES (2, 0)");
    set("stale_read", "");

    assertThat(again(present)).containsExactlyInAnyOrder("1|0", "2|0");
    assertThat(again(past)).containsExactly("1|0");
    assertThat(past.storageLevel()).isEqualTo(StorageLevel.MEMORY_ONLY());
  }

  @Test
  void aCacheThatCannotBeRefreshedFailsItsReaderAndNotTheWrite() {
    sql("CREATE TABLE " + registered + using());
    for (String statement :
        List.of(
            "UPDATE t SET v = v + 1",
            "INSERT INTO " + registered + " VALUES (2, 0)",
            "TRUNCATE TABLE t")) {
      tidb("CREATE TABLE o (id INT)");
      Dataset<Row> healthy = cached(sql("SELECT count(*), sum(v) FROM t"));
      Dataset<Row> broken = cached(sql("SELECT * FROM t, o, " + registered));
      tidb("DROP TABLE o");

      sql(statement);

      assertFails(SchemaChangedException.class, () -> again(broken)).contains(db + ".o");
      assertThat(again(healthy)).isEqualTo(Rows.of(byFormat().selectExpr("count(*)", "sum(v)")));
      assertThat(healthy.storageLevel()).isEqualTo(StorageLevel.MEMORY_ONLY());
    }
  }

  @Test
  void aCacheThatBreaksDuringSparksOwnRefreshDoesNotFailTheWrite() {
    sql("CREATE TEMPORARY VIEW v" + using());
    tidb("CREATE TABLE o (id INT)");
    Dataset<Row> broken = cached(sql("SELECT * FROM v, o"));
    faults.once("caches.refreshed", () -> tidb("DROP TABLE o"));

    sql("INSERT INTO v VALUES (2, 0)");

    assertTable("t", "1|0", "2|0");
    assertFails(SchemaChangedException.class, () -> again(broken)).contains(db + ".o");
  }

  @Test
  void ddlRefreshesCachesToo() {
    useSqlPort();
    Dataset<Row> cache = cached(byFormat());
    sql("CACHE TABLE t");

    sql("ALTER TABLE t DROP COLUMN v");
    sql("ALTER TABLE t ADD COLUMN v INT");
    assertThat(rows("SELECT * FROM t")).containsExactly("1|NULL");

    cached(cache);
    sql("REPLACE TABLE t TBLPROPERTIES ('primary_key' = 'id') AS SELECT 7 id, 8 v");
    assertThat(again(cache)).containsExactly("7|8");

    sql("CACHE TABLE t");
    sql("ALTER TABLE t RENAME TO %s.%s.renamed".formatted(CATALOG, db));
    assertTable("renamed", "7|8");
    assertFails(SchemaChangedException.class, () -> again(cache)).contains("dropped or renamed");
  }

  @Test
  void aTableThatGoesRightAfterItsDdlDoesNotFailTheStatement() {
    useSqlPort();
    faults.once("caches.refreshed", () -> tidb("RENAME TABLE t TO gone"));

    sql("ALTER TABLE t ADD COLUMN w INT");

    assertTable("gone", "1|0|NULL");
  }
}
