package dev.tidbspark.catalog;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.SparkCaches;
import dev.tidbspark.api.Transport;
import dev.tidbspark.api.auth.Access;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.ddl.Ddl;
import dev.tidbspark.catalog.ddl.NewTable;
import dev.tidbspark.catalog.ddl.Staging;
import dev.tidbspark.catalog.spark4.Constraints;
import dev.tidbspark.catalog.spark4.TableCreation;
import dev.tidbspark.catalog.transport.Transports;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnsupportedException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NoSuchNamespaceException;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;
import org.apache.spark.sql.catalyst.analysis.NonEmptyNamespaceException;
import org.apache.spark.sql.catalyst.analysis.TableAlreadyExistsException;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.NamespaceChange;
import org.apache.spark.sql.connector.catalog.StagedTable;
import org.apache.spark.sql.connector.catalog.SupportsNamespaces;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCatalogCapability;
import org.apache.spark.sql.connector.catalog.TableChange;
import org.apache.spark.sql.connector.catalog.TableWritePrivilege;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A TiDB cluster as a Spark catalog. It keeps no schema: every call asks the cluster. */
public class TiDBCatalog extends TableCreation implements SupportsNamespaces, KeepsDefaults {
  private static final Logger LOG = LoggerFactory.getLogger(TiDBCatalog.class);

