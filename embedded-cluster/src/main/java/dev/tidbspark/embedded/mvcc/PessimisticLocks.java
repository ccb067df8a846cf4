package dev.tidbspark.embedded.mvcc;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.tikv.kvproto.Kvrpcpb.Mutation;
import org.tikv.kvproto.Kvrpcpb.Op;
import org.tikv.kvproto.Kvrpcpb.PessimisticLockRequest;
import org.tikv.kvproto.Kvrpcpb.PessimisticRollbackRequest;

/** The locks that TiDB takes as a statement runs. Nothing queues for one here. */
public final class PessimisticLocks {
  private PessimisticLocks() {}

  public static void acquire(KeySpace keys, PessimisticLockRequest request) {
    long startTs = request.getStartVersion();
    synchronized (keys) {
      List<Consumer<Lock>> takers = new ArrayList<>();
      for (Mutation mutation : request.getMutationsList()) {
        byte[] key = mutation.getKey().toByteArray();
        Cell cell = keys.cell(key);
        boolean shares = mutation.getOpValue() == SharedLocks.PESSIMISTIC_OP;
        if (cell.isShared() && !shares) {
          throw KeyErrorException.locked(cell.describeShared());
        }
        Lock lock = cell.lock();
        if (lock != null && lock.startTs() != startTs) {
          throw KeyErrorException.locked(lock.describe(key));
        }
        List<Write> history = cell.history();
        if (!history.isEmpty() && history.get(0).commitTs() > request.getForUpdateTs()) {
          throw KeyErrorException.conflict(key, request.getPrimaryLock(), startTs, history.get(0));
        }
        if (cell.outcomeOf(startTs) != null) {
          throw KeyErrorException.abort("PessimisticLockRolledBack: " + Bytes.hex(key));
        }
        if (cell.lockOf(startTs) == null) {
          takers.add(shares ? cell::share : cell::setLock);
        }
      }
      Lock lock =
          new Lock(
              Op.PessimisticLock,
              new byte[0],
              request.getPrimaryLock(),
              startTs,
              request.getLockTtl(),
              request.getMinCommitTs(),
              request.getForUpdateTs(),
              0,
              false,
              List.of());
      takers.forEach(taker -> taker.accept(lock));
    }
  }

  public static void release(KeySpace keys, PessimisticRollbackRequest request) {
    synchronized (keys) {
      for (byte[] key : Bytes.unwrap(request.getKeysList())) {
        Cell cell = keys.cell(key);
        Lock lock = cell.lockOf(request.getStartVersion());
        if (lock != null
            && lock.isPessimistic()
            && lock.forUpdateTs() <= KeySpace.comparable(request.getForUpdateTs())) {
          cell.unlock(lock.startTs());
        }
      }
    }
  }
}
