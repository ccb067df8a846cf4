package dev.tidbspark.write.task;

import dev.tidbspark.api.settings.SettingKeys.OnDuplicate;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.write.encode.InputEncoder;
import dev.tidbspark.write.encode.UniqueKeys;
import dev.tidbspark.write.prewrite.ChangeSummary;
import dev.tidbspark.write.prewrite.KeyClaims;
import dev.tidbspark.write.sort.Entries;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.KeyChange;
import dev.tidbspark.write.transaction.Ledger;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import dev.tidbspark.write.upsert.Candidate;
import dev.tidbspark.write.upsert.UniqueKey;
import dev.tidbspark.write.upsert.Upsert;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * An upsert whose rows claim their keys in the ledger, those first that should win. REPLACE and
 * INSERT IGNORE are not folded, since a row that loses at one key can still have an effect by
 * another.
 */
final class LedgerUpsertWriter extends UpsertWriter {
  LedgerUpsertWriter(
      WriteHandle write, StructType input, Upsert upsert, int partition, long attemptId) {
    super(
        write,
        input,
        upsert,
        partition,
        attemptId,
        /* deletesForOthers= */ upsert.mode() != OnDuplicate.UPDATE);
  }

  @Override
  ChangeSummary prewrite() {
    settleAll();
    ChangeSummary summary = ChangeSummary.of(write, changes);
    requireSameChanges(summary);
    attempt.send(changes, summary);
    if (updates) {
      // An update can give a row keys that it has not claimed.
      attempt.refuseRepeatsAcrossTasks(changes, summary);
    }
    return summary;
  }

  /** Attempts share the chunks of deletes that the first leaves, so they must not differ at all. */
  private void requireSameChanges(ChangeSummary summary) {
    Ledger ledger = write.ledger();
    byte[] mine = new ByteWriter().u64(summary.digest()).toArray();
    if (!Arrays.equals(mine, ledger.claim(ledger.name(Ledger.Topic.DIGEST, partition, 1), mine))) {
      throw WriteFailure.of(
          ErrorCode.WRITE_CONFLICT,
          write.target(),
          "task " + partition + " was run again and came to other changes; run the write again");
    }
  }

  private void settleAll() {
    boolean ignores = upsert.mode() == OnDuplicate.IGNORE;
    readRows(
        !ignores && !upsert.isPlainReplace(),
        next -> {
          byte[] rank = upsert.versionOf(next.row().values());
          for (int i = 0; i < rank.length; i++) {
            rank[i] = (byte) ~rank[i];
          }
          boolean firstWins = ignores || rank.length > 0;
          queue.add(
              (byte) 0,
              new ByteWriter()
                  .put(rank)
                  .i64(firstWins ? next.arrival() : -next.arrival())
                  .toArray(),
              next.row().writeTo(buffer.reset()).u64(next.place()).toArray());
        });
    attempt.claim(digest);
    queue.leaveRoomForAnother();
    KeyClaims claims = new KeyClaims(write.ledger(), write.progress()::willLock);
    Matcher matcher = new Matcher(this, upsert, matches -> settle(matches, claims));
    for (Entry entry : queue) {
      ByteReader in = new ByteReader(entry.value());
      Candidate row = Candidate.readFrom(in);
      matcher.add(row, in.u64(), uniqueKeys.all(row));
    }
    matcher.finish();
  }

  private void settle(List<Match> matches, KeyClaims claims) {
    @Nullable KeyClaims.Loss[] losses =
        claims.settle(matches.stream().map(match -> claimant(match, claimed(match))).toList());
    List<Entry> unchecked = new ArrayList<>();
    List<Match> updating = new ArrayList<>();
    Set<ByteBuffer> removed = new HashSet<>();
    Set<ByteBuffer> removedByLosers = new HashSet<>();
    boolean losersReplace = upsert.mode() == OnDuplicate.REPLACE && upsert.versionColumn() == null;
    for (int i = 0; i < losses.length; i++) {
      Match match = matches.get(i);
      KeyClaims.Loss loss = losses[i];
      if (loss != null) {
        lose(match, loss.key(), loss.winner());
        for (Match.Holder holder : match.holders) {
          // For REPLACE, it counts as having come before the winners.
          if (losersReplace && removed.add(ByteBuffer.wrap(holder.row().key()))) {
            removedByLosers.add(ByteBuffer.wrap(holder.row().key()));
            outcomes.remove(holder.row());
          }
        }
      } else if (match.isPassedOver()) {
        outcomes.forgetId(match.row);
      } else if (match.row.deletes()) {
        outcomes.delete(match);
      } else if (!updates) {
        for (Match.Holder holder : match.holders) {
          // A stored id stays only with a winner, which may be in another task than the loser.
          if (removedByLosers.remove(ByteBuffer.wrap(holder.row().key()))) {
            ids.noteReplaced(holder.row().values());
          }
        }
        match.holders.removeIf(holder -> isRemovedAlready(holder, removed));
        outcomes.replace(match, changes::add);
      } else if (match.target() != null) {
        updating.add(match);
      } else {
        outcomes.insert(match, match.holders.isEmpty() ? changes::add : unchecked::add);
      }
    }
    updateOwned(updating, claims, unchecked::add);
    stored.addMarkingTakeOvers(unchecked, changes::add);
  }

