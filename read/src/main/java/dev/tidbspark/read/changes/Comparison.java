package dev.tidbspark.read.changes;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.ReadRefusals;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.types.SparkTypes;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.read.task.RowLayout;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * How the rows of two snapshots are set against each other, whatever DDL lies between them.
 *
 * <p>A column that the earlier snapshot lacks reads there as it does in rows that are older than
 * the column, so adding one changes no row.
 *
 * @param table a definition no older than either snapshot
 * @param columns its columns that the changes have
 * @param before null if there was no table
 * @param bytesDecide whether a record that is stored alike in both snapshots is the same row
 * @param rowsStay whether a key has the same handle, in corresponding partitions, in both
 */
record Comparison(
    LoadedTable table,
    List<ColumnInfo> columns,
    @Nullable ComparedSnapshot before,
    ComparedSnapshot after,
    boolean bytesDecide,
    boolean rowsStay)
    implements Serializable {

  static final String START_AGAIN =
      "empty any copy of the table and load it again: give startingVersion=0, or start a stream with a new checkpoint and no start";

  /** Throws if the definition has changed in a way that rows cannot be compared across. */
  static Comparison of(LoadedTable table, StructType data, TableVersion from, TableVersion to) {
    List<ColumnInfo> columns = RowLayout.selecting(table, data).columns();
    ComparedSnapshot after = side(table, columns, to);
    if (after == null) {
      throw cannotFollow(table, "it had another name and id at " + to.ts());
    }
    ComparedSnapshot before = side(table, columns, from);
    if (before == null) {
      return new Comparison(table, columns, null, after, false, true);
    } else if (!haveSameKey(before, after)) {
      throw cannotFollow(table, "the key that tells its rows apart has changed since " + from.ts());
    }
    boolean sameHandles = haveSameHandles(before, after);
    boolean bytesDecide = sameHandles;
    for (int i = 0; i < columns.size(); i++) {
      ColumnInfo old = before.sources().get(i);
      ColumnInfo now = after.sources().get(i);
      bytesDecide &=
          (old == null && now != null)
              ? isOnlyAdded(from, after, now, columns.get(i))
              : areAlike(old, now);
    }
    boolean samePlaces =
        from.physicalIds().equals(to.physicalIds())
            || (before.table().partition() == null && after.table().partition() == null);
    boolean rowsStay = sameHandles && samePlaces && !after.table().hasRowId();
    return new Comparison(table, columns, before, after, bytesDecide, rowsStay);
  }

  /**
   * A copy finds its rows by the earlier key, so rows paired by another would leave some behind.
   */
  private static boolean haveSameKey(ComparedSnapshot before, ComparedSnapshot after) {
    Set<Integer> key = Set.copyOf(after.keyPositions());
    return !key.contains(-1) && key.equals(Set.copyOf(before.keyPositions()));
  }

  /** Those that must be computed to give the wanted ones, and to tell whether a row has changed. */
  List<ColumnInfo> virtualColumns(ComparedSnapshot side, List<Integer> wanted) {
    List<ColumnInfo> virtual = new ArrayList<>();
    for (int i = 0; i < columns.size(); i++) {
      ColumnInfo source = side.sources().get(i);
      boolean redefined =
          before != null && !areAlike(before.sources().get(i), after.sources().get(i));
      if (source != null && source.isVirtual() && (redefined || wanted.contains(i))) {
        virtual.add(source);
      }
    }
    return virtual;
  }

  private static @Nullable ComparedSnapshot side(
      LoadedTable table, List<ColumnInfo> columns, TableVersion version) {
    TableInfo then = version.table();
    if (then == null) {
      return null;
    } else if (then.isView() || then.isSequence()) {
      throw cannotFollow(table, "it was not a table at " + version.ts());
    } else if (ReadRefusals.needsTiDB(then)) {
      throw new UnsupportedException(
          "Cannot read the changes of %s: it has a type or feature that only TiDB can read; use TiCDC."
              .formatted(table));
    }
    ReadRefusals.check(
        new LoadedTable(table.settings(), table.endpoint(), table.database(), then, table.asOf()));
    List<@Nullable ColumnInfo> sources = new ArrayList<>();
    for (ColumnInfo column : columns) {
      if (version.hasTradedNames(table.table(), column)) {
        throw cannotFollow(
            table,
            "its column `%s` has been renamed since %s, and a name has passed between it and another"
                .formatted(column.name(), version.ts()));
      }
      ColumnInfo source = version.source(table.table(), column);
      if (source != null && !fits(source, column, table.settings())) {
        throw cannotFollow(
            table,
            "its column `%s` was %s at %s, and is now %s"
                .formatted(column.name(), source.type().sql(), version.ts(), column.type().sql()));
      }
      sources.add(source);
    }
    return new ComparedSnapshot(version.ts(), then, sources, RowKey.of(then));
  }

  /** Whether each stored value of the one column is a value of the other, with the same meaning. */
  private static boolean fits(ColumnInfo old, ColumnInfo now, Settings settings) {
    FieldType from = old.type();
    FieldType to = now.type();
    if (from.kind().isInteger() && to.kind().isInteger()) {
      DataType narrow = SparkTypes.of(old, settings);
      DataType wide = SparkTypes.of(now, settings);
      return from.unsigned() == to.unsigned()
          && (narrow.equals(wide)
              || (narrow.defaultSize() <= wide.defaultSize()
                  // As a boolean, a stored 2 was given as true, which is 1 to a copy.
                  && !List.of(narrow, wide).contains(DataTypes.BooleanType)));
    } else if (from.kind().isString() && to.kind().isString()) {
      return from.isText() == to.isText();
    }
    return from.kind() == to.kind()
        && switch (to.kind()) {
          case ENUM, SET -> Collections.indexOfSubList(to.elements(), from.elements()) == 0;
          case DECIMAL ->
              from.scale() <= to.scale()
                  && from.precision() - from.scale() <= to.precision() - to.scale();
          case BIT -> from.length() <= to.length();
          case DATETIME, TIMESTAMP -> from.scale() <= to.scale();
          default -> true;
        };
  }

  /** Whether the two read the same value from any record. */
  private static boolean areAlike(@Nullable ColumnInfo old, @Nullable ColumnInfo now) {
    if (old == null || now == null) {
      return old == null && now == null;
    }
    return old.id() == now.id()
        && old.isVirtual() == now.isVirtual()
        && Objects.equals(old.originDefault(), now.originDefault())
        && old.generatedExpression().equals(now.generatedExpression())
        && (!now.isVirtual() || old.type().equals(now.type()));
  }

  /** Whether no earlier record has a value of its own for the column. Ids last as a table does. */
  private static boolean isOnlyAdded(
      TableVersion from, ComparedSnapshot after, ColumnInfo added, ColumnInfo column) {
    TableInfo old = from.table();
    return old != null
        && old.id() == after.table().id()
        && old.columns().stream().noneMatch(any -> any.id() == added.id())
        && !added.isVirtual()
        && Objects.equals(added.originDefault(), column.originDefault());
  }

  private static boolean haveSameHandles(ComparedSnapshot before, ComparedSnapshot after) {
    return before.table().pkIsHandle() == after.table().pkIsHandle()
        && handleLayout(before).equals(handleLayout(after));
  }

  /** All that the bytes of a handle depend on, beside its values. */
  private static List<List<Object>> handleLayout(ComparedSnapshot side) {
    List<List<Object>> layout = new ArrayList<>();
    for (IndexInfo.Part part : side.table().handleParts()) {
      ColumnInfo column = side.table().column(part);
      FieldType type = column.type();
      String encoding = type.kind() == ColumnType.DECIMAL ? type.sql() : type.collation();
      layout.add(List.of(side.sources().indexOf(column), part.prefixLength(), encoding));
    }
    return layout;
  }

  private static TiDBException cannotFollow(LoadedTable table, String reason) {
    return new UnsupportedException(
        "Cannot read the changes of %s: %s; %s.".formatted(table, reason, START_AGAIN));
  }
}
