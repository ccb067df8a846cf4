package dev.tidbspark.write.task;

import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.write.encode.RowPairs;
import dev.tidbspark.write.encode.StoredRows;
import dev.tidbspark.write.encode.UniqueKeys;
import dev.tidbspark.write.sort.Entries;
import dev.tidbspark.write.spark.SparkInternals;
import dev.tidbspark.write.transaction.Overwrite;
import dev.tidbspark.write.upsert.Candidate;
import dev.tidbspark.write.upsert.Upsert;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Finds the stored rows for rows that come one by one, and passes them on in batches. */
final class Matcher {
  /** How much of the stored rows is held at a time. */
  private static final long HELD_BYTES = 8 << 20;

  private final TaskWriter task;
  private final Upsert upsert;
  private final Consumer<List<Match>> action;
  private final List<Match> batch = new ArrayList<>();
  private int lookedUp;
  private long bytes;

  Matcher(TaskWriter task, Upsert upsert, Consumer<List<Match>> action) {
    this.task = task;
    this.upsert = upsert;
    this.action = action;
  }

  void add(Candidate row, long place, List<UniqueKeys.Key> keys) {
    batch.add(new Match(upsert, row, place, keys));
    for (Datum value : row.values()) {
      bytes += value == null ? 0 : RowPairs.size(value);
    }
    if (batch.size() - lookedUp >= task.stored.lookUpSize()) {
      lookUp();
    }
    if (bytes >= HELD_BYTES || batch.size() >= Entries.BATCH_ITEMS) {
      finish();
    }
  }

  private void lookUp() {
    List<Match> owners = new ArrayList<>();
    List<UniqueKeys.Key> keys = new ArrayList<>();
    for (Match match : batch.subList(lookedUp, batch.size())) {
      for (UniqueKeys.Key key : match.keys) {
        owners.add(match);
        keys.add(key);
      }
    }
    lookedUp = batch.size();
    if (task.write.overwrite() == Overwrite.ALL_ROWS) {
      return;
    }
    StoredRows.@Nullable Row[] found = new StoredRows.Row[keys.size()];
    task.stored.fetchHolders(
        keys.stream().map(UniqueKeys.Key::bytes).toList(), (i, row) -> found[i] = row);
    for (int i = 0; i < found.length; i++) {
      StoredRows.Row row = found[i];
      if (row != null) {
        task.ids.requireNotGenerated(row.values());
        owners.get(i).holders.add(new Match.Holder(keys.get(i), row));
        bytes += row.pairs().get(0).size();
      }
    }
  }

  void finish() {
    SparkInternals.stopIfKilled();
    lookUp();
    action.accept(batch);
    batch.clear();
    lookedUp = 0;
    bytes = 0;
  }
}
