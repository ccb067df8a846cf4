package dev.tidbspark.it.programs;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.StreamSupport;
import org.apache.iceberg.Snapshot;
import org.apache.iceberg.catalog.Catalog;
import org.apache.iceberg.catalog.Namespace;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.data.IcebergGenerics;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.inmemory.InMemoryCatalog;
import org.apache.iceberg.io.CloseableIterable;
import org.apache.iceberg.spark.SparkCatalog;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * The reference: Iceberg tables in memory. They have no partitions, and their Avro files have no
 * statistics, so Iceberg skips nothing and Spark itself evaluates every condition.
 */
final class IcebergSide extends Side implements AutoCloseable {
  private static final String CATALOG = "iceberg";
  private static final Map<String, String> CATALOG_OPTIONS =
      Map.of(
          "catalog-impl", InMemoryCatalog.class.getName(),
          "table-default.write.format.default", "avro",
          "table-default.write.avro.compression-codec", "uncompressed",
          "table-default.write.distribution-mode", "none",
          "table-default.read.split.open-file-cost", "1",
          "table-default.read.split.adaptive-size.enabled", "false");

  private static final Map<String, String> FEWEST_TASKS =
      Map.of(
          "spark.sql.shuffle.partitions", "1",
          "spark.sql.leafNodeDefaultParallelism", "1",
          "spark.sql.optimizer.runtime.rowLevelOperationGroupFilter.enabled", "false");

  private final Catalog catalog;

  IcebergSide(SparkSession spark, String database) {
    super(spark, database);
    // Iceberg fails when asked whether it can delete by a prefix of a function's result.
    spark
        .conf()
        .set(
            "spark.sql.optimizer.excludedRules",
            "org.apache.spark.sql.execution.datasources.v2.OptimizeMetadataOnlyDeleteFromTable");
    String prefix = "spark.sql.catalog." + CATALOG;
    spark.conf().set(prefix, SparkCatalog.class.getName());
    CATALOG_OPTIONS.forEach((key, value) -> spark.conf().set(prefix + "." + key, value));
    FEWEST_TASKS.forEach(spark.conf()::set);
    interpretPlans();
    spark().sql("CREATE NAMESPACE " + CATALOG + "." + database);
    spark.sql("USE " + CATALOG + "." + database);
    catalog =
        ((SparkCatalog) spark.sessionState().catalogManager().catalog(CATALOG)).icebergCatalog();
  }

  @Override
  Dataset<Row> load(String table) {
    return spark().read().format("iceberg").load(fullName(table));
  }

  @Override
  void save(DataFrameWriter<Row> writer, String table) {
    writer.format("iceberg").save(fullName(table));
  }

  /** Iceberg's own snapshots miss DDL, and do not exist before the first write. */
  @Override
  void freeze(String table, String view, boolean byTime) {
    Dataset<Row> now = spark().table(table);
    spark().createDataFrame(now.collectAsList(), now.schema()).createOrReplaceTempView(view);
  }

  /** Read without Spark, which is quicker. */
  @Override
  List<List<Object>> rows(String table) {
    try (CloseableIterable<Record> records = IcebergGenerics.read(stored(table)).build()) {
      return sorted(
          StreamSupport.stream(records.spliterator(), false).map(r -> values(r.size(), r::get)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** What brings the table back to its present rows, after a write that the connector refuses. */
  Runnable undo(String table) {
    org.apache.iceberg.Table stored = stored(table);
    Optional<Snapshot> before = Optional.ofNullable(stored.currentSnapshot());
    return () ->
        before.ifPresentOrElse(
            snapshot -> stored.manageSnapshots().setCurrentSnapshot(snapshot.snapshotId()).commit(),
            () -> spark().sql("TRUNCATE TABLE " + table));
  }

  /** The files are in a static map, and would outlive the catalog. */
  @Override
  public void close() {
    catalog.listTables(Namespace.of(database())).forEach(catalog::dropTable);
  }

  private org.apache.iceberg.Table stored(String table) {
    return catalog.loadTable(TableIdentifier.of(database(), table));
  }

  private String fullName(String table) {
    return CATALOG + "." + database() + "." + table;
  }
}
