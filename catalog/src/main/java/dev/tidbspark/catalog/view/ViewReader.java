package dev.tidbspark.catalog.view;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.limits.TaskWorkload;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.api.sql.SqlErrors;
import dev.tidbspark.api.sql.SqlPort;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.connector.read.PartitionReader;

/** Streams a view's rows from TiDB. */
final class ViewReader implements PartitionReader<InternalRow> {
  private final String purpose;
  private final List<ViewValues> columns;
  private final TaskWorkload workload;
  private final SqlPort port;
  private final ResultSet result;
  private final GenericInternalRow row;
  private boolean finished;

  ViewReader(ViewScan scan, Driver driver) {
    LoadedTable view = scan.view();
    workload = new TaskWorkload(driver, view.settings());
    purpose = ViewSession.purpose(view);
    columns = scan.columns().stream().map(column -> new ViewValues(view, column)).toList();
    row = new GenericInternalRow(columns.size());
    port = ViewSession.open(view);
    try {
      result = port.stream(purpose, scan.query());
    } catch (RuntimeException e) {
      port.close();
      throw e;
    }
  }

  @Override
  public boolean next() {
    try {
      finished = finished || !result.next();
      for (int i = 0; i < columns.size() && !finished; i++) {
        byte[] sent = result.getBytes(i + 1);
        workload.afterRead(sent == null ? 0 : sent.length);
        row.update(i, sent == null ? null : columns.get(i).convert(sent));
      }
      return !finished;
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + purpose, e);
    }
  }

  @Override
  public InternalRow get() {
    return row;
  }

  @Override
  public void close() {
    if (finished) {
      port.close();
    } else {
      port.abort();
    }
  }
}
