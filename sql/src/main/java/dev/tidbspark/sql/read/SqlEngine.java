package dev.tidbspark.sql.read;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.read.ScanEngine;
import dev.tidbspark.read.dag.Dag;
import dev.tidbspark.read.plan.ScanSpec;
import dev.tidbspark.read.task.RowLayout;
import dev.tidbspark.read.task.ScanMetrics;
import java.time.ZoneOffset;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.spark.sql.connector.metric.CustomMetric;
import org.apache.spark.sql.types.StructType;

/** Scans a table, a view or a query through the SQL port. */
public record SqlEngine(LoadedTable table) implements ScanEngine {
  private static final int DOUBLE_BITS = 53;

  /** Functions whose result depends on the session's zone whatever their arguments are. */
  private static final Pattern BY_ZONE =
      Pattern.compile("unix_timestamp|from_unixtime|tidb_parse_tso");

  /**
   * TiDB may compute a view's column with more digits than it sends, and pushed constants are in
   * UTC.
   */
  @Override
  public boolean worksOn(ColumnInfo column) {
    TableInfo info = table.table();
    if (info.isView() && column.isGenerated()) {
      return false;
    }
    // TiDB makes a number of a SET by way of a double.
    if (column.type().kind() == ColumnType.SET && column.type().elements().size() > DOUBLE_BITS) {
      return false;
    }
    boolean zoned = column.type().kind() == ColumnType.TIMESTAMP || followsZone(column);
    return !zoned || !needsSessionZone(info.columns());
  }

  @Override
  public RowLayout layout(StructType columns) {
    return RowLayout.selecting(table, columns);
  }

  @Override
  public Tasks plan(ScanSpec spec) {
    List<ColumnInfo> read = spec.layout() instanceof RowLayout rows ? rows.columns() : List.of();
    return new SqlTasks(spec, new ReadSession(table.at(spec.timestamp()), needsSessionZone(read)));
  }

  @Override
  public Set<ColumnInfo> narrowingColumns() {
    TableInfo info = table.table();
    if (info.isView()) {
      return Set.of();
    }
    Set<ColumnInfo> columns = new HashSet<>(Dag.handleColumns(info).subList(0, 1));
    info.storedIndexes().forEach(index -> columns.add(info.column(index.parts().get(0))));
    PartitionInfo partition = info.partition();
    if (partition != null) {
      info.columns().stream().filter(partition::dependsOn).forEach(columns::add);
    }
    return columns;
  }

  @Override
  public CustomMetric[] metrics() {
    return ScanMetrics.ofStatements();
  }

  private boolean needsSessionZone(List<ColumnInfo> read) {
    return !table.settings().sessionZone().normalized().equals(ZoneOffset.UTC)
        && (table.table().isView() || read.stream().anyMatch(this::followsZone));
  }

  /** A virtual column is computed for each reader, and a TIMESTAMP in it in the reader's zone. */
  private boolean followsZone(ColumnInfo column) {
    if (!column.isVirtual() || column.hidden()) {
      return false;
    }
    String expression = Names.fold(column.generatedExpression());
    return column.type().kind() == ColumnType.TIMESTAMP
        || BY_ZONE.matcher(expression).find()
        || table.table().columns().stream()
            .filter(input -> !input.isGenerated() || input.offset() < column.offset())
            .filter(input -> expression.contains(Names.fold(SqlText.name(input.name()))))
            .anyMatch(input -> input.type().kind() == ColumnType.TIMESTAMP || followsZone(input));
  }
}
