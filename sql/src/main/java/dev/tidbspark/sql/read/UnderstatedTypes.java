package dev.tidbspark.sql.read;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.Transport;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.AccessDeniedException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Widens the type of a view's computed column where TiDB is known to state one that its values need
 * not fit. That takes certain functions, so a view without them keeps TiDB's types.
 */
final class UnderstatedTypes {
  private static final int SPARK_PRECISION = 38;
  private static final int TIDB_PRECISION = 65;

  /** TiDB records each table of a view with its database, and both in quotes. */
  private static final Pattern SOURCE =
      Pattern.compile("(?:FROM|JOIN) \\(*+`((?:[^`]|``)++)`\\.`((?:[^`]|``)++)`");

  private final LoadedTable view;
  private final Transport transport;
  private final boolean oldTiDB;

  /** The view and all that it reads, directly or not. Empty until first needed. */
  private final List<TableInfo> definitions = new ArrayList<>();

  /** An old TiDB is one before 7.4, which calls itself MySQL 5.7. */
  UnderstatedTypes(LoadedTable view, Transport transport, boolean oldTiDB) {
    this.transport = transport;
    this.view = view;
    this.oldTiDB = oldTiDB;
  }

  FieldType widen(FieldType stated) {
    ColumnType kind = stated.kind();
    if (kind == ColumnType.DECIMAL
        && stated.scale() > 0
        && (uses("GREATEST(") || uses("LEAST(") || (oldTiDB && uses("CASE ")))) {
      // The precision is the longest operand's, whose digits may all be before the point.
      int limit = stated.precision() <= SPARK_PRECISION ? SPARK_PRECISION : TIDB_PRECISION;
      int precision = Math.min(stated.precision() + stated.scale(), limit);
      return FieldType.of(kind, stated.flags(), precision, stated.scale());
    }
    // A choice between a TINYINT and a YEAR is called a TINYINT.
    if (kind == ColumnType.TINYINT && stated.length() != 1 && readsYear()) {
      return FieldType.of(ColumnType.SMALLINT, stated.flags(), -1, -1);
    }
    // A union of signed and unsigned integers is called signed, and no wider.
    if (oldTiDB && !stated.unsigned() && stated.length() != 1) {
      ColumnType wider =
          switch (kind) {
            case TINYINT -> ColumnType.SMALLINT;
            case SMALLINT -> ColumnType.INT;
            case INT -> ColumnType.BIGINT;
            default -> kind;
          };
      if (wider != kind && uses(" UNION ")) {
        return FieldType.of(wider, stated.flags(), -1, -1);
      }
    }
    return stated;
  }

  private boolean uses(String words) {
    return definitions().stream()
        .anyMatch(table -> select(table).toUpperCase(Locale.ROOT).contains(words));
  }

  private boolean readsYear() {
    return definitions().stream()
        .flatMap(table -> table.columns().stream())
        .anyMatch(column -> column.type().kind() == ColumnType.YEAR);
  }

  private List<TableInfo> definitions() {
    if (definitions.isEmpty()) {
      long ts = view.asOf().orElseGet(view.endpoint()::now);
      Set<String> seen = new HashSet<>();
      definitions.add(view.table());
      for (int i = 0; i < definitions.size(); i++) {
        Matcher source = SOURCE.matcher(select(definitions.get(i)));
        while (source.find()) {
          Schemas.Found found =
              seen.add(source.group()) ? find(name(source, 1), name(source, 2), ts) : null;
          if (found != null) {
            definitions.add(found.table());
          }
        }
      }
    }
    return definitions;
  }

  /** A user of a view need have no privilege on what it reads. */
  private Schemas.@Nullable Found find(String database, String table, long ts) {
    try {
      return transport.find(database, table, ts);
    } catch (AccessDeniedException e) {
      return null;
    }
  }

  private static String select(TableInfo table) {
    return Objects.requireNonNullElse(table.viewSelect(), "");
  }

  private static String name(Matcher source, int part) {
    return source.group(part).replace("``", "`");
  }
}
