package dev.tidbspark.read;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.ReadRefusals;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.read.plan.ScanPlan;
import dev.tidbspark.read.plan.ScanSpec;
import dev.tidbspark.read.task.RowLayout;
import dev.tidbspark.read.task.ScanMetrics;
import java.util.Set;
import org.apache.spark.sql.connector.metric.CustomMetric;
import org.apache.spark.sql.types.StructType;

/** Scans in TiKV or TiFlash. */
record Coprocessor(LoadedTable table) implements ScanEngine {
  Coprocessor {
    ReadRefusals.check(table);
  }

  @Override
  public boolean worksOn(ColumnInfo column) {
    return true;
  }

  @Override
  public RowLayout layout(StructType columns) {
    return RowLayout.of(table, columns);
  }

  @Override
  public Tasks plan(ScanSpec spec) {
    return new TiDBBatch(spec);
  }

  @Override
  public Set<ColumnInfo> narrowingColumns() {
    return ScanPlan.narrowingColumns(table);
  }

  @Override
  public CustomMetric[] metrics() {
    return ScanMetrics.supported();
  }
}
