package dev.tidbspark.read.changes;

import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One of the two snapshots, seen through the columns that the changes have.
 *
 * @param sources for each of those columns, the snapshot's own; null where it has none
 * @param key null if the table has none
 */
record ComparedSnapshot(
    long ts, TableInfo table, List<@Nullable ColumnInfo> sources, @Nullable RowKey key)
    implements Serializable {

  /** Where a row of changes has the key's columns; -1 for one that it lacks. */
  List<Integer> keyPositions() {
    return key == null ? List.of() : key.columns().stream().map(sources::indexOf).toList();
  }
}