  /**
   * The row with a winner's own handle is always left to that winner, so that which deletes are
   * deferred does not depend on the order of the input.
   */
  private boolean isRemovedAlready(Match.Holder holder, Set<ByteBuffer> removed) {
    boolean again = !removed.add(ByteBuffer.wrap(holder.row().key()));
    if (again && holder.key().of().index() == null) {
      counts.count(holder.row().key(), 1, 0);
      return false;
    }
    return again;
  }

  /**
   * A new row claims every key, and so does one that replaces. One that updates a stored row claims
   * only what names that row, as its other keys may be on their way from one row to another.
   */
  private List<byte[]> claimed(Match match) {
    boolean isUnordered = match.row.deletes() && upsert.versionColumn() == null;
    if (mayRepeat && (match.isPassedOver() || isUnordered)) {
      return List.of();
    }
    Match.Holder target = match.target();
    UniqueKey identity = upsert.identity(match.row);
    boolean all = !updates || (target == null && !upsert.hasChanges());
    return match.keys.stream()
        .filter(
            key -> all || key.of().equals(identity) || (target != null && key.equals(target.key())))
        .map(UniqueKeys.Key::bytes)
        .sorted(Arrays::compareUnsigned)
        .toList();
  }

  private KeyClaims.Claimant claimant(Match match, List<byte[]> keys) {
    ByteWriter id = new ByteWriter().u64(partition).u64(match.place);
    return new KeyClaims.Claimant(id.put(upsert.versionOf(match.row.values())).toArray(), keys);
  }

  private void lose(Match match, byte[] key, byte[] winner) {
    byte[] theirs = Arrays.copyOfRange(winner, 2 * Long.BYTES, winner.length);
    boolean isNewer = Arrays.compareUnsigned(upsert.versionOf(match.row.values()), theirs) > 0;
    if (!mayRepeat || isNewer) {
      UniqueKey shared =
          match.keys.stream()
              .filter(k -> Arrays.equals(k.bytes(), key))
              .findAny()
              .orElseThrow()
              .of();
      throw mayRepeat
          ? keptApart(shared.describe(match.row.values()))
          : repeated(shared, match.row);
    }
    outcomes.forgetId(match.row);
  }

  /**
   * Two rows can find one stored row by two keys. The first has it. The other loses if the stored
   * row then still has its key, and is new if not, as it would be after the first in TiDB.
   */
  private void updateOwned(List<Match> matches, KeyClaims claims, Consumer<Entry> out) {
    if (upsert.hasChanges()
        || (upsert.keys().size() == 1 && !upsert.keys().get(0).isMultiValued())) {
      matches.forEach(match -> outcomes.update(match, outcomes.updated(match), out));
      return;
    }
    if (upsert.versionColumn() == null) {
      matches.sort(
          Comparator.comparing(match -> upsert.keys().indexOf(match.requireTarget().key().of())));
    }
    List<InputEncoder.@Nullable Updated> results = new ArrayList<>();
    List<KeyClaims.Claimant> askers = new ArrayList<>();
    for (Match match : matches) {
      InputEncoder.Updated result = outcomes.updated(match);
      List<Entry> pairs = result != null ? result.pairs() : match.requireTarget().row().pairs();
      results.add(result);
      askers.add(
          claimant(
              match,
              Entries.keys(pairs.stream().filter(p -> KeyChange.of(p).isUnique()).toList())));
    }
    List<KeyClaims.Claimant> owners =
        claims.owners(
            matches.stream().map(match -> match.requireTarget().row().key()).toList(), askers);
    for (int i = 0; i < matches.size(); i++) {
      Match match = matches.get(i);
      KeyClaims.Claimant owner = owners.get(i);
      byte[] key = match.requireTarget().key().bytes();
      if (Arrays.equals(owner.id(), askers.get(i).id())) {
        outcomes.update(match, results.get(i), out);
      } else if (owner.keys().stream().anyMatch(kept -> Arrays.equals(kept, key))) {
        lose(match, key, owner.id());
      } else {
        outcomes.insert(match, out);
      }
    }
  }
}
