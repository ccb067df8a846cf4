package dev.tidbspark.catalog;

import dev.tidbspark.api.QuerySnapshots;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import java.util.Set;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.read.Batch;
import org.apache.spark.sql.connector.read.InputPartition;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.connector.read.PartitionReaderFactory;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.read.SupportsPushDownRequiredColumns;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/**
 * A scan that could not be planned, and that keeps its failure for whoever reads it. It serves as
 * its own table, builder and partition.
 */
public final class FailedScan
    implements SupportsRead,
        SupportsPushDownRequiredColumns,
        Scan,
        Batch,
        InputPartition,
        PartitionReaderFactory {
  private static final long serialVersionUID = 1L;

  private final ErrorCode code;
  private final String detail;
  private StructType schema;

  private FailedScan(StructType schema, TiDBException failure) {
    this.schema = schema;
    this.code = failure.code();
    this.detail = failure.detail();
  }

  /**
   * Throws the failure, unless this thread's statement has committed. Then the scan is part of
   * Spark's refresh of a cache, which must not fail the statement.
   */
  @SuppressWarnings("deprecation")
  public static FailedScan afterCommit(Table table, TiDBException failure) {
    if (!QuerySnapshots.hasCommitted()) {
      throw failure;
    }
    return new FailedScan(table.schema(), failure);
  }

  @Override
  public String name() {
    return "TiDB (failed)";
  }

  @Override
  @SuppressWarnings("deprecation")
  public StructType schema() {
    return schema;
  }

  @Override
  public Set<TableCapability> capabilities() {
    return Set.of(TableCapability.BATCH_READ);
  }

  @Override
  public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
    return this;
  }

  @Override
  public void pruneColumns(StructType required) {
    schema = required;
  }

  @Override
  public Scan build() {
    return this;
  }

  @Override
  public StructType readSchema() {
    return schema;
  }

  @Override
  public Batch toBatch() {
    return this;
  }

  @Override
  public InputPartition[] planInputPartitions() {
    return new InputPartition[] {this};
  }

  @Override
  public PartitionReaderFactory createReaderFactory() {
    return this;
  }

  @Override
  public PartitionReader<InternalRow> createReader(InputPartition partition) {
    throw code.exception("Spark could not refresh this cached query; uncache it. " + detail, null);
  }
}
