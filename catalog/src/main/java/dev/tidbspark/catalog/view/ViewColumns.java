package dev.tidbspark.catalog.view;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.sql.SqlErrors;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * The types of a view's columns. TiDB does not store them, and SHOW COLUMNS gives a computed column
 * the type of its operand, so they are taken from an empty result.
 */
final class ViewColumns {
  private ViewColumns() {}

  static List<ColumnInfo> of(LoadedTable view) {
    try (SqlPort port = ViewSession.open(view)) {
      String query = "SELECT * FROM " + ViewSession.name(view) + " LIMIT 0";
      ResultSet empty = port.stream(ViewSession.purpose(view), query);
      ResultSetMetaData result = empty.getMetaData();
      int mysql = empty.getStatement().getConnection().getMetaData().getDatabaseMajorVersion();
      UnderstatedTypes understated = new UnderstatedTypes(view, /* oldTiDB= */ mysql < 8);
      List<ColumnInfo> columns = new ArrayList<>();
      for (int i = 1; i <= result.getColumnCount(); i++) {
        FieldType stated = type(result, i);
        boolean computed = result.getTableName(i).isEmpty();
        FieldType type = computed ? understated.widen(stated) : stated;
        columns.add(ColumnInfo.of(i, result.getColumnLabel(i), i - 1, type));
      }
      return columns;
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + ViewSession.purpose(view), e);
    }
  }

  private static FieldType type(ResultSetMetaData result, int column) throws SQLException {
    String name = result.getColumnTypeName(column);
    int flags = name.endsWith(" UNSIGNED") ? FieldType.UNSIGNED : 0;
    String kind = name.replace(" UNSIGNED", "");

    return switch (kind) {
      case "TINYINT",
          "SMALLINT",
          "MEDIUMINT",
          "INT",
          "BIGINT",
          "BIT",
          "YEAR",
          "FLOAT",
          "DOUBLE",
          "DATE",
          "DATETIME",
          "TIMESTAMP",
          "TIME" ->
          FieldType.of(ColumnType.valueOf(kind), flags, result.getColumnDisplaySize(column), -1);
      case "BOOLEAN" -> FieldType.of(ColumnType.TINYINT, flags, 1, 0);
      case "DECIMAL" -> {
        // TiDB counts room for a sign even where there is none, and the driver takes it for a
        // digit.
        int precision = result.getPrecision(column) - (flags == 0 ? 0 : 1);
        int scale = result.getScale(column);
        yield FieldType.of(
            ColumnType.DECIMAL, flags, Math.max(1, Math.max(precision, scale)), scale);
      }
      case "BINARY", "VARBINARY", "TINYBLOB", "BLOB", "MEDIUMBLOB", "LONGBLOB" ->
          FieldType.of(ColumnType.LONGBLOB, 0, -1, 0);
      default -> FieldType.text(ColumnType.LONGBLOB, -1, "utf8mb4", "utf8mb4_bin");
    };
  }
}
