package dev.tidbspark.api.sql;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.ReadOnlyException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.kv.StoreVersion;
import java.io.IOException;
import java.io.InputStream;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A session on TiDB's SQL port, for one thread. It is strict, in UTC and has backslash escapes on,
 * whatever the server's defaults. A {@code purpose} completes the sentence "Cannot ...".
 */
public final class SqlPort implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(SqlPort.class);
  private static final int NOT_SUPPORTED = 1235;
  private static final Set<Integer> DENIED = Set.of(1142, 1227);

  private final Connection connection;
  private final String address;
  private boolean onlyDefaultRoles;

  private SqlPort(Settings settings, String address) {
    this.connection = Connections.open(settings, address);
    this.address = address;
  }

  public static boolean isConfigured(Settings settings) {
    return !settings.get(SettingKeys.TIDB_ADDR).isEmpty();
  }

  /** Whether the settings let a table's rows be read and written through the SQL port. */
  public static boolean mayCarryRows(Settings settings) {
    return isConfigured(settings)
        && settings.get(SettingKeys.TRANSPORT) != SettingKeys.TransportChoice.TIKV;
  }

  /** The servers that the settings name, each as {@code host:port}. */
  public static List<String> addresses(Settings settings) {
    return Connections.addresses(settings);
  }

  /** A session on the first server that answers. */
  public static SqlPort open(Settings settings) {
    return open(settings, 0);
  }

  /** The turn says which server is tried first, so that tasks spread over them all. */
  public static SqlPort open(Settings settings, int turn) {
    List<String> addresses = addresses(settings);
    for (int tried = 1; ; tried++) {
      try {
        return openAt(settings, addresses.get(Math.floorMod(turn + tried - 1, addresses.size())));
      } catch (UnreachableException e) {
        if (tried == addresses.size()) {
          throw e;
        }
        LOG.warn("Trying the next TiDB server. {}", e.detail());
      }
    }
  }

  private static SqlPort openAt(Settings settings, String address) {
    SqlPort port = new SqlPort(settings, address);
    try {
      String purpose = "set up a session on TiDB's SQL port";
      // A server's default for sql_select_limit would cut results short in silence.
      port.execute(
          purpose,
          "SET sql_mode = 'STRICT_ALL_TABLES', time_zone = '+00:00', sql_select_limit = "
              + Long.MAX_VALUE);
      port.activateRoles(purpose);
      return port;
    } catch (RuntimeException e) {
      port.close();
      throw e;
    }
  }

  /** Spark has no SET ROLE, and a user may switch on any role that was granted to them. */
  private void activateRoles(String purpose) {
    try {
      execute(purpose, "SET ROLE ALL");
    } catch (ReadOnlyException e) {
      onlyDefaultRoles = true;
    }
  }

  /** Whether the cluster is read-only, where TiDB lets nobody switch on further roles. */
  public boolean hasOnlyDefaultRoles() {
    return onlyDefaultRoles;
  }

  /** The server, as {@code host:port}. */
  public String address() {
    return address;
  }

  /** Makes this session read rows and definitions as they were at the timestamp. */
  public void readAt(String purpose, long ts) {
    execute(purpose, "SET tidb_snapshot = '" + ts + "'");
  }

  /** Lets statements take as long as they need, as DDL and views may. Otherwise they get 15 s. */
  public SqlPort withoutTimeout() {
    return withTimeout(Duration.ZERO);
  }

  /** Gives up on the connection if a reply takes longer. Zero means never. */
  public SqlPort withTimeout(Duration timeout) {
    try {
      connection.setNetworkTimeout(Runnable::run, Math.toIntExact(timeout.toMillis()));
      return this;
    } catch (SQLException e) {
      close();
      throw SqlErrors.of("Cannot set up a session on TiDB's SQL port", e);
    }
  }

  public void execute(String purpose, String sql) {
    try (Statement statement = statement()) {
      statement.execute(sql);
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + purpose, e);
    }
  }

  /** Runs a statement, and gives the number of rows that it matched. */
  public long update(String purpose, String sql) {
    try (Statement statement = statement()) {
      return statement.executeLargeUpdate(sql);
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + purpose, e);
    }
  }

  /**
   * Runs a LOAD DATA LOCAL on the data, whatever file it names, and gives the number of rows. Since
   * LOCAL turns errors into warnings, a warning is thrown.
   */
  public long load(String purpose, String sql, InputStream data) {
    try (Statement statement = statement();
        LocalData unused = new LocalData(statement, data)) {
      String version = connection.getMetaData().getDatabaseProductVersion();
      // With no warning, 6.5 loads the text NULL as NULL and drops zero bytes from a value's ends.
      if (!StoreVersion.parse(version.replaceFirst(".*-TiDB-", "")).isAtLeast(7, 5)) {
        throw new UnsupportedException(
            "The LOAD DATA of %s is not known to keep every value.".formatted(version));
      }
      long rows = statement.executeLargeUpdate(sql);
      SQLWarning warning = statement.getWarnings();
      if (warning != null) {
        throw warning;
      }
      return rows;
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + purpose, e);
    }
  }

  /** All the rows of a small result, as the bytes that TiDB sent. */
  public List<List<byte @Nullable []>> queryBytes(String purpose, String sql) {
    return rows(purpose, sql, ResultSet::getBytes);
  }

  /** Runs a statement and gives its warnings. */
  public List<SQLWarning> executeForWarnings(String purpose, String sql) {
    try (Statement statement = statement()) {
      statement.execute(sql);
      List<SQLWarning> warnings = new ArrayList<>();
      for (SQLWarning next = statement.getWarnings(); next != null; next = next.getNextWarning()) {
        warnings.add(next);
      }
      return warnings;
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + purpose, e);
    }
  }

  /** All the rows of a small result, as text. */
  public List<List<@Nullable String>> query(String purpose, String sql) {
    return rows(purpose, sql, ResultSet::getString);
  }

  private interface Getter<T> {
    @Nullable T get(ResultSet result, int column) throws SQLException;
  }

  private <T> List<List<@Nullable T>> rows(String purpose, String sql, Getter<T> getter) {
    try (Statement statement = statement();
        ResultSet result = statement.executeQuery(sql)) {
      List<List<@Nullable T>> rows = new ArrayList<>();
      int width = result.getMetaData().getColumnCount();
      while (result.next()) {
        List<@Nullable T> row = new ArrayList<>(width);
        for (int i = 1; i <= width; i++) {
          row.add(getter.get(result, i));
        }
        rows.add(row);
      }
      return rows;
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + purpose, e);
    }
  }

  /** The first column of a small result that has no NULL in it. */
  public List<String> column(String purpose, String sql) {
    return query(purpose, sql).stream().map(row -> requireNonNull(row.get(0))).toList();
  }

  /** A result that is read row by row as it arrives. It lasts until this session is closed. */
  public ResultSet stream(String purpose, String sql) {
    try {
      Statement statement = statement();
      statement.setFetchSize(Integer.MIN_VALUE);
      return statement.executeQuery(sql);
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + purpose, e);
    }
  }

  /** Keeps TiDB's other sessions from writing to the table. They can still read it. */
  public AutoCloseable lockTable(String database, String table) {
    String name = database + "." + table;
    withoutTimeout();
    execute("lock " + name, "LOCK TABLES " + SqlText.name(database, table) + " WRITE LOCAL");
    // With the feature off, TiDB only warns and locks nothing.
    if (query("lock " + name, "SHOW WARNINGS").stream()
        .anyMatch(warning -> String.valueOf(NOT_SUPPORTED).equals(warning.get(1)))) {
      throw new BadSettingException(
          "Cannot lock %s, because TiDB runs without enable-table-lock; turn that on, or set %s to false."
              .formatted(name, SettingKeys.USE_TABLE_LOCK));
    }
    return () -> execute("unlock " + name, "UNLOCK TABLES");
  }

  /** PD's members as {@code host:port}. Fails if this TiDB keeps its data where we do not look. */
  public List<String> pdAddresses() {
    String purpose = "ask TiDB where PD is (setting " + SettingKeys.PD_ADDRESSES + " avoids that)";
    JsonNode configuration = configuration(purpose);
    String keyspace = configuration.path("keyspace-name").asText();
    if (!keyspace.isEmpty()) {
      throw new UnsupportedException(
          ("The SQL port in %s serves the keyspace %s, and keyspaces are not supported; set %s to"
                  + " sql to use its tables through TiDB.")
              .formatted(SettingKeys.TIDB_ADDR, keyspace, SettingKeys.TRANSPORT));
    }
    try {
      return column(
          purpose, "SELECT INSTANCE FROM information_schema.CLUSTER_INFO WHERE TYPE = 'pd'");
    } catch (TiDBException e) {
      if (!DENIED.contains(SqlErrors.number(e)) || configuration.isMissingNode()) {
        throw e;
      }
    }
    // Without the PROCESS privilege, a user can still see the addresses TiDB was started with.
    return List.of(configuration.path("path").asText().replaceFirst("\\?.*", "").split(",", -1));
  }

  /** A missing node if TiDB hides it, as in its security enhanced mode. */
  private JsonNode configuration(String purpose) {
    try {
      return new ObjectMapper().readTree(column(purpose, "SELECT @@tidb_config").get(0));
    } catch (TiDBException e) {
      if (!DENIED.contains(SqlErrors.number(e))) {
        throw e;
      }
      return MissingNode.getInstance();
    } catch (IOException e) {
      throw new UnexpectedException("Cannot " + purpose + ": its configuration is not JSON", e);
    }
  }

  /** Drops the connection at once, without reading the rest of a streamed result. */
  public void abort() {
    try {
      connection.abort(Runnable::run);
    } catch (SQLException e) {
      LOG.debug("Cannot abort a connection to TiDB", e);
    }
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      LOG.debug("Cannot close a connection to TiDB", e);
    }
  }

  private Statement statement() throws SQLException {
    Statement statement = connection.createStatement();
    // Otherwise the driver would rewrite braces in users' text.
    statement.setEscapeProcessing(false);
    return statement;
  }
}
