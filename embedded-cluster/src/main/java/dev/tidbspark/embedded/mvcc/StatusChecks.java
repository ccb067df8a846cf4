package dev.tidbspark.embedded.mvcc;

import org.tikv.kvproto.Kvrpcpb.Action;
import org.tikv.kvproto.Kvrpcpb.CheckSecondaryLocksRequest;
import org.tikv.kvproto.Kvrpcpb.CheckSecondaryLocksResponse;
import org.tikv.kvproto.Kvrpcpb.CheckTxnStatusRequest;
import org.tikv.kvproto.Kvrpcpb.CheckTxnStatusResponse;
import org.tikv.kvproto.Kvrpcpb.KeyError;
import org.tikv.kvproto.Kvrpcpb.TxnHeartBeatRequest;
import org.tikv.kvproto.Kvrpcpb.TxnHeartBeatResponse;
import org.tikv.kvproto.Kvrpcpb.TxnNotFound;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/** The commands that keep a transaction alive, or find out and settle what became of it. */
public final class StatusChecks {
  private static final int VERIFY_IS_PRIMARY_FIELD = 9;
  private static final int PRIMARY_MISMATCH_FIELD = 11;

  private StatusChecks() {}

  public static TxnHeartBeatResponse heartbeat(KeySpace keys, TxnHeartBeatRequest request) {
    synchronized (keys) {
      Cell cell = keys.cell(request.getPrimaryLock().toByteArray());
      Lock lock = cell.lockOf(request.getStartVersion());
      if (lock == null) {
        throw notFound(request.getPrimaryLock(), request.getStartVersion());
      }
      long ttl = Math.max(lock.ttl(), request.getAdviseLockTtl());
      cell.setLock(lock.with(ttl, lock.minCommitTs()));
      return TxnHeartBeatResponse.newBuilder().setLockTtl(ttl).build();
    }
  }

  public static CheckTxnStatusResponse primary(KeySpace keys, CheckTxnStatusRequest request) {
    synchronized (keys) {
      keys.noteRead(request.getCallerStartTs());
      keys.noteRead(request.getCurrentTs());
      Cell cell = keys.cell(request.getPrimaryKey().toByteArray());
      if (cell.isShared()) {
        // No transaction's primary is a shared lock.
        throw primaryMismatch(cell.describeShared().toByteString());
      }
      Lock lock = cell.lockOf(request.getLockTs());
      return (lock == null ? unlocked(cell, request) : locked(cell, lock, request)).build();
    }
  }

  /** Reports the async-commit locks that remain, and fences the first key that has none. */
  public static CheckSecondaryLocksResponse secondaries(
      KeySpace keys, CheckSecondaryLocksRequest request) {
    long startTs = request.getStartVersion();
    CheckSecondaryLocksResponse.Builder response = CheckSecondaryLocksResponse.newBuilder();
    synchronized (keys) {
      for (byte[] key : Bytes.unwrap(request.getKeysList())) {
        Cell cell = keys.cell(key);
        Lock lock = cell.lockOf(startTs);
        if (lock != null && !lock.isPessimistic()) {
          response.addLocks(lock.describe(key));
          continue;
        }
        Write outcome = cell.outcomeOf(startTs);
        if (outcome == null || outcome.isRollback()) {
          cell.rollBack(startTs);
          return response.clearLocks().build();
        }
        return response.clearLocks().setCommitTs(outcome.commitTs()).build();
      }
    }
    return response.build();
  }

  private static CheckTxnStatusResponse.Builder unlocked(Cell cell, CheckTxnStatusRequest request) {
    CheckTxnStatusResponse.Builder response = CheckTxnStatusResponse.newBuilder();
    Write outcome = cell.outcomeOf(request.getLockTs());
    if (outcome != null) {
      return response.setCommitVersion(outcome.isRollback() ? 0 : outcome.commitTs());
    }
    if (!request.getRollbackIfNotExist()) {
      throw notFound(request.getPrimaryKey(), request.getLockTs());
    }
    if (request.getResolvingPessimisticLock()) {
      return response.setAction(Action.LockNotExistDoNothing);
    }
    cell.rollBack(request.getLockTs());
    return response.setAction(Action.LockNotExistRollback);
  }

  private static CheckTxnStatusResponse.Builder locked(
      Cell cell, Lock lock, CheckTxnStatusRequest request) {
    CheckTxnStatusResponse.Builder response = CheckTxnStatusResponse.newBuilder();
    byte[] key = request.getPrimaryKey().toByteArray();
    if (request.getUnknownFields().getField(VERIFY_IS_PRIMARY_FIELD).getVarintList().contains(1L)
        && !lock.primary().equals(request.getPrimaryKey())) {
      throw primaryMismatch(lock.describe(key).toByteString());
    }
    if (lock.asyncCommit() && !request.getForceSyncCommit()) {
      return response.setLockTtl(lock.ttl()).setLockInfo(lock.describe(key));
    }
    if (lock.isExpiredAt(request.getCurrentTs())) {
      if (lock.isPessimistic() && request.getResolvingPessimisticLock()) {
        cell.unlock(lock.startTs());
        return response.setAction(Action.TTLExpirePessimisticRollback);
      }
      cell.rollBack(lock.startTs());
      return response.setAction(Action.TTLExpireRollback);
    }
    long caller = KeySpace.comparable(request.getCallerStartTs());
    Lock current = lock;
    if (lock.minCommitTs() != 0 && caller != Long.MAX_VALUE && caller >= lock.minCommitTs()) {
      current = lock.with(lock.ttl(), Math.max(caller + 1, request.getCurrentTs()));
      cell.setLock(current);
    }
    if (caller == Long.MAX_VALUE || (caller != 0 && caller < current.minCommitTs())) {
      response.setAction(Action.MinCommitTSPushed);
    }
    return response.setLockTtl(current.ttl()).setLockInfo(current.describe(key));
  }

  private static KeyErrorException notFound(ByteString primary, long startTs) {
    return new KeyErrorException(
        KeyError.newBuilder()
            .setTxnNotFound(TxnNotFound.newBuilder().setStartTs(startTs).setPrimaryKey(primary)));
  }

  private static KeyErrorException primaryMismatch(ByteString lockInfo) {
    return new KeyErrorException(
        KeyError.newBuilder()
            .setUnknownFields(field(PRIMARY_MISMATCH_FIELD, field(1, lockInfo).toByteString())));
  }

  private static UnknownFieldSet field(int number, ByteString message) {
    return UnknownFieldSet.newBuilder()
        .addField(number, UnknownFieldSet.Field.newBuilder().addLengthDelimited(message).build())
        .build();
  }
}
