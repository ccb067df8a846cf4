package dev.tidbspark.write.ids;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.model.IdSettings;
import dev.tidbspark.codec.model.TableInfo;
import java.util.OptionalLong;

/** Recognises the DDL of {@link CachedIds}, which must not fail the other writes in progress. */
public final class Rebases {
  private Rebases() {}

  /** Whether the later definition differs only by a base that did not lower the counter. */
  public static boolean onlyRaised(LoadedTable target, TableInfo later) {
    OptionalLong rebasedAt = IdSettings.onlyRebasedAt(target.table().json(), later.json());
    if (rebasedAt.isEmpty()) {
      return false;
    }
    IdColumn column = IdColumn.of(target.table());
    Counter counter = column == null ? Counter.ofRowIds(target) : Counter.of(target, column);
    // With FORCE it can go below the blocks that the write has taken.
    return counter.isBelow(counter.valueAt(rebasedAt.getAsLong()), later.ids().base());
  }
}
