package dev.tidbspark.write.task;

import dev.tidbspark.write.encode.StoredRows;
import dev.tidbspark.write.encode.UniqueKeys;
import dev.tidbspark.write.upsert.Candidate;
import dev.tidbspark.write.upsert.Upsert;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A row of an upsert's input, with the stored rows that have its keys. */
final class Match {
  /** A stored row, and the key by which it was found. */
  record Holder(UniqueKeys.Key key, StoredRows.Row row) {}

  final Candidate row;

  /** Its place among the task's rows, which is the same in every attempt. */
  final long place;

  final List<UniqueKeys.Key> keys;

  /** In the order of the keys. */
  final List<Holder> holders = new ArrayList<>(1);

  private final Upsert upsert;

  Match(Upsert upsert, Candidate row, long place, List<UniqueKeys.Key> keys) {
    this.upsert = upsert;
    this.row = row;
    this.place = place;
    this.keys = keys;
  }

  /** The stored row that this one is about. */
  @Nullable Holder target() {
    for (Holder holder : holders) {
      if (counts(holder)) {
        return holder;
      }
    }
    return null;
  }

  Holder requireTarget() {
    return Objects.requireNonNull(target());
  }

  /** A change names its row by one key only. */
  private boolean counts(Holder holder) {
    return !upsert.hasChanges() || holder.key().of().equals(upsert.changeKey());
  }

  boolean isPassedOver() {
    return !upsert.isPlainReplace()
        && upsert.passesOver(
            row,
            holders.stream().filter(this::counts).map(holder -> holder.row().values()).toList());
  }
}
