package dev.tidbspark.read.changes;

import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The columns that tell one of a table's rows from the others.
 *
 * @param index whose entries lead to the rows; null if the key is clustered
 */
record RowKey(List<ColumnInfo> columns, @Nullable IndexInfo index) implements Serializable {

  /** The primary key, or else the first unique key that every row has; null if there is neither. */
  static @Nullable RowKey of(TableInfo table) {
    if (!table.hasRowId()) {
      return new RowKey(columns(table, table.handleParts()), null);
    }
    return table.storedIndexes().stream()
        .filter(index -> index.unique() && index.unknownFeature() == null)
        .sorted(Comparator.comparing(index -> !index.primary()))
        .map(index -> new RowKey(columns(table, index.parts()), index))
        .filter(key -> key.columns.stream().allMatch(c -> c.notNull() && !c.isVirtual()))
        .findFirst()
        .orElse(null);
  }

  private static List<ColumnInfo> columns(TableInfo table, List<IndexInfo.Part> parts) {
    return parts.stream().map(table::column).toList();
  }
}
