package dev.tidbspark.catalog;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.TiDBException;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.extension.TiDBExtensions;
import dev.tidbspark.codec.model.DatabaseInfo;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NoSuchNamespaceException;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.NamespaceChange;
import org.apache.spark.sql.connector.catalog.SupportsNamespaces;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCatalog;
import org.apache.spark.sql.connector.catalog.TableChange;
import org.apache.spark.sql.connector.catalog.TableWritePrivilege;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;

/** A TiDB cluster as a Spark catalog. It keeps no schema: every call asks TiKV. */
public class TiDBCatalog implements TableCatalog, SupportsNamespaces {
  private String name = "";
  private Map<String, String> initialOptions = Map.of();

  @Override
  public void initialize(String name, CaseInsensitiveStringMap options) {
    this.name = name;
    this.initialOptions = options.asCaseSensitiveMap();
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public String[][] listNamespaces() {
    Settings settings = settings();
    Cluster cluster = Cluster.of(settings);
    long ts = Tables.schemaTimestamp(cluster, Tables.staleRead(settings));
    String prefix = settings.get(Keys.DB_PREFIX);
    return cluster.schemas().databases(ts).stream()
        .map(DatabaseInfo::name)
        .sorted(String.CASE_INSENSITIVE_ORDER)
        .map(database -> new String[] {prefix + database})
        .toArray(String[][]::new);
  }

  @Override
  public String[][] listNamespaces(String[] namespace) throws NoSuchNamespaceException {
    if (namespace.length == 0) {
      return listNamespaces();
    }
    database(settings(), namespace);
    return new String[0][];
  }

  @Override
  public Map<String, String> loadNamespaceMetadata(String[] namespace)
      throws NoSuchNamespaceException {
    DatabaseInfo database = database(settings(), namespace).info();
    return Map.of("charset", database.charset(), "collate", database.collation());
  }

  @Override
  public Identifier[] listTables(String[] namespace) throws NoSuchNamespaceException {
    Database database = database(settings(), namespace);
    return database.cluster().schemas().tableNames(database.info(), database.ts()).stream()
        .sorted(String.CASE_INSENSITIVE_ORDER)
        .map(table -> Identifier.of(namespace, table))
        .toArray(Identifier[]::new);
  }

  @Override
  public Table loadTable(Identifier identifier) throws NoSuchTableException {
    return load(settings(), identifier, OptionalLong.empty());
  }

  /** The target of a write is the table as it is now, without the row id among its columns. */
  @Override
  public Table loadTable(Identifier identifier, Set<TableWritePrivilege> privileges)
      throws NoSuchTableException {
    Settings settings = settings().with(Keys.STALE_READ, "").with(Keys.SHOW_ROWID, "false");
    return load(settings, identifier, OptionalLong.empty());
  }

  @Override
  public Table loadTable(Identifier identifier, long epochMicros) throws NoSuchTableException {
    long ts = Tables.timestampAt(Math.floorDiv(epochMicros, 1000));
    return load(settings(), identifier, OptionalLong.of(ts));
  }

  @Override
  public Table loadTable(Identifier identifier, String version) throws NoSuchTableException {
    if (!version.strip().matches("0*[1-9]\\d{0,17}|[1-8]\\d{18}")) {
      throw new TiDBException(
          "Cannot read %s as of version '%s': a version is a TiDB timestamp (TSO), a positive number."
              .formatted(identifier, version));
    }
    return load(settings(), identifier, OptionalLong.of(Long.parseLong(version.strip())));
  }

  @Override
  @SuppressWarnings("deprecation")
  public Table createTable(
      Identifier identifier,
      StructType schema,
      Transform[] partitions,
      Map<String, String> properties) {
    throw notBuilt("CREATE TABLE");
  }

  @Override
  public Table alterTable(Identifier identifier, TableChange... changes) {
    throw notBuilt("ALTER TABLE");
  }

  @Override
  public boolean dropTable(Identifier identifier) {
    throw notBuilt("DROP TABLE");
  }

  @Override
  public void renameTable(Identifier from, Identifier to) {
    throw notBuilt("RENAME TABLE");
  }

  @Override
  public void createNamespace(String[] namespace, Map<String, String> metadata) {
    throw notBuilt("CREATE DATABASE");
  }

  @Override
  public void alterNamespace(String[] namespace, NamespaceChange... changes) {
    throw notBuilt("ALTER DATABASE");
  }

  @Override
  public boolean dropNamespace(String[] namespace, boolean cascade) {
    throw notBuilt("DROP DATABASE");
  }

  private static TiDBException notBuilt(String statement) {
    return new TiDBException(statement + " is not built yet; run it in TiDB.");
  }

  private Settings settings() {
    SparkSession session = SparkSession.active();
    // Spark's catalog API calls us without making the session that owns this catalog active.
    return session.conf().getOption("spark.sql.catalog." + name).isDefined()
        ? Settings.ofCatalog(session, name)
        : Settings.ofSession(session).withOptions(initialOptions);
  }

  private Table load(Settings settings, Identifier identifier, OptionalLong timeTravel)
      throws NoSuchTableException {
    String database = databaseName(settings, identifier.namespace());
    OptionalLong asOf = timeTravel.isPresent() ? timeTravel : Tables.staleRead(settings);
    LoadedTable table =
        database == null ? null : Tables.load(settings, database, identifier.name(), asOf);
    if (table == null) {
      throw new NoSuchTableException(identifier);
    }
    return Tables.forSpark(table, this::settings, timeTravel, TiDBExtensions.sqlInput());
  }

  private record Database(Cluster cluster, long ts, DatabaseInfo info) {}

  private static Database database(Settings settings, String[] namespace)
      throws NoSuchNamespaceException {
    String name = databaseName(settings, namespace);
    if (name != null) {
      Cluster cluster = Cluster.of(settings);
      long ts = Tables.schemaTimestamp(cluster, Tables.staleRead(settings));
      DatabaseInfo info = cluster.schemas().database(name, ts);
      if (info != null) {
        return new Database(cluster, ts, info);
      }
    }
    throw new NoSuchNamespaceException(namespace);
  }

  /** TiDB's name for a namespace; null if the namespace cannot be one of its databases. */
  public static @Nullable String databaseName(Settings settings, String[] namespace) {
    String prefix = settings.get(Keys.DB_PREFIX);
    boolean ours =
        namespace.length == 1 && namespace[0].regionMatches(true, 0, prefix, 0, prefix.length());
    return ours ? namespace[0].substring(prefix.length()) : null;
  }
}
