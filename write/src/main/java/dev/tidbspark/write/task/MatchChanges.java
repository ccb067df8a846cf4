package dev.tidbspark.write.task;

import dev.tidbspark.api.settings.SettingKeys.OnDuplicate;
import dev.tidbspark.write.encode.ForeignKeyValues;
import dev.tidbspark.write.encode.InputEncoder;
import dev.tidbspark.write.encode.RowDiff;
import dev.tidbspark.write.encode.StoredRows;
import dev.tidbspark.write.ids.RowIds;
import dev.tidbspark.write.prewrite.SortedChanges;
import dev.tidbspark.write.progress.RowCounts;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.KeyChange;
import dev.tidbspark.write.transaction.Overwrite;
import dev.tidbspark.write.upsert.Candidate;
import dev.tidbspark.write.upsert.Upsert;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Turns the rows of an upsert that have won their keys into changes, and keeps the task's counts.
 */
final class MatchChanges {
  private final Upsert upsert;
  private final Overwrite overwrite;
  private final InputEncoder encoder;
  private final RowIds ids;
  private final ForeignKeyValues references;
  private final RowCounts counts;
  private final SortedChanges changes;

  /** Whether a key of a stored row that is not locked may be deleted, by another task or job. */
  private final boolean putsAll;

  MatchChanges(TaskWriter task, Upsert upsert, boolean deletesForOthers) {
    this.upsert = upsert;
    overwrite = task.write.overwrite();
    encoder = task.encoder;
    ids = task.ids;
    references = task.references;
    counts = task.counts;
    changes = task.changes;
    putsAll =
        deletesForOthers
            || overwrite != Overwrite.NOTHING
            || (upsert.hasChanges() && task.write.partitions() > 1);
  }

  InputEncoder.@Nullable Updated updated(Match match) {
    return encoder.updated(
        match.requireTarget().row(), match.row, upsert.assigned(match.row.leavesId()));
  }

  void update(Match match, InputEncoder.@Nullable Updated result, Consumer<Entry> out) {
    StoredRows.Row old = match.requireTarget().row();
    if (result == null || !ids.differ(old.values(), result.values())) {
      forgetId(match.row);
    }
    if (result != null) {
      references.note(old.values(), result.values());
    }
    if (result != null || putsAll) {
      change(old, result != null ? result.pairs() : old.pairs(), out);
    }
  }

  private void change(StoredRows.Row old, List<Entry> pairs, Consumer<Entry> out) {
    counts.count(pairs.get(0).key(), 1, 1);
    counts.count(old.key(), -1, 0);
    RowDiff.of(old, pairs, putsAll, out);
  }

  /** Puts a row that has won all its keys, and removes whatever has any of them. */
  void replace(Match match, Consumer<Entry> out) {
    if (match.holders.isEmpty()) {
      insert(match, out);
      return;
    }
    List<Entry> pairs = encoder.inserted(match.row);
    Match.Holder first = match.holders.get(0);
    ids.noteReplaced(first.row().values());
    change(first.row(), pairs, change -> out.accept(overwriting(match, change)));
    for (Match.Holder other : match.holders.subList(1, match.holders.size())) {
      ids.noteReplaced(other.row().values());
      remove(other.row());
    }
  }

  void insert(Match match, Consumer<Entry> out) {
    List<Entry> pairs = encoder.inserted(match.row);
    counts.count(pairs.get(0).key(), 1, 1);
    pairs.forEach(pair -> out.accept(overwriting(match, pair)));
  }

  /** Any other unique key, as that of a generated id, is left for the store to refuse. */
  private Entry overwriting(Match match, Entry pair) {
    boolean mayExist =
        KeyChange.of(pair) == KeyChange.INSERT
            && (overwrite == Overwrite.ALL_ROWS
                || (upsert.mode() != OnDuplicate.UPDATE
                    && match.keys.stream()
                        .anyMatch(key -> Arrays.equals(key.bytes(), pair.key()))));
    return mayExist ? KeyChange.PUT_UNIQUE.on(pair) : pair;
  }

  void delete(Match match) {
    Match.Holder target = match.target();
    if (target != null) {
      references.note(target.row().values(), null);
      counts.count(target.row().key(), 0, 1);
      remove(target.row());
    }
  }

  void remove(StoredRows.Row old) {
    counts.count(old.key(), -1, 0);
    old.pairs().forEach(pair -> changes.add(KeyChange.deleteLater(pair)));
  }

  /** For a row whose id does not come into the table. */
  void forgetId(Candidate row) {
    if (hasOwnId(row)) {
      ids.noteReplaced(row.values());
    }
  }

  boolean hasOwnId(Candidate row) {
    return ids.hasIdColumn() && !row.deletes() && !row.leavesId();
  }
}
