package dev.tidbspark.read.task;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.rpc.Driver;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.read.InputPartition;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.connector.read.PartitionReaderFactory;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/** Makes the readers of one scan. */
public record ScanReaderFactory(LoadedTable table, long timestamp, Layout layout, Driver driver)
    implements PartitionReaderFactory {
  @Override
  public boolean supportColumnarReads(InputPartition partition) {
    return true;
  }

  @Override
  public PartitionReader<ColumnarBatch> createColumnarReader(InputPartition partition) {
    return new ScanReader(table, timestamp, layout, (ScanPartition) partition, driver);
  }

  @Override
  public PartitionReader<InternalRow> createReader(InputPartition partition) {
    throw new UnsupportedOperationException("TiDB tables are read in columnar batches");
  }
}
