package dev.tidbspark.sql.read;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Transport;
import dev.tidbspark.api.limits.ResourceGroups;
import dev.tidbspark.api.sql.Reconnects;
import dev.tidbspark.api.sql.SqlErrors;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.sql.schema.ShownTable;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The types of a view's columns. TiDB does not store them, and SHOW COLUMNS gives a computed column
 * the type of its operand, so they are taken from an empty result.
 */
public final class ViewColumns {
  /**
   * The type of text that an ENUM or a SET shows. An index holds those as numbers, and TiDB can
   * miss rows when it seeks a string there, so no test of the bare column may be sent.
   */
  static final ColumnType MEMBERS = ColumnType.VAR_STRING;

  private static final int ENUM_OR_SET_FLAG = 0x100 | 0x800;

  private ViewColumns() {}

  /**
   * The view or query with its columns. Those that no table holds as they are count as generated.
   *
   * @param definitions where to look up the tables and views that it reads
   */
  public static LoadedTable describe(LoadedTable view, Transport definitions) {
    ReadSession session = new ReadSession(view, /* inSessionZone= */ true);
    ResourceGroups.requireKnown(view);
    TableInfo described =
        Reconnects.ask(() -> session.open(0), port -> described(port, session, definitions));
    return new LoadedTable(
        view.settings(), view.endpoint(), view.database(), described, view.asOf());
  }

  private static TableInfo described(SqlPort port, ReadSession session, Transport definitions) {
    LoadedTable view = session.table();
    String noRows = "SELECT * FROM " + Select.source(view) + " LIMIT 0";
    Map<String, FieldType> types = new LinkedHashMap<>();
    Set<String> computed = new HashSet<>();
    Set<String> ofMembers = new HashSet<>();
    try (ResultSet empty = port.stream(session.purpose(), noRows)) {
      ResultSetMetaData result = empty.getMetaData();
      int mysql = empty.getStatement().getConnection().getMetaData().getDatabaseMajorVersion();
      UnderstatedTypes understated =
          new UnderstatedTypes(view, definitions, /* oldTiDB= */ mysql < 8);
      for (int i = 1; i <= result.getColumnCount(); i++) {
        FieldType stated = type(result, i);
        boolean stored = !result.getTableName(i).isEmpty();
        types.put(result.getColumnLabel(i), stored ? stated : understated.widen(stated));
        // JSON and whatever else is only shown as text compares by rules of its own.
        if (!stored || (stated.isText() && !result.getColumnTypeName(i).matches(".*(CHAR|TEXT)"))) {
          computed.add(result.getColumnLabel(i));
        } else if (isEnumOrSet(result, i)) {
          (stated.isText() ? ofMembers : computed).add(result.getColumnLabel(i));
        }
      }
    } catch (SQLException e) {
      throw SqlErrors.of("Cannot " + session.purpose(), e);
    }
    List<String> texts =
        types.keySet().stream()
            .filter(name -> requireNonNull(types.get(name)).isText() && !computed.contains(name))
            .toList();
    if (!texts.isEmpty()) {
      // A result's own description tells only how its text is sent.
      String question =
          texts.stream()
              .map(name -> "COLLATION(v." + SqlText.name(name) + ")")
              .collect(
                  joining(
                      ", ",
                      "SELECT ",
                      " FROM (SELECT 1) AS one LEFT JOIN (" + noRows + ") AS v ON TRUE"));
      List<@Nullable String> collations = port.query(session.purpose(), question).get(0);
      for (int i = 0; i < texts.size(); i++) {
        String collation = String.valueOf(collations.get(i));
        if (collation.contains("_")) {
          ColumnType kind = ofMembers.contains(texts.get(i)) ? MEMBERS : ColumnType.LONGBLOB;
          types.put(
              texts.get(i), FieldType.text(kind, -1, collation.replaceFirst("_.*", ""), collation));
        } else {
          computed.add(texts.get(i));
        }
      }
    }
    return ShownTable.withColumns(view.table(), types, computed);
  }

  /** JDBC calls both a CHAR. The driver has their flags, but is not on our class path. */
  private static boolean isEnumOrSet(ResultSetMetaData result, int column) {
    try {
      Object[] fields = (Object[]) result.getClass().getMethod("getFields").invoke(result);
      Object field = fields[column - 1];
      Number flags = (Number) field.getClass().getMethod("getFlags").invoke(field);
      return (flags.intValue() & ENUM_OR_SET_FLAG) != 0;
    } catch (ReflectiveOperationException e) {
      // Less is then left to TiDB, and no answer changes.
      return true;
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