  /** What writes through the SQL port keep for themselves. */
  private static final String OWN_TABLES = "_tidb_spark_";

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
    Transport transport = Transports.of(settings);
    long ts = Tables.schemaTimestamp(transport.endpoint(), Tables.staleRead(settings));
    String prefix = settings.get(SettingKeys.DB_PREFIX);
    return transport.databaseNames(ts).stream()
        .filter(new Access(settings, transport.endpoint()).visibleDatabases())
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
    Settings settings = settings();
    Database database = database(settings, namespace);
    return database.tableNames().stream()
        .filter(table -> !table.startsWith(OWN_TABLES))
        .filter(
            new Access(settings, database.transport().endpoint())
                .visibleTables(database.info().name()))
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
    Table table = load(current(), identifier, OptionalLong.empty());
    return table instanceof TiDBTable stored ? stored.asTarget() : table;
  }

  @Override
  public Table loadTable(Identifier identifier, long epochMicros) throws NoSuchTableException {
    long ts = Tables.timestampAt(Math.floorDiv(epochMicros, 1000));
    return load(settings(), identifier, OptionalLong.of(ts));
  }

  @Override
  public Table loadTable(Identifier identifier, String version) throws NoSuchTableException {
    if (!version.strip().matches("0*[1-9]\\d{0,17}|[1-8]\\d{18}")) {
      throw new BadSettingException(
          "Cannot read %s as of version '%s': a version is a TiDB timestamp (TSO), a positive number."
              .formatted(identifier, version));
    }
    return load(settings(), identifier, OptionalLong.of(Long.parseLong(version.strip())));
  }

  @Override
  public Set<TableCatalogCapability> capabilities() {
    return NewerSpark.constants(
        TableCatalogCapability.class,
        "SUPPORT_COLUMN_DEFAULT_VALUE",
        "SUPPORTS_CREATE_TABLE_WITH_GENERATED_COLUMNS",
        "SUPPORTS_CREATE_TABLE_WITH_IDENTITY_COLUMNS",
        "SUPPORT_TABLE_CONSTRAINT");
  }

  @Override
  protected @Nullable Table createTable(Identifier identifier, NewTable table)
      throws NoSuchNamespaceException, TableAlreadyExistsException {
    Settings settings = current();
    String database = database(settings, identifier.namespace()).info().name();
    requireAbsent(settings, identifier);
    new Ddl(settings).createTable(database, identifier.name(), table);
    return afterDdl(settings, identifier);
  }

  @Override
  protected StagedTable stageCreate(Identifier identifier, NewTable table)
      throws NoSuchNamespaceException, TableAlreadyExistsException {
    requireAbsent(current(), identifier);
    return stage(identifier, table, null);
  }

  @Override
  protected StagedTable stageReplace(Identifier identifier, NewTable table)
      throws NoSuchNamespaceException, NoSuchTableException {
    return stage(identifier, table, existing(current(), identifier));
  }

  @Override
  protected StagedTable stageCreateOrReplace(Identifier identifier, NewTable table)
      throws NoSuchNamespaceException {
    LoadedTable old = find(current(), identifier, OptionalLong.empty());
    return stage(identifier, table, old);
  }

  @Override
  public @Nullable Table alterTable(Identifier identifier, TableChange... changes)
      throws NoSuchTableException {
    Settings settings = current();
    LoadedTable table = existing(settings, identifier);
    new Ddl(settings)
        .alterTable(
            table,
            Arrays.stream(changes)
                .map(change -> Constraints.of(change, name))
                .toArray(TableChange[]::new));
    SparkCaches.refresh(table);
    return afterDdl(settings, identifier);
  }

  @Override
  public boolean dropTable(Identifier identifier) {
    LoadedTable table = find(current(), identifier, OptionalLong.empty());
    if (table != null) {
      new Ddl(table.settings()).dropTable(table);
      SparkCaches.refresh(table);
    }
    return table != null;
  }

  @Override
  public void renameTable(Identifier from, Identifier to)
      throws NoSuchTableException, TableAlreadyExistsException {
    Settings settings = current();
    LoadedTable table = existing(settings, from);
    String[] namespace = withoutCatalog(to.namespace());
    requireAbsent(settings, Identifier.of(namespace, to.name()));
    new Ddl(settings).renameTable(table, newDatabaseName(settings, namespace), to.name());
    SparkCaches.refresh(table);
  }

  /** Spark passes a table's new name on as it was typed, and loads it so if it was cached. */
  private String[] withoutCatalog(String[] namespace) {
    boolean spelledOut = namespace.length == 2 && namespace[0].equalsIgnoreCase(name);
    return spelledOut ? new String[] {namespace[1]} : namespace;
  }

  /** The statement has succeeded by now, and Spark does not need the table. */
  private @Nullable Table afterDdl(Settings settings, Identifier identifier) {
    try {
      return load(settings, identifier, OptionalLong.empty());
    } catch (NoSuchTableException | TiDBException e) {
      LOG.warn("The change to {} is made, but the table cannot be loaded", identifier, e);
      return null;
    }
  }

  @Override
  public void createNamespace(String[] namespace, Map<String, String> metadata) {
    Settings settings = current();
    new Ddl(settings).createDatabase(newDatabaseName(settings, namespace), metadata);
  }

  @Override
  public void alterNamespace(String[] namespace, NamespaceChange... changes)
      throws NoSuchNamespaceException {
    Settings settings = current();
    new Ddl(settings).alterDatabase(database(settings, namespace).info().name(), changes);
  }

  @Override
  public boolean dropNamespace(String[] namespace, boolean cascade)
      throws NoSuchNamespaceException, NonEmptyNamespaceException {
    Settings settings = current();
    Database database = database(settings, namespace);
    if (!cascade
        && !database.tableNames().stream().allMatch(table -> table.startsWith(OWN_TABLES))) {
      throw new NonEmptyNamespaceException(namespace);
    }
    new Ddl(settings).dropDatabase(database.info().name());
    SparkCaches.refresh(database.transport().endpoint(), database.info().name());
    return true;
  }

  private StagedTable stage(Identifier identifier, NewTable table, @Nullable LoadedTable old)
      throws NoSuchNamespaceException {
    Settings settings = current();
    String database = database(settings, identifier.namespace()).info().name();
    return Staging.begin(
        new Ddl(settings),
        database,
        identifier.name(),
        table,
        old,
        staged -> toBeFilled(settings, database, staged),
        loaded ->
            new TiDBTable(loaded, this::settings, OptionalLong.empty(), TiDBTable.Input.BY_SPARK));
  }

  private static LoadedTable toBeFilled(Settings settings, String database, String name) {
    LoadedTable table = Tables.load(settings, database, name, OptionalLong.empty());
    if (table == null) {
      throw new SchemaChangedException(
          "The table %s.%s was dropped before it could be filled.".formatted(database, name));
    }
    return table;
  }

  private static void requireAbsent(Settings settings, Identifier identifier)
      throws TableAlreadyExistsException {
    if (find(settings, identifier, OptionalLong.empty()) != null) {
      throw new TableAlreadyExistsException(identifier);
    }
  }

  private static LoadedTable existing(Settings settings, Identifier identifier)
      throws NoSuchTableException {
    LoadedTable table = find(settings, identifier, OptionalLong.empty());
    if (table == null) {
      throw new NoSuchTableException(identifier);
    }
    return table;
  }

  private static @Nullable LoadedTable find(
      Settings settings, Identifier identifier, OptionalLong asOf) {
    String database = Tables.databaseName(settings, identifier.namespace());
    return database == null ? null : Tables.load(settings, database, identifier.name(), asOf);
  }

  private static String newDatabaseName(Settings settings, String[] namespace) {
    String name = Tables.databaseName(settings, namespace);
    if (name == null) {
      throw new UnsupportedException(
          "%s cannot name a TiDB database: that takes one part, which begins with %s if that is set."
              .formatted(String.join(".", namespace), SettingKeys.DB_PREFIX));
    }
    return name;
  }

  /** The settings of a change, which is always made to the present. */
  private Settings current() {
    return settings()
        .with(SettingKeys.STALE_READ, "")
        .with(SettingKeys.SHOW_ROWID, "false")
        .with(SettingKeys.READ_CHANGE_FEED, "false");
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
    OptionalLong asOf = timeTravel.isPresent() ? timeTravel : Tables.staleRead(settings);
    LoadedTable table =
        find(
            settings,
            Identifier.of(withoutCatalog(identifier.namespace()), identifier.name()),
            asOf);
    if (table == null) {
      throw new NoSuchTableException(identifier);
    }
    return SparkTables.of(table, this::settings, timeTravel, ExtendedSessions.sqlInput());
  }

  private record Database(Transport transport, long ts, DatabaseInfo info) {
    List<String> tableNames() {
      return transport.tableNames(info, ts);
    }
  }

  private static Database database(Settings settings, String[] namespace)
      throws NoSuchNamespaceException {
    String name = Tables.databaseName(settings, namespace);
    if (name != null) {
      Transport transport = Transports.of(settings);
      long ts = Tables.schemaTimestamp(transport.endpoint(), Tables.staleRead(settings));
      DatabaseInfo info = transport.database(name, ts);
      if (info != null) {
        new Access(settings, transport.endpoint()).checkVisible(info.name());
        return new Database(transport, ts, info);
      }
    }
    throw new NoSuchNamespaceException(namespace);
  }
}
