package dev.tidbspark.embedded.mvcc;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.tikv.kvproto.Kvrpcpb.CommitTsExpired;
import org.tikv.kvproto.Kvrpcpb.KeyError;

/** The second phase: committing and rolling back. None of it consults the primary. */
public final class Outcomes {
  private Outcomes() {}

  /** Commits all of the keys or none. Repeating it succeeds, whatever the timestamp. */
  public static void commit(KeySpace keys, List<byte[]> toCommit, long startTs, long commitTs) {
    if (commitTs <= startTs) {
      throw KeyErrorException.abort(
          "InvalidTxnTso { start_ts: " + startTs + ", commit_ts: " + commitTs + " }");
    }
    synchronized (keys) {
      List<Cell> cells = new ArrayList<>(toCommit.size());
      for (byte[] key : toCommit) {
        Cell cell = keys.cell(key);
        checkCanCommit(key, cell, startTs, commitTs);
        cells.add(cell);
      }
      for (Cell cell : cells) {
        Lock lock = cell.lockOf(startTs);
        if (lock != null) {
          cell.commit(lock, commitTs);
        }
      }
    }
  }

  /** Rolls back all of the keys or none, and fences those that were never locked. */
  public static void rollBack(KeySpace keys, List<byte[]> toRollBack, long startTs) {
    synchronized (keys) {
      for (byte[] key : toRollBack) {
        Write outcome = keys.cell(key).outcomeOf(startTs);
        if (outcome != null && !outcome.isRollback()) {
          throw KeyErrorException.abort("Committed { commit_ts: " + outcome.commitTs() + " }");
        }
      }
      toRollBack.forEach(key -> keys.cell(key).rollBack(startTs));
    }
  }

  /** Commits the given keys, or rolls them back if {@code commitTs} is 0. */
  public static void resolve(KeySpace keys, List<byte[]> toResolve, long startTs, long commitTs) {
    if (commitTs == 0) {
      rollBack(keys, toResolve, startTs);
    } else {
      commit(keys, toResolve, startTs, commitTs);
    }
  }

  /** Resolves the range's locks of the given transactions. Keys not locked are not fenced. */
  public static void resolveRange(
      KeySpace keys, byte[] start, byte[] end, Map<Long, Long> commitTsByStartTs) {
    for (Map.Entry<byte[], Cell> entry : keys.range(start, end).entrySet()) {
      Cell cell = entry.getValue();
      for (Lock seen : cell.locks()) {
        Long commitTs = commitTsByStartTs.get(seen.startTs());
        if (commitTs != null) {
          // Key by key, because TiKV's is not atomic either.
          synchronized (keys) {
            if (cell.lockOf(seen.startTs()) != null) {
              resolve(keys, List.of(entry.getKey()), seen.startTs(), commitTs);
            }
          }
        }
      }
    }
  }

  private static void checkCanCommit(byte[] key, Cell cell, long startTs, long commitTs) {
    Lock lock = cell.lockOf(startTs);
    if (lock == null) {
      Write outcome = cell.outcomeOf(startTs);
      if (outcome == null || outcome.isRollback()) {
        throw new KeyErrorException(
            KeyError.newBuilder()
                .setRetryable(
                    "Error(Txn(Error(Mvcc(Error(TxnLockNotFound { start_ts: %d, key: %s })))))"
                        .formatted(startTs, Bytes.hex(key))));
      }
    } else if (!lock.isPessimistic() && commitTs < lock.minCommitTs()) {
      throw new KeyErrorException(
          KeyError.newBuilder()
              .setCommitTsExpired(
                  CommitTsExpired.newBuilder()
                      .setStartTs(startTs)
                      .setAttemptedCommitTs(commitTs)
                      .setKey(Bytes.wrap(key))
                      .setMinCommitTs(lock.minCommitTs())));
    }
  }
}
