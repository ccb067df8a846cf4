package dev.tidbspark.catalog.view;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.codec.model.ColumnInfo;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.read.Batch;
import org.apache.spark.sql.connector.read.InputPartition;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.connector.read.PartitionReaderFactory;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.types.StructType;

/**
 * One query on a view, run by one task. Filters stay with Spark, whose comparisons differ from
 * TiDB's.
 *
 * @param view at the query's snapshot
 * @param limit negative for none
 */
record ViewScan(LoadedTable view, List<ColumnInfo> columns, int limit)
    implements Scan, Batch, InputPartition {

  private record Readers(Driver driver) implements PartitionReaderFactory {
    @Override
    public PartitionReader<InternalRow> createReader(InputPartition partition) {
      return new ViewReader((ViewScan) partition, driver);
    }
  }

  String query() {
    String selected =
        columns.stream()
            .map(column -> new ViewValues(view, column).selected())
            .collect(joining(", "));
    return "SELECT "
        + (selected.isEmpty() ? "1" : selected)
        + " FROM "
        + ViewSession.name(view)
        + (limit < 0 ? "" : " LIMIT " + limit);
  }

  @Override
  public StructType readSchema() {
    return ViewTable.schemaOf(columns, view.settings());
  }

  @Override
  public String description() {
    return "TiDB view: " + query();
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
    return new Readers(Driver.forStatement());
  }
}
