package dev.tidbspark.embedded;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.mvcc.KeyErrorException;
import dev.tidbspark.embedded.mvcc.KeySpace;
import dev.tidbspark.embedded.mvcc.Outcomes;
import dev.tidbspark.embedded.mvcc.PessimisticLocks;
import dev.tidbspark.embedded.mvcc.SharedLocks;
import dev.tidbspark.embedded.mvcc.StatusChecks;
import dev.tidbspark.embedded.pd.Oracle;
import java.util.List;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Kvrpcpb.CheckTxnStatusRequest;
import org.tikv.kvproto.Kvrpcpb.CheckTxnStatusResponse;
import org.tikv.kvproto.Kvrpcpb.LockInfo;

/** Deals with a lock as TiDB does, for direct access and for GC. */
final class LockResolver {
  private static final long FOREVER = -1;

  enum Result {
    GONE,
    /** It is alive, but will commit above the reader's timestamp. */
    PUSHED,
    ALIVE
  }

  private final KeySpace keys;
  private final Oracle oracle;

  LockResolver(KeySpace keys, Oracle oracle) {
    this.keys = keys;
    this.oracle = oracle;
  }

  /** A writer passes 0 for {@code readTs}. A lock reported with no TTL counts as dead. */
  Result resolve(LockInfo lock, long readTs) {
    Result result = Result.GONE;
    for (LockInfo owner : SharedLocks.owners(lock)) {
      Result next = resolve(owner, readTs, owner.getLockTtl() == 0 ? FOREVER : oracle.next(1));
      result = next == Result.GONE ? result : next;
    }
    return result;
  }

  /** Settles the lock whatever its TTL says. */
  void kill(LockInfo lock) {
    for (LockInfo owner : SharedLocks.owners(lock)) {
      var unused = resolve(owner, 0, FOREVER);
    }
  }

  private Result resolve(LockInfo lock, long readTs, long now) {
    long startTs = lock.getLockVersion();
    boolean pessimistic = lock.getLockType() == Kvrpcpb.Op.PessimisticLock;
    CheckTxnStatusRequest.Builder check =
        CheckTxnStatusRequest.newBuilder()
            .setPrimaryKey(lock.getPrimaryLock())
            .setLockTs(startTs)
            .setCallerStartTs(readTs)
            .setCurrentTs(now)
            .setResolvingPessimisticLock(pessimistic)
            .setRollbackIfNotExist(isExpired(lock, now));
    CheckTxnStatusResponse status;
    try {
      status = StatusChecks.primary(keys, check.build());
    } catch (KeyErrorException primaryNotWrittenYet) {
      return Result.ALIVE;
    }
    long commitTs = status.getCommitVersion();
    if (status.getLockInfo().getUseAsyncCommit() && isExpired(status.getLockInfo(), now)) {
      commitTs = settleAsyncCommit(status.getLockInfo());
    } else if (status.hasLockInfo()) {
      return status.getAction() == Kvrpcpb.Action.MinCommitTSPushed ? Result.PUSHED : Result.ALIVE;
    }
    if (pessimistic) {
      PessimisticLocks.release(
          keys,
          Kvrpcpb.PessimisticRollbackRequest.newBuilder()
              .setStartVersion(startTs)
              .setForUpdateTs(FOREVER)
              .addKeys(lock.getKey())
              .build());
    } else {
      Outcomes.resolve(keys, List.of(lock.getKey().toByteArray()), startTs, commitTs);
    }
    return Result.GONE;
  }

  /** It has committed exactly if every key was locked for an async commit. */
  private long settleAsyncCommit(LockInfo primary) {
    Kvrpcpb.CheckSecondaryLocksResponse secondaries =
        StatusChecks.secondaries(
            keys,
            Kvrpcpb.CheckSecondaryLocksRequest.newBuilder()
                .setStartVersion(primary.getLockVersion())
                .addAllKeys(primary.getSecondariesList())
                .build());
    long commitTs = secondaries.getCommitTs();
    if (secondaries.getLocksCount() == primary.getSecondariesCount()
        && secondaries.getLocksList().stream().allMatch(LockInfo::getUseAsyncCommit)) {
      commitTs =
          secondaries.getLocksList().stream()
              .mapToLong(LockInfo::getMinCommitTs)
              .reduce(primary.getMinCommitTs(), Math::max);
    }
    Outcomes.resolve(
        keys, Bytes.unwrap(List.of(primary.getKey())), primary.getLockVersion(), commitTs);
    return commitTs;
  }

  private static boolean isExpired(LockInfo lock, long now) {
    return (lock.getLockVersion() >>> Oracle.LOGICAL_BITS) + lock.getLockTtl()
        < now >>> Oracle.LOGICAL_BITS;
  }
}
