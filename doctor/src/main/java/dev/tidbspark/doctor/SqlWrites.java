package dev.tidbspark.doctor;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnreachableException;
import java.io.ByteArrayInputStream;
import org.apache.spark.sql.SparkSession;

/** Tries what writes by SQL rely on, which a proxy or a managed service might withhold. */
final class SqlWrites {
  private static final String TABLE = "writes";
  private static final String SUMMARY =
      "SELECT CONCAT(COUNT(*), ' rows that sum to ', COALESCE(SUM(v), 0)) FROM ";
  private static final String INSERTED = "10 rows that sum to 45";

  private final Catalog catalog;
  private final SparkSession spark;
  private final Scratch scratch;
  private final Report report;

  SqlWrites(Catalog catalog, Scratch scratch, Report report) {
    this.catalog = catalog;
    this.spark = catalog.spark();
    this.scratch = scratch;
    this.report = report;
  }

  static void reportLimit(Settings settings, Report report) {
    long quota;
    try (SqlPort port = SqlPort.open(settings)) {
      quota =
          Long.parseLong(port.column("read TiDB's limits", "SELECT @@tidb_mem_quota_query").get(0));
    }
    report.ok(
        "size of a write",
        quota <= 0
            ? "tidb_mem_quota_query is off, so only TiDB's own memory limits a transaction"
            : "a transaction may take %d MiB of TiDB's memory (tidb_mem_quota_query); see write.commit for larger loads"
                .formatted(quota >> 20));
  }

  void check() {
    scratch.createTable(TABLE, "id INT PRIMARY KEY, v INT");
    String table = scratch.inSpark(TABLE);
    catalog.set(SettingKeys.STAGING_THRESHOLD, "0");
    spark.sql("INSERT INTO " + table + " SELECT id, id FROM range(0, 10, 1, 2)");
    expect("write by way of a staging table", inTiDB(), INSERTED);
    try {
      spark.sql("INSERT INTO " + table + " SELECT 20 - id, 1 FROM range(0, 12, 1, 2)");
    } catch (DuplicateKeyException ofTheLastRow) {
      // What counts is that the rows before it are gone.
    }
    expect("failed write", inTiDB(), INSERTED);
    long before = scratch.now();
    spark.sql("UPDATE " + table + " SET v = v + 1");
    expect("update", inTiDB(), "10 rows that sum to 55");
    expect(
        "read of an earlier snapshot",
        spark.sql(SUMMARY + table + " VERSION AS OF " + before).head().getString(0),
        INSERTED);
    checkLoadData();
  }

  private String inTiDB() {
    try (SqlPort port = scratch.port()) {
      return port.column("count the rows", SUMMARY + scratch.inTiDB(TABLE)).get(0);
    }
  }

  private void expect(String check, String found, String wanted) {
    if (found.equals(wanted)) {
      report.ok(check, "gave " + wanted);
    } else {
      report.fail(check, "gave %s, not %s".formatted(found, wanted), report.wayOut());
    }
  }

  private void checkLoadData() {
    String check = "LOAD DATA LOCAL";
    try (SqlPort port = scratch.port()) {
      var unused =
          port.load(
              "load a row",
              "LOAD DATA LOCAL INFILE 'rows' INTO TABLE " + scratch.inTiDB(TABLE),
              new ByteArrayInputStream("99\t0\n".getBytes(US_ASCII)));
      report.ok(check, "TiDB takes it");
    } catch (UnreachableException e) {
      throw e;
    } catch (TiDBException e) {
      report.note(check, "rows are staged by plain statements, which is slower. " + e.detail());
    }
  }
}
