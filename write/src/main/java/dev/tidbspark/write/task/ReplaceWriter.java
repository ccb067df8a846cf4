package dev.tidbspark.write.task;

import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.sort.EntrySorter;
import dev.tidbspark.write.transaction.Ledger;
import dev.tidbspark.write.transaction.Overwrite;
import dev.tidbspark.write.transaction.WriteHandle;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Writes as REPLACE does: stored rows that collide with any input row go, and of input rows that
 * collide with each other some lose, as they would to a later row.
 *
 * <p>A row claims its unique keys in ascending order and stops at the first that another row has,
 * in whatever task. So the row it lost to either wins or loses at a greater key. Ordering the
 * losers by the key they lost at, before all winners, gives an order of the input for which REPLACE
 * has this very result. Claims are never withdrawn, so every attempt learns the same.
 */
final class ReplaceWriter extends TaskWriter {
  private static final byte KEPT = 0;
  private static final byte SUPERSEDED = 1;

  /** Packed rows under their smallest unique key. */
  private final EntrySorter rows = new EntrySorter();

  private long digest;
  private long rowsClaimed;

  ReplaceWriter(WriteHandle write, StructType input, int partition, long attemptId) {
    super(write, input, partition, attemptId);
  }

  @Override
  void accept(List<Entry> pairs) {
    List<Entry> unique = uniquePairs(pairs);
    if (unique.isEmpty()) {
      for (Entry pair : pairs) {
        digest += Entries.hash(pair);
        changes.add(pair);
      }
    } else {
      rows.add(KEPT, unique.get(0).key(), Entries.pack(pairs));
    }
  }

  @Override
  Survey prewrite() {
    rows.leaveRoomForAnother();
    markedRows()
        .forEachRemaining(
            row -> {
              digest += Entries.hash(row);
              if (row.tag() == SUPERSEDED) {
                lose(firstUniquePair(row));
                uncount(row);
              }
            });
    attempt.claim(digest);
    if (hasOneUniqueKey(write.table())) {
      settleByLocks();
    } else {
      Entries.inBatches(markedRows(), this::settleByLedger);
    }
    Survey survey = Survey.of(write, changes);
    attempt.send(changes, survey);
    return survey;
  }

  private static boolean hasOneUniqueKey(TableInfo table) {
    List<IndexInfo> unique = table.storedIndexes().stream().filter(IndexInfo::unique).toList();
    return unique.size() + (table.hasRowId() ? 0 : 1) <= 1
        && unique.stream().noneMatch(IndexInfo::multiValued);
  }

  /** The rows in order. Of those with one smallest key, all but the last to arrive are marked. */
  private Iterator<Entry> markedRows() {
    Iterator<Entry> sorted = rows.iterator();
    return new Iterator<>() {
      private @Nullable Entry ahead = sorted.hasNext() ? sorted.next() : null;

      @Override
      public boolean hasNext() {
        return ahead != null;
      }

      @Override
      public Entry next() {
        Entry row = ahead;
        if (row == null) {
          throw new NoSuchElementException();
        }
        ahead = sorted.hasNext() ? sorted.next() : null;
        if (ahead == null || !Arrays.equals(ahead.key(), row.key())) {
          return row;
        }
        return new Entry(SUPERSEDED, row.key(), row.value());
      }
    };
  }

  private void uncount(Entry row) {
    Entry record = Entries.unpack(row.value()).get(0);
    counts.count(record.key(), -1, -1);
    if (ids.hasIdColumn()) {
      ids.noteReplaced(stored.values(record));
    }
  }

  private void lose(Entry pair) {
    if (!write.settings().get(Keys.DEDUPLICATE)) {
      throw ChangeSet.repeated(write, pair);
    }
  }

  /**
   * With one unique key, the lock on it is the claim. Its winner alone touches the stored row with
   * that key and the entries with its handle, so nothing has to wait for other tasks.
   */
  private void settleByLocks() {
    Iterable<Entry> kept = () -> Entries.where(this::markedRows, row -> row.tag() == KEPT);
    Iterable<Entry> claims = () -> Entries.from(kept.iterator(), ReplaceWriter::claimOf);
    Survey survey = Survey.of(write, claims);
    attempt.send(claims, survey);
    boolean contested = attempt.contestedKeys(survey) != null;
    Entries.inBatches(
        kept.iterator(), batch -> replaceHolders(contested ? lockWinners(batch) : batch));
  }

  private List<Entry> lockWinners(List<Entry> batch) {
    List<Entry> claims = batch.stream().map(ReplaceWriter::claimOf).toList();
    long[] ttls = attempt.locker().probe(claims);
    attempt.locker().sendMissing(claims, ttls);
    List<Entry> winners = new ArrayList<>();
    for (int i = 0; i < ttls.length; i++) {
      if (attempt.locker().isMine(ttls[i])) {
        winners.add(batch.get(i));
      } else {
        lose(claims.get(i));
        uncount(batch.get(i));
      }
    }
    return winners;
  }

