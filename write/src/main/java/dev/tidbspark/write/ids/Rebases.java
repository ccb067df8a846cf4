package dev.tidbspark.write.ids;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.model.IdSettings;
import dev.tidbspark.codec.model.TableInfo;
import java.util.Arrays;
import java.util.OptionalLong;

/** Recognises the DDL of {@link CachedIds}, which must not fail the other writes in progress. */
public final class Rebases {
  private Rebases() {}

  /**
   * Whether the later definition came about only by bases that did not lower the counter. With
   * FORCE one can go below the blocks that the write has taken, and the next would hide that, so
   * each step is followed back to the write's own definition.
   */
  public static boolean onlyRaised(LoadedTable target, TableInfo later) {
    IdColumn column = IdColumn.of(target.table());
    Counter counter = column == null ? Counter.ofRowIds(target) : Counter.of(target, column);
    TableInfo step = later;
    while (step != null && !Arrays.equals(step.json(), target.table().json())) {
      OptionalLong rebasedAt = IdSettings.onlyRebasedAt(target.table().json(), step.json());
      if (rebasedAt.isEmpty()
          || !counter.isBelow(counter.valueAt(rebasedAt.getAsLong()), step.ids().base())) {
        return false;
      }
      // That is when the DDL's transaction began, so it still shows the definition before.
      TableInfo before =
          target
              .cluster()
              .schemas()
              .table(target.database().id(), step.id(), rebasedAt.getAsLong());
      step = step.equals(before) ? null : before;
    }
    return step != null;
  }
}
