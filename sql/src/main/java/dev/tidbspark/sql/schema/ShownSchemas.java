package dev.tidbspark.sql.schema;

import static java.util.Objects.requireNonNull;

import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.sql.SqlErrors;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.SchemaState;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnsupportedException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The schema as one session sees it: at its snapshot, and within its user's privileges. */
public final class ShownSchemas {
  private static final int NO_SUCH_DATABASE = 1049;
  private static final int NO_SUCH_TABLE = 1146;
  private static final String PURPOSE = "read the schema";

  /** These exist only in each server's memory, and have no snapshot. */
  private static final Set<String> NOT_STORED =
      Set.of("information_schema", "performance_schema", "metrics_schema");

  private final SqlPort port;

  public ShownSchemas(SqlPort port) {
    this.port = port;
  }

  /** Unlike information_schema, SHOW also counts a privilege on a single table of a database. */
  public List<String> databaseNames() {
    return port.column(PURPOSE, "SHOW DATABASES").stream()
        .filter(name -> !NOT_STORED.contains(Names.fold(name)))
        .toList();
  }

  /** Null if there is none. Fails if the user may not know. */
  public @Nullable DatabaseInfo database(String name) {
    List<List<String>> shown =
        NOT_STORED.contains(Names.fold(name))
            ? List.of()
            : unlessAbsent("SHOW CREATE DATABASE " + SqlText.name(name));
    if (shown.isEmpty()) {
      return null;
    }
    Phrase statement = new Phrase(shown.get(0).get(1));
    String collation = ShownColumn.collationIn(statement, "utf8mb4_bin");
    return new DatabaseInfo(
        0,
        shown.get(0).get(0),
        collation.replaceFirst("_.*", ""),
        collation,
        SchemaState.PUBLIC,
        null);
  }

  public List<String> tableNames(DatabaseInfo database) {
    return listed(database, "").stream().map(row -> row.get(0)).toList();
  }

  /** The name and the kind of each table and view. */
  private List<List<String>> listed(DatabaseInfo database, String filter) {
    return rows("SHOW FULL TABLES FROM " + SqlText.name(database.name()) + filter).stream()
        .filter(row -> !row.get(1).equals("SEQUENCE"))
        .toList();
  }

  /** The table or view; null if there is none. Fails if the user may not know. */
  public Schemas.@Nullable Found find(String databaseName, String name) {
    DatabaseInfo database = database(databaseName);
    if (database == null) {
      return null;
    }
    // The pattern only shortens the list. A backslash is the one character that would not match.
    for (List<String> row : listed(database, " LIKE " + SqlText.string(name.replace('\\', '_')))) {
      if (Names.same(row.get(0), name)) {
        try {
          return new Schemas.Found(
              database,
              row.get(1).equals("VIEW")
                  ? view(database.name(), row.get(0))
                  : table(database.name(), row.get(0)));
        } catch (CodecException | NumberFormatException e) {
          throw new UnsupportedException(
              "Cannot load %s.%s: %s.".formatted(database.name(), name, e.getMessage()), e);
        }
      }
    }
    unlessAbsent("SHOW CREATE TABLE " + SqlText.name(database.name(), name));
    return null;
  }

  private TableInfo view(String database, String name) {
    return ShownTable.view(
        Long.parseLong(about(database, name, "tables", "tidb_table_id").get(0).get(0)),
        name,
        about(database, name, "views", "view_definition").get(0).get(0));
  }

  private TableInfo table(String database, String name) {
    String quoted = SqlText.name(database, name);
    List<String> facts = about(database, name, "tables", "tidb_table_id, table_comment").get(0);
    String createTable = rows("SHOW CREATE TABLE " + quoted).get(0).get(1);
    return ShownTable.table(
        Long.parseLong(facts.get(0)), name, facts.get(1), database, createTable, columns(quoted));
  }

  /** None for a user who may do no more than alter the table, or delete from it. */
  private Map<String, ShownColumn> columns(String table) {
    Map<String, ShownColumn> columns = new HashMap<>();
    try {
      for (List<@Nullable String> row : port.query(PURPOSE, "SHOW FULL COLUMNS FROM " + table)) {
        columns.put(
            requireNonNull(row.get(0)),
            new ShownColumn(row.get(2), row.get(5), Objects.toString(row.get(8), "")));
      }
      return columns;
    } catch (AccessDeniedException e) {
      return Map.of();
    }
  }

  /** Only among the tables on which the user has some privilege. */
  public List<String> foreignKeyChildren(String database, String table) {
    return rows(
            "SELECT table_schema, table_name, referenced_table_schema, referenced_table_name FROM information_schema.key_column_usage WHERE referenced_table_name IS NOT NULL")
        .stream()
        .filter(row -> Names.same(row.get(2), database) && Names.same(row.get(3), table))
        .map(row -> row.get(0) + "." + row.get(1))
        .distinct()
        .sorted()
        .toList();
  }

  private List<List<String>> about(String database, String table, String source, String columns) {
    List<List<String>> rows =
        rows(
            "SELECT %s FROM information_schema.%s WHERE table_schema = %s AND table_name = %s"
                .formatted(columns, source, SqlText.string(database), SqlText.string(table)));
    if (rows.isEmpty()) {
      throw new CodecException("information_schema." + source + " does not show it to this user");
    }
    return rows;
  }

  /** TiDB's lists leave out what a user may not see, but a question by name says so. */
  private List<List<String>> unlessAbsent(String question) {
    try {
      return rows(question);
    } catch (TiDBException e) {
      if (SqlErrors.number(e) != NO_SUCH_DATABASE && SqlErrors.number(e) != NO_SUCH_TABLE) {
        throw e;
      }
      return List.of();
    }
  }

  /** With empty text for NULL. */
  private List<List<String>> rows(String query) {
    return port.query(PURPOSE, query).stream()
        .map(row -> row.stream().map(value -> Objects.toString(value, "")).toList())
        .toList();
  }
}
