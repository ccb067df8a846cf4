package dev.tidbspark.api.sql;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnexpectedException;
import java.io.IOException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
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

  private SqlPort(Connection connection) {
    this.connection = connection;
  }

  public static boolean isConfigured(Settings settings) {
    return settings.get(Keys.TIDB_ADDR).isPresent();
  }

  public static SqlPort open(Settings settings) {
    SqlPort port = new SqlPort(Connections.open(settings));
    try {
      String purpose = "set up a session on TiDB's SQL port";
      port.execute(purpose, "SET sql_mode = 'STRICT_ALL_TABLES', time_zone = '+00:00'");
      // Spark has no SET ROLE, and a user may switch on any role that was granted to them.
      port.execute(purpose, "SET ROLE ALL");
      return port;
    } catch (RuntimeException e) {
      port.close();
      throw e;
    }
  }

  /** Opens a session, and fails unless the SQL port belongs to this cluster. */
  public static SqlPort open(Settings settings, Cluster cluster) {
    SqlPort port = open(settings);
    try {
      SameCluster.check(port, settings, cluster);
      return port;
    } catch (RuntimeException e) {
      port.close();
      throw e;
    }
  }

  /** Lets statements take as long as they need, as DDL and views may. Otherwise they get 15 s. */
  public SqlPort withoutTimeout() {
    try {
      connection.setNetworkTimeout(Runnable::run, 0);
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

  /** All the rows of a small result, as text. */
  public List<List<@Nullable String>> query(String purpose, String sql) {
    try (Statement statement = statement();
        ResultSet result = statement.executeQuery(sql)) {
      List<List<@Nullable String>> rows = new ArrayList<>();
      while (result.next()) {
        List<@Nullable String> row = new ArrayList<>();
        for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
          row.add(result.getString(i));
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
          "Cannot lock %s, because TiDB runs without enable-table-lock; turn that on, or %s off."
              .formatted(name, Keys.USE_TABLE_LOCK));
    }
    return () -> execute("unlock " + name, "UNLOCK TABLES");
  }

  /**
   * Tells TiDB's optimizer about a write that it did not see.
   *
   * @param delta the change in the number of rows
   * @param modified the rows inserted, changed or deleted
   */
  public void recordModifiedRows(long tableId, long delta, long modified) {
    String purpose = "update mysql.stats_meta";
    // TiDB reloads the rows whose version has grown. That variable is 0 outside a transaction.
    execute(purpose, "BEGIN");
    execute(
        purpose,
        String.format(
            Locale.ROOT,
            "INSERT INTO mysql.stats_meta (version, table_id, modify_count, count) VALUES"
                + " (@@tidb_current_ts, %1$d, %2$d, GREATEST(%3$d, 0)) ON DUPLICATE KEY UPDATE"
                + " version = VALUES(version), modify_count = modify_count + %2$d, count ="
                + " GREATEST(CAST(count AS SIGNED) + %3$d, 0)",
            tableId,
            modified,
            delta));
    execute(purpose, "COMMIT");
  }

  /** PD's members as {@code host:port}. */
  public List<String> pdAddresses() {
    String purpose = "ask TiDB where PD is (setting " + Keys.PD_ADDRESSES + " avoids that)";
    try {
      return column(
          purpose, "SELECT INSTANCE FROM information_schema.CLUSTER_INFO WHERE TYPE = 'pd'");
    } catch (TiDBException e) {
      if (!DENIED.contains(SqlErrors.number(e))) {
        throw e;
      }
    }
    // Without the PROCESS privilege, a user can still see the addresses TiDB was started with.
    try {
      String path =
          new ObjectMapper()
              .readTree(column(purpose, "SELECT @@tidb_config").get(0))
              .path("path")
              .asText();
      return List.of(path.replaceFirst("\\?.*", "").split(",", -1));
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
