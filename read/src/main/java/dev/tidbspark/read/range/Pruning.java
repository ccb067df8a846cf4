package dev.tidbspark.read.range;

import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.util.List;

/** Finds the partitions that can hold a matching row. For now, that is taken to be all of them. */
public final class Pruning {
  private Pruning() {}

  public static List<Long> partitions(
      TableInfo table, Constraints constraints, boolean newCollations) {
    return table.physicalIds().stream().sorted().toList();
  }

  public static List<ColumnInfo> columns(TableInfo table, boolean newCollations) {
    return List.of();
  }
}
