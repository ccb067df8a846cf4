package dev.tidbspark.catalog;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.ForeignOptions;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.QuerySnapshots;
import dev.tidbspark.api.auth.Access;
import dev.tidbspark.api.auth.Privilege;
import dev.tidbspark.api.settings.Key;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.types.SparkTypes;
import dev.tidbspark.catalog.transport.Transports;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.read.changes.ChangeColumns;
import dev.tidbspark.read.changes.ChangeScan;
import dev.tidbspark.read.changes.SnapshotBounds;
import dev.tidbspark.sql.schema.ShownTable;
import java.util.EnumSet;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;

/** A table's changes as Spark sees them: what {@code readChangeFeed} reads. */
public final class ChangesTable implements SupportsRead {
  private final LoadedTable loaded;
  private final Supplier<Settings> currentSettings;
  private final OptionalLong timeTravel;
  private final StructType data;
  private final StructType schema;

  /** Its columns are those of the ending snapshot. A column is NULL in rows that are older. */
  ChangesTable(LoadedTable table, Supplier<Settings> currentSettings, OptionalLong timeTravel) {
    requireReadable(table);
    this.currentSettings = currentSettings;
    this.timeTravel = timeTravel;
    OptionalLong end = ChangeBounds.of(table.settings(), table.asOf()).end();
    LoadedTable atEnd =
        end.equals(table.asOf())
            ? table
            : Tables.load(table.settings(), table.database().name(), table.table().name(), end);
    if (atEnd == null) {
      throw new BadSettingException(
          "There was no table %s at %d, where its changes are to end; choose a later end."
              .formatted(table, end.orElseThrow()));
    }
    requireReadable(atEnd);
    loaded = atEnd;
    data = TableShape.allNullable(SparkTypes.schema(loaded.table(), loaded.settings()));
    schema = ChangeColumns.schema(name(), data);
  }

  public static boolean isTiDBs(@Nullable Table table) {
    return table instanceof TiDBTable
        || table instanceof ViewTable
        || table instanceof ChangesTable;
  }

  /** The changes of a table that {@link #isTiDBs}. */
  public static ChangesTable of(Table table, Map<String, String> options) {
    if (table instanceof ViewTable) {
      throw ofView(table.name());
    } else if (table instanceof ChangesTable changes) {
      return new ChangesTable(
          changes.loaded.withOptions(options), changes.currentSettings, changes.timeTravel);
    }
    return ((TiDBTable) table).changes(options);
  }

  /** The number that a version stands for. */
  public static long version(String text) {
    return ChangeBounds.version("version", text);
  }

  /** For a scan of the rows themselves, which must not pass for a scan of their changes. */
  public static void refuseOptions(Table table, Map<String, String> options) {
    Settings given = Settings.of(options);
    if (given.get(SettingKeys.READ_CHANGE_FEED)) {
      throw table instanceof ViewTable
          ? ofView(table.name())
          : new BadSettingException(
              "Spark shows a catalog the option %s too late to add its columns to %s; set spark.sql.extensions=%s, or read it by format(\"tidb\")."
                  .formatted(
                      SettingKeys.READ_CHANGE_FEED,
                      table.name(),
                      "dev.tidbspark.catalog.extension.TiDBExtensions"));
    }
    for (Key<Optional<String>> key : ChangeBounds.KEYS) {
      if (given.get(key).isPresent()) {
        throw new BadSettingException(
            "The option %s is for reading changes; remove it, or set %s to true."
                .formatted(key, SettingKeys.READ_CHANGE_FEED));
      }
    }
  }

  private static void requireReadable(LoadedTable table) {
    if (table.table().isView()) {
      throw ofView(ShownTable.isQuery(table.table()) ? "a query" : table.qualifiedName());
    } else if (!(table.endpoint() instanceof Cluster)) {
      throw new UnsupportedException(
          "Cannot read the changes of %s through the SQL port; set %s, with %s at tikv or auto, or use TiCDC."
              .formatted(table, SettingKeys.PD_ADDRESSES, SettingKeys.TRANSPORT));
    } else if (!table
        .settings()
        .get(SettingKeys.ISOLATION_READ_ENGINES)
        .contains(SettingKeys.Engine.TIKV)) {
      throw new BadSettingException(
          "The changes of %s are read from TiKV; add tikv to %s."
              .formatted(table, SettingKeys.ISOLATION_READ_ENGINES));
    }
  }

  private static TiDBException ofView(String name) {
    return new UnsupportedException(
        "Cannot read the changes of %s, which stores no rows; read those of its tables."
            .formatted(name));
  }

  @Override
  public String name() {
    return loaded.qualifiedName();
  }

  @Override
  @SuppressWarnings("deprecation") // Its successor, Column, changes between Spark versions.
  public StructType schema() {
    return schema;
  }

  @Override
  public Set<TableCapability> capabilities() {
    return EnumSet.of(TableCapability.BATCH_READ, TableCapability.MICRO_BATCH_READ);
  }

  @Override
  public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
    try {
      return scan(options.asCaseSensitiveMap());
    } catch (TiDBException e) {
      return FailedScan.afterCommit(this, e);
    }
  }

  private ScanBuilder scan(Map<String, String> options) {
    Settings settings =
        loaded.settings().withBehaviourOf(currentSettings.get()).withOptions(options);
    if (!settings.get(SettingKeys.READ_CHANGE_FEED)) {
      throw new BadSettingException(
          "The catalog's or the session's settings make %s a table of changes, and an option cannot undo that; unset %s there."
              .formatted(name(), SettingKeys.READ_CHANGE_FEED));
    }
    SnapshotBounds bounds =
        ChangeBounds.of(settings, timeTravel.isPresent() ? timeTravel : Tables.staleRead(settings));
    LoadedTable table =
        new LoadedTable(
            settings,
            Transports.of(settings).endpoint(),
            loaded.database(),
            loaded.table(),
            bounds.end());
    requireReadable(table);
    new ForeignOptions(options).checkRead(table);
    // No hold yet, since this may become a stream. A batch's hold at its start covers its end too.
    long end =
        bounds.end().isPresent()
            ? Tables.schemaTimestamp(table.endpoint(), bounds.end())
            : QuerySnapshots.timestamp(
                table.under(settings.with(SettingKeys.GC_MAX_WAIT_TIME, "0")));
    return new ChangeScan(at(table, end), data, bounds, ts -> atLater(table, ts));
  }

  private LoadedTable at(LoadedTable table, long ts) {
    LoadedTable then = Tables.reload(table, ts, data).at(ts);
    Access.check(then, Privilege.SELECT);
    return then;
  }

  private LoadedTable atLater(LoadedTable table, long ts) {
    try {
      return at(table, ts);
    } catch (SchemaChangedException e) {
      throw new SchemaChangedException(
          e.detail()
              + " Started again on the table as it is now, the stream goes on from the same checkpoint.",
          e);
    }
  }

  @Override
  public String toString() {
    return "changes of " + name();
  }
}
