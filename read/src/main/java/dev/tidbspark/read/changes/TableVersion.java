package dev.tidbspark.read.changes;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.TableInfo;
import java.io.Serializable;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A table at one timestamp.
 *
 * @param table null if there was none, which is as good as an empty one
 * @param unread the ids of columns that a stream did not give at this point, because they were
 *     added while it ran
 */
record TableVersion(long ts, @Nullable TableInfo table, List<Long> unread) implements Serializable {
  /** What CREATE TABLE AS SELECT fills under such a name is no table to anyone yet. */
  private static final Pattern STAGED = Pattern.compile(".*_staged_\\p{XDigit}{8}");

  /** The table that then had this one's name; failing that, this one under an earlier name. */
  static TableVersion of(LoadedTable table, long ts, List<Long> unread) {
    if (ts == SnapshotBounds.BEGINNING) {
      return new TableVersion(ts, null, unread);
    }
    Schemas schemas = table.cluster().schemas();
    Schemas.Found found = schemas.find(table.database().name(), table.table().name(), ts);
    TableInfo then = found != null ? found.table() : withId(schemas, table.table().id(), ts);
    table.cluster().kv().checkNotCollected(ts);
    return new TableVersion(ts, then, unread);
  }

  private static @Nullable TableInfo withId(Schemas schemas, long id, long ts) {
    for (DatabaseInfo database : schemas.databases(ts)) {
      TableInfo table = schemas.table(database.id(), id, ts);
      if (table != null && table.isPublic() && !STAGED.matcher(table.name()).matches()) {
        return table;
      }
    }
    return null;
  }

  List<Long> physicalIds() {
    return table == null ? List.of() : table.physicalIds();
  }

  /** This version's column for one of a later definition: by name, or else before a rename. */
  @Nullable ColumnInfo source(TableInfo later, ColumnInfo column) {
    if (table == null) {
      return null;
    } else if (column.equals(ColumnInfo.ROW_ID)) {
      return table.hasRowId() ? column : null;
    }
    ColumnInfo source = table.column(column.name());
    if (source == null) {
      source = sameColumn(later, column);
    }
    return source == null || source.hidden() || unread.contains(source.id()) ? null : source;
  }

  /**
   * Whether the column was renamed, and another has either of its names in the other version. A
   * copy may then have followed the name or the column, and no one difference is right for both.
   */
  boolean hasTradedNames(TableInfo later, ColumnInfo column) {
    ColumnInfo old = sameColumn(later, column);
    return table != null
        && old != null
        && !unread.contains(old.id())
        && !Names.same(old.name(), column.name())
        && (table.column(column.name()) != null || later.column(old.name()) != null);
  }

  private @Nullable ColumnInfo sameColumn(TableInfo later, ColumnInfo column) {
    return table == null || table.id() != later.id()
        ? null
        : table.visibleColumns().stream()
            .filter(old -> old.id() == column.id())
            .findAny()
            .orElse(null);
  }
}
