package dev.tidbspark.catalog.source;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.settings.Key;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.Tables;
import dev.tidbspark.catalog.TiDBCatalog;
import dev.tidbspark.catalog.TiDBTable;
import dev.tidbspark.catalog.extension.Catalyst;
import dev.tidbspark.catalog.extension.TiDBExtensions;
import dev.tidbspark.errors.BadSettingException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableProvider;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.DataSourceRegister;
import org.apache.spark.sql.sources.RelationProvider;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/** {@code format("tidb")} and {@code USING tidb}. */
public final class TiDBDataSource implements DataSourceRegister, TableProvider, RelationProvider {
  @Override
  public String shortName() {
    return "tidb";
  }

  @Override
  @SuppressWarnings("deprecation")
  public StructType inferSchema(CaseInsensitiveStringMap options) {
    return table(options.asCaseSensitiveMap()).schema();
  }

  @Override
  public Table getTable(StructType schema, Transform[] partitioning, Map<String, String> options) {
    return table(options);
  }

  /** Spark 3 reaches a table made by {@code CREATE TABLE .. USING} only through the older API. */
  @Override
  public BaseRelation createRelation(
      SQLContext context, scala.collection.immutable.Map<String, String> parameters) {
    Map<String, String> options = new HashMap<>();
    parameters.foreach(entry -> options.put(entry._1(), entry._2()));
    return new TiDBRelation(context, () -> load(options, TiDBTable.Input.BY_SPARK));
  }

  private static Table table(Map<String, String> options) {
    // INSERT matches by position, so only a DataFrame's columns may be taken by their names.
    return load(
        options,
        Catalyst.isDataFrameWriterAsking() ? TiDBTable.Input.BY_TIDB : TiDBExtensions.sqlInput());
  }

  private static Table load(Map<String, String> options, TiDBTable.Input input) {
    Supplier<Settings> current = () -> SourceSettings.of(SparkSession.active(), options);
    Settings settings = current.get();
    String database = required(settings, Keys.DATABASE);
    String name = required(settings, Keys.TABLE);
    OptionalLong asOf =
        input == TiDBTable.Input.BY_TIDB ? OptionalLong.empty() : Tables.staleRead(settings);
    LoadedTable table = Tables.load(settings, database, name, asOf);
    String unprefixed = TiDBCatalog.databaseName(settings, new String[] {database});
    if (table == null && unprefixed != null && !unprefixed.equals(database)) {
      table = Tables.load(settings, unprefixed, name, asOf);
    }
    if (table == null) {
      throw new BadSettingException(
          "The table %s.%s does not exist in TiDB; check the options, or create it first."
              .formatted(database, name));
    }
    return Tables.forSpark(table, current, OptionalLong.empty(), input);
  }

  private static String required(Settings settings, Key<Optional<String>> key) {
    return settings
        .get(key)
        .orElseThrow(
            () -> new BadSettingException("The tidb data source needs the option '" + key + "'."));
  }
}
