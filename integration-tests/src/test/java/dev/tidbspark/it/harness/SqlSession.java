package dev.tidbspark.it.harness;

import static java.util.stream.Collectors.joining;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** A connection to a backend's SQL port, without checked exceptions. */
public final class SqlSession implements AutoCloseable {
  /** TiDB refused a statement. */
  public static final class Failure extends RuntimeException {
    Failure(String statement, SQLException cause) {
      super(cause.getMessage() + "\nin: " + statement, cause);
    }
  }

  private interface Cell {
    String read(ResultSet row, int column) throws SQLException;
  }

  private final Connection connection;

  public SqlSession(Backend backend) {
    try {
      connection = backend.connect();
    } catch (SQLException e) {
      throw new Failure("connecting to " + backend, e);
    }
    if (backend.real()) {
      execute("SET time_zone = '+00:00'");
      // The fast ADMIN CHECK misses dangling entries in an index on a virtual column.
      if (backend.isAtLeast(7, 2)) {
        execute("SET tidb_enable_fast_table_check = OFF");
      }
    }
  }

  public Connection connection() {
    return connection;
  }

  public void execute(String... statements) {
    for (String sql : statements) {
      try (Statement statement = connection.createStatement()) {
        statement.setEscapeProcessing(false);
        statement.execute(sql);
      } catch (SQLException e) {
        throw new Failure(sql, e);
      }
    }
  }

  /** Rows as TiDB prints them, joined by {@code |}; NULL and binary values as in {@link Rows}. */
  public List<String> rows(String query) {
    return rows(
        query,
        (row, column) ->
            switch (row.getMetaData().getColumnType(column)) {
              case Types.BINARY, Types.VARBINARY, Types.LONGVARBINARY, Types.BIT ->
                  Rows.text(row.getBytes(column), ZoneOffset.UTC);
              default -> Rows.text(row.getString(column), ZoneOffset.UTC);
            });
  }

  /** A table's rows, spelled as {@link Rows} spells those of the given Spark types in UTC. */
  List<String> rowsAs(StructType schema, String table) {
    StructField[] fields = schema.fields();
    String columns = Arrays.stream(fields).map(SqlSession::exactly).collect(joining(", "));
    // Older releases ignore a hint that sets the zone.
    String zone = rows("SELECT @@time_zone").get(0);
    execute("SET time_zone = '+00:00'");
    try {
      return rows(
          "SELECT " + columns + " FROM " + table,
          (row, column) ->
              Rows.text(value(row, column, fields[column - 1].dataType()), ZoneOffset.UTC));
    } finally {
      execute("SET time_zone = '" + zone + "'");
    }
  }

  /** TiDB prints BIT as bytes and rounds a FLOAT's digits, so both are asked for as numbers. */
  private static String exactly(StructField field) {
    String name = "`" + field.name().replace("`", "``") + "`";
    DataType type = field.dataType();
    if (type instanceof IntegralType
        || type.equals(DataTypes.BooleanType)
        || type.equals(DataTypes.createDecimalType(20, 0))) {
      return name + " + 0";
    } else if (type.equals(DataTypes.FloatType) || type.equals(DataTypes.DoubleType)) {
      return name + " * 1e0";
    } else if (type.equals(DataTypes.BinaryType)) {
      return name;
    } else if (type.typeName().equals("array")) {
      // CONCAT cuts a VECTOR(n) to n characters.
      return "VEC_AS_TEXT(" + name + ")";
    }
    return "CONCAT(" + name + ")";
  }

  private static Object value(ResultSet row, int column, DataType type) throws SQLException {
    if (type.equals(DataTypes.BinaryType)) {
      return row.getBytes(column);
    }
    String text = row.getString(column);
    if (text == null) {
      return null;
    } else if (type.equals(DataTypes.BooleanType)) {
      return !text.equals("0");
    } else if (type.equals(DataTypes.FloatType)) {
      return (float) Double.parseDouble(text);
    } else if (type.equals(DataTypes.DoubleType)) {
      return Double.parseDouble(text);
    } else if (type.equals(DataTypes.TimestampType) || type.equals(DataTypes.TimestampNTZType)) {
      return LocalDateTime.parse(text.replace(' ', 'T'));
    } else if (type instanceof DayTimeIntervalType) {
      return Duration.parse(text.replaceFirst("(-?)(\\d+):(\\d+):(.+)", "$1PT$2H$3M$4S"));
    } else if (type.typeName().equals("array")) {
      return Arrays.stream(text.split("[\\[,\\]]", -1))
          .filter(element -> !element.isEmpty())
          .map(element -> Float.toString(Float.parseFloat(element)))
          .collect(joining(",", "[", "]"));
    }
    return text;
  }

  private List<String> rows(String query, Cell cell) {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      ResultSet result = statement.executeQuery(query);
      List<String> rows = new ArrayList<>();
      while (result.next()) {
        StringJoiner line = new StringJoiner("|");
        for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
          line.add(cell.read(result, column));
        }
        rows.add(line.toString());
      }
      return rows;
    } catch (SQLException e) {
      throw new Failure(query, e);
    }
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw new Failure("closing the connection", e);
    }
  }
}
