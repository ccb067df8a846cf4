package dev.tidbspark.catalog.view;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.QuerySnapshots;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.types.SparkTypes;
import dev.tidbspark.catalog.Tables;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnsupportedException;
import java.util.EnumSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.SupportsRowLevelOperations;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.catalog.TruncatableTable;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.read.SupportsPushDownLimit;
import org.apache.spark.sql.connector.read.SupportsPushDownRequiredColumns;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.RowLevelOperationBuilder;
import org.apache.spark.sql.connector.write.RowLevelOperationInfo;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;

/** A view as Spark sees it. TiDB itself checks the user's privileges on it. */
public final class ViewTable
    implements SupportsRead, SupportsWrite, SupportsRowLevelOperations, TruncatableTable {
  private final LoadedTable loaded;
  private final Supplier<Settings> currentSettings;
  private final OptionalLong timeTravel;
  private @Nullable StructType schema;

  /**
   * Asks TiDB nothing yet.
   *
   * @param timeTravel the timestamp of an AS OF clause, which no later setting changes
   */
  public ViewTable(
      LoadedTable loaded, Supplier<Settings> currentSettings, OptionalLong timeTravel) {
    this.loaded = loaded;
    this.currentSettings = currentSettings;
    this.timeTravel = timeTravel;
  }

  static StructType schemaOf(List<ColumnInfo> columns, Settings settings) {
    return DataTypes.createStructType(
        columns.stream()
            .map(
                column ->
                    DataTypes.createStructField(
                        column.name(), SparkTypes.of(column, settings), true))
            .toList());
  }

  @Override
  public String name() {
    return loaded.qualifiedName();
  }

  @Override
  @SuppressWarnings("deprecation") // Its successor, Column, changes between Spark versions.
  public synchronized StructType schema() {
    // Not asked for earlier, so that a view whose tables are gone can still be dropped.
    if (schema == null) {
      schema = schemaOf(ViewColumns.of(loaded), loaded.settings());
    }
    return schema;
  }

  /** Writes are claimed only so that they are refused with the reason. */
  @Override
  public Set<TableCapability> capabilities() {
    return EnumSet.of(
        TableCapability.BATCH_READ,
        TableCapability.BATCH_WRITE,
        TableCapability.STREAMING_WRITE,
        TableCapability.TRUNCATE,
        TableCapability.OVERWRITE_BY_FILTER,
        TableCapability.ACCEPT_ANY_SCHEMA);
  }

  @Override
  public WriteBuilder newWriteBuilder(LogicalWriteInfo info) {
    throw readOnly();
  }

  @Override
  public RowLevelOperationBuilder newRowLevelOperationBuilder(RowLevelOperationInfo info) {
    throw readOnly();
  }

  @Override
  public boolean truncateTable() {
    throw readOnly();
  }

  private TiDBException readOnly() {
    return new UnsupportedException(
        "Cannot write to %s: it is a view; write to its tables. Nothing was written."
            .formatted(name()));
  }

  @Override
  public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
    Settings settings =
        loaded
            .settings()
            .withBehaviourOf(currentSettings.get())
            .withOptions(options.asCaseSensitiveMap());
    OptionalLong asOf = timeTravel.isPresent() ? timeTravel : Tables.staleRead(settings);
    LoadedTable view =
        new LoadedTable(settings, Cluster.of(settings), loaded.database(), loaded.table(), asOf);
    view = view.at(QuerySnapshots.timestamp(view));
    // The view, or a table under it, may have changed since Spark loaded it.
    List<ColumnInfo> columns = ViewColumns.of(view);
    if (!schemaOf(columns, settings).equals(schema())) {
      throw new SchemaChangedException(
          "The columns of the view %s have changed since Spark loaded it; load it again."
              .formatted(name()));
    }
    return new Builder(view, columns);
  }

  private static final class Builder
      implements SupportsPushDownRequiredColumns, SupportsPushDownLimit {
    private final LoadedTable view;
    private List<ColumnInfo> columns;
    private int limit = -1;

    Builder(LoadedTable view, List<ColumnInfo> columns) {
      this.view = view;
      this.columns = columns;
    }

    @Override
    public void pruneColumns(StructType required) {
      Set<String> names = Set.of(required.fieldNames());
      columns = columns.stream().filter(column -> names.contains(column.name())).toList();
    }

    @Override
    public boolean pushLimit(int rows) {
      limit = rows;
      return true;
    }

    @Override
    public Scan build() {
      return new ViewScan(view, columns, limit);
    }
  }
}
