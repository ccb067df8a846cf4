package dev.tidbspark.write.task;

import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.SettingKeys.OnDuplicate;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.write.encode.UniqueKeys;
import dev.tidbspark.write.sort.Entries;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.sort.EntrySorter;
import dev.tidbspark.write.spark.SparkInternals;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import dev.tidbspark.write.upsert.Candidate;
import dev.tidbspark.write.upsert.UniqueKey;
import dev.tidbspark.write.upsert.Upsert;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/**
 * Writes rows whose keys may be stored, or may come again. It sorts them by key, folds those that
 * share one, and matches them with the table as it was before the write. Then the tasks agree on
 * one row for each key, and only those winners become changes.
 *
 * <p>The transaction starts at that snapshot and locks the record of each row that it changes, so
 * the store refuses the write if anyone has changed that row since, or has taken a new row's key.
 */
abstract class UpsertWriter extends TaskWriter {
  final Upsert upsert;
  final UniqueKeys uniqueKeys;
  final boolean updates;
  final boolean mayRepeat;
  final MatchChanges outcomes;

  /** The rows under the key that each is known by, each followed by its number of arrival. */
  private final EntrySorter rows = new EntrySorter();

  /** The folded rows, or their changes, in the order in which they make their claims. */
  final EntrySorter queue = new EntrySorter();

  final ByteWriter buffer = new ByteWriter(256);
  private long arrived;
  long digest;

  /**
   * @param arrival that of the last row that went into it
   */
  record Folded(byte[] key, Candidate row, long place, long arrival) {}

  /**
   * @param deletesForOthers whether a task may delete the keys of a stored row that another keeps
   */
  UpsertWriter(
      WriteHandle write,
      StructType input,
      Upsert upsert,
      int partition,
      long attemptId,
      boolean deletesForOthers) {
    super(write, input, partition, attemptId);
    this.upsert = upsert;
    uniqueKeys = new UniqueKeys(write, upsert);
    updates = upsert.mode() == OnDuplicate.UPDATE;
    mayRepeat = write.settings().get(SettingKeys.DEDUPLICATE);
    outcomes = new MatchChanges(this, upsert, deletesForOthers);
  }

  @Override
  void accept(InternalRow input) {
    Candidate row = encoder.candidate(input, upsert);
    if (row == null) {
      return;
    }
    UniqueKeys.Key key = uniqueKeys.first(row);
    byte[] packed = row.writeTo(buffer.reset()).u64(arrived++).toArray();
    measure(1 + write.table().storedIndexes().size(), packed.length);
    if (key != null) {
      rows.add((byte) 0, key.bytes(), packed);
    } else if (row.action() != Candidate.Action.DELETE) {
      outcomes.insert(
          new Match(upsert, row, 0, List.of()),
          change -> {
            digest += Entries.hash(change);
            changes.add(change);
          });
    }
  }

  /** Gives the rows in key order, and completes the digest. */
  final void readRows(boolean folds, Consumer<Folded> action) {
    rows.leaveRoomForAnother();
    Consumer<Folded> digesting =
        next -> {
          byte[] packed = next.row().writeTo(buffer.reset()).toArray();
          digest += SparkInternals.hash(packed, next.place());
          action.accept(next);
        };
    Folded last = null;
    long place = 0;
    for (Entry entry : rows) {
      ByteReader in = new ByteReader(entry.value());
      Candidate row = Candidate.readFrom(in);
      if (last != null && folds && Arrays.equals(last.key(), entry.key())) {
        row = fold(last.row(), row);
      } else if (last != null) {
        digesting.accept(last);
        place++;
      }
      last = new Folded(entry.key(), row, place, in.u64());
    }
    if (last != null) {
      digesting.accept(last);
    }
    rows.close();
  }

  private Candidate fold(Candidate earlier, Candidate later) {
    if (!mayRepeat) {
      throw repeated(Objects.requireNonNull(uniqueKeys.first(later)).of(), later);
    }
    Candidate row = upsert.fold(earlier, later);
    outcomes.forgetId(earlier);
    outcomes.forgetId(later);
    if (outcomes.hasOwnId(row)) {
      ids.noteExplicit(row.values());
    }
    return updates ? encoder.regenerated(row) : row;
  }

  final TiDBException repeated(UniqueKey key, Candidate row) {
    return WriteFailure.of(
        ErrorCode.DUPLICATE_KEY,
        write.target(),
        "Duplicate entry %s, which two of the rows to be written share"
            .formatted(key.describe(row.values())));
  }

  final TiDBException keptApart(String key) {
    return WriteFailure.of(
        ErrorCode.DUPLICATE_KEY,
        write.target(),
        ("Duplicate entry %s, in rows of two tasks, whose versions cannot be compared: they spell"
                + " their first key differently, or share only another; set %s to 1")
            .formatted(key, SettingKeys.WRITE_CONCURRENCY));
  }

  @Override
  public void close() {
    rows.close();
    queue.close();
    super.close();
  }
}