  private void replaceHolders(List<Entry> winners) {
    List<List<Entry>> unsent = new ArrayList<>();
    for (Entry row : winners) {
      List<Entry> pairs = Entries.unpack(row.value());
      pairs.removeIf(pair -> Change.of(pair).isUnique());
      unsent.add(pairs);
    }
    // An overwrite deletes every key of its rows that is not locked, so all must be put again.
    boolean mayKeep = write.overwrite() == Overwrite.NOTHING;
    fetchHolders(
        Entries.keys(winners),
        (position, old) -> {
          counts.count(old.key(), -1, 0);
          ids.requireNotGenerated(old.values());
          ids.noteReplaced(old.values());
          for (Entry pair : old.pairs()) {
            boolean kept = mayKeep && unsent.get(position).removeIf(same -> isSame(same, pair));
            if (!kept && !Change.of(pair).isUnique()) {
              changes.add(Change.DELETE_NOW.on(pair));
            }
          }
        });
    unsent.forEach(pairs -> pairs.forEach(changes::add));
  }

  private void settleByLedger(List<Entry> batch) {
    List<List<Entry>> pairs = batch.stream().map(row -> Entries.unpack(row.value())).toList();
    List<List<Entry>> unique = pairs.stream().map(ReplaceWriter::uniquePairs).toList();
    BitSet winners = new BitSet();
    for (int i = 0; i < batch.size(); i++) {
      winners.set(i, batch.get(i).tag() == KEPT);
    }
    int rounds = unique.stream().mapToInt(List::size).max().orElse(0);
    for (int round = 0; round < rounds; round++) {
      claimRound(batch, unique, round, winners);
    }
    rowsClaimed += batch.size();

    Set<ByteBuffer> wonRecords = new HashSet<>();
    for (int i : winners.stream().toArray()) {
      wonRecords.add(ByteBuffer.wrap(pairs.get(i).get(0).key()));
      for (Entry pair : pairs.get(i)) {
        changes.add(Change.of(pair).isUnique() ? Change.PUT_UNIQUE.on(pair) : pair);
      }
    }
    Set<ByteBuffer> removed = new HashSet<>();
    Set<ByteBuffer> replaced = new HashSet<>();
    int[] rowAt =
        IntStream.range(0, batch.size())
            .flatMap(i -> unique.get(i).stream().mapToInt(key -> i))
            .toArray();
    fetchHolders(
        unique.stream().flatMap(List::stream).map(Entry::key).toList(),
        (position, old) -> {
          ids.requireNotGenerated(old.values());
          if (winners.get(rowAt[position]) && replaced.add(ByteBuffer.wrap(old.key()))) {
            ids.noteReplaced(old.values());
          }
          if (removed.add(ByteBuffer.wrap(old.key()))) {
            counts.count(old.key(), -1, 0);
            // Only the winner of a record key puts entries with its handle.
            boolean handleIsMine = wonRecords.contains(ByteBuffer.wrap(old.key()));
            for (Entry pair : old.pairs()) {
              boolean mineAlone = handleIsMine && !Change.of(pair).isUnique();
              changes.add((mineAlone ? Change.DELETE_NOW : Change.DELETE_LATER).on(pair));
            }
          }
        });
  }

  /** Each row still in the running claims its next key. */
  private void claimRound(List<Entry> batch, List<List<Entry>> unique, int round, BitSet winners) {
    Ledger ledger = write.ledger();
    int[] claimants = winners.stream().filter(i -> round < unique.get(i).size()).toArray();
    List<KeyValue> claims = new ArrayList<>();
    for (int i : claimants) {
      // A row's place in sorted order names it, since that is the same in every attempt.
      byte[] row = new ByteWriter().u64(partition).u64(rowsClaimed + i).toArray();
      claims.add(
          new KeyValue(ledger.name(Ledger.Topic.OWNER, unique.get(i).get(round).key()), row));
    }
    progress.willLock(claims.size());
    List<byte[]> owners = ledger.claim(claims);
    for (int c = 0; c < claimants.length; c++) {
      if (!Arrays.equals(owners.get(c), claims.get(c).value())) {
        lose(unique.get(claimants[c]).get(round));
        winners.clear(claimants[c]);
        uncount(batch.get(claimants[c]));
      }
    }
  }

  private void fetchHolders(List<byte[]> uniqueKeys, BiConsumer<Integer, StoredRows.Row> action) {
    if (write.overwrite() != Overwrite.ALL_ROWS) {
      stored.fetchHolders(uniqueKeys, action);
    }
  }

  private static boolean isSame(Entry a, Entry b) {
    return Arrays.equals(a.key(), b.key()) && Arrays.equals(a.value(), b.value());
  }

  private static Entry claimOf(Entry row) {
    return Change.PUT_UNIQUE.on(firstUniquePair(row));
  }

  private static Entry firstUniquePair(Entry row) {
    return uniquePairs(Entries.unpack(row.value())).get(0);
  }

  private static List<Entry> uniquePairs(List<Entry> pairs) {
    List<Entry> unique = new ArrayList<>(2);
    for (Entry pair : pairs) {
      if (Change.of(pair).isUnique()) {
        unique.add(pair);
      }
    }
    unique.sort(Entries.BY_KEY);
    return unique;
  }

  @Override
  public void close() {
    rows.close();
    super.close();
  }
}
