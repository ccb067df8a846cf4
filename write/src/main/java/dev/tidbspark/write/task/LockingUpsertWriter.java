package dev.tidbspark.write.task;

import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.SettingKeys.OnDuplicate;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.write.encode.UniqueKeys;
import dev.tidbspark.write.prewrite.ChangeSummary;
import dev.tidbspark.write.prewrite.SortedChanges;
import dev.tidbspark.write.sort.Entries;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.KeyChange;
import dev.tidbspark.write.transaction.WriteHandle;
import dev.tidbspark.write.upsert.UniqueKey;
import dev.tidbspark.write.upsert.Upsert;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.types.StructType;

/**
 * An upsert whose tasks agree by their locks on the table's one unique key.
 *
 * <p>The winner of that key alone touches the stored row with it and the entries with that row's
 * handle, so its deletes need not wait for other tasks. A row that is deleted makes no claim: its
 * keys go later, unless a winner has put them.
 */
final class LockingUpsertWriter extends UpsertWriter {
  private static final byte WAS_STORED = 0;
  private static final byte IS_NEW = 1;

  LockingUpsertWriter(
      WriteHandle write, StructType input, Upsert upsert, int partition, long attemptId) {
    super(write, input, upsert, partition, attemptId, /* deletesForOthers= */ false);
  }

  /**
   * With one unique key, the lock on it can be the claim, which costs nothing. But then each row
   * that counts must put that key: a row that is passed over puts none, nor does a delete, and an
   * update could change a key that is computed.
   */
  static boolean suits(WriteHandle write, Upsert upsert) {
    List<UniqueKey> keys = UniqueKey.all(write.table());
    if (keys.size() > 1 || keys.stream().anyMatch(UniqueKey::isMultiValued)) {
      return false;
    } else if (upsert.mode() == OnDuplicate.UPDATE
        && keys.stream()
            .flatMap(key -> key.columns().stream())
            .anyMatch(column -> column.isGenerated() || column.onUpdateNow())) {
      return false;
    }
    boolean versionsDeletes = upsert.hasChanges() && upsert.versionColumn() != null;
    return write.partitions() == 1
        || upsert.isPlainReplace()
        || (write.settings().get(SettingKeys.DEDUPLICATE) && !versionsDeletes);
  }

  @Override
  ChangeSummary prewrite() {
    settle();
    ChangeSummary summary = ChangeSummary.of(write, changes);
    attempt.send(changes, summary);
    return summary;
  }

  private void settle() {
    Matcher matcher = new Matcher(this, upsert, matches -> matches.forEach(this::enqueueChanges));
    readRows(
        /* folds= */ true,
        next ->
            matcher.add(
                next.row(),
                next.place(),
                List.of(new UniqueKeys.Key(upsert.keys().get(0), next.key()))));
    matcher.finish();
    attempt.claim(digest);
    queue.leaveRoomForAnother();
    Iterable<Entry> claims = () -> Entries.from(queue.iterator(), LockingUpsertWriter::claimOf);
    ChangeSummary summary = ChangeSummary.of(write, claims);
    attempt.send(claims, summary);
    boolean contested = attempt.contestedKeys(summary) != null;
    Entries.inBatches(
        queue.iterator(),
        batch -> {
          for (Entry winner : contested ? lockWinners(batch) : batch) {
            List<Entry> all = Entries.unpack(winner.value());
            all.subList(1, all.size()).forEach(changes::add);
          }
        });
  }

  private void enqueueChanges(Match match) {
    List<Entry> all = new ArrayList<>();
    if (match.isPassedOver()) {
      outcomes.forgetId(match.row);
    } else if (match.row.deletes()) {
      outcomes.delete(match);
    } else if (updates && match.target() != null) {
      outcomes.update(match, outcomes.updated(match), all::add);
    } else {
      outcomes.replace(match, all::add);
    }
    all.replaceAll(
        change -> KeyChange.of(change).isDeferred() ? KeyChange.DELETE_NOW.on(change) : change);
    if (write.partitions() == 1) {
      all.forEach(changes::add);
    } else if (!all.isEmpty()) {
      byte[] key = match.keys.get(0).bytes();
      Entry claim = null;
      for (Entry change : all) {
        claim = Arrays.equals(change.key(), key) ? change : claim;
      }
      if (claim != null && KeyChange.of(claim).isDelete()) {
        throw new IllegalStateException("A row gives up the key that it was found by");
      }
      all.remove(claim);
      // An update leaves out an entry that stays as it is.
      all.add(0, KeyChange.PUT_UNIQUE.on(claim != null ? claim : storedPair(match, key)));
      queue.add(match.holders.isEmpty() ? IS_NEW : WAS_STORED, key, Entries.pack(all));
    }
  }

  private static Entry storedPair(Match match, byte[] key) {
    return Entries.where(match.holders.get(0).row().pairs(), pair -> Arrays.equals(pair.key(), key))
        .next();
  }

  private static Entry claimOf(Entry queued) {
    return Entries.unpackFirst(queued.value());
  }

  private List<Entry> lockWinners(List<Entry> batch) {
    List<Entry> claims = batch.stream().map(LockingUpsertWriter::claimOf).toList();
    long[] ttls = attempt.prewriter().probe(claims);
    attempt.prewriter().sendMissing(claims, ttls);
    List<Entry> winners = new ArrayList<>();
    for (int i = 0; i < ttls.length; i++) {
      Entry claim = claims.get(i);
      if (attempt.prewriter().isMine(ttls[i])) {
        winners.add(batch.get(i));
      } else if (!mayRepeat) {
        throw SortedChanges.repeated(write, claim);
      } else if (upsert.versionColumn() != null) {
        throw keptApart(write.newCodec().describeKey(claim.key(), claim.value()));
      } else {
        uncount(batch.get(i));
      }
    }
    return winners;
  }

  private void uncount(Entry loser) {
    for (Entry change : Entries.unpack(loser.value())) {
      if (TableKeys.isRecordKey(change.key()) && !KeyChange.of(change).isDelete()) {
        counts.count(change.key(), loser.tag() == IS_NEW ? -1 : 0, -1);
      }
    }
  }
}
