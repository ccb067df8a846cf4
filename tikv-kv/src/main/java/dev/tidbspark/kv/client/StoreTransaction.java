package dev.tidbspark.kv.client;

import dev.tidbspark.kv.GarbageCollectedException;
import dev.tidbspark.kv.Heartbeat;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.NoAnswerException;
import dev.tidbspark.kv.PrewriteOptions;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.RetriesSpentException;
import dev.tidbspark.kv.Snapshot;
import dev.tidbspark.kv.Timestamps;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.kv.UndeterminedException;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.tikv.kvproto.Kvrpcpb;

/** The steps of two-phase commit. */
final class StoreTransaction implements Transaction {
  private static final Logger LOG = LoggerFactory.getLogger(StoreTransaction.class);
  private static final long LONGEST_BEAT_MILLIS = 3000;

  private final ClientParts parts;
  private final Sender sender;
  private final long startTs;
  private final byte[] primary;

  StoreTransaction(ClientParts parts, long startTs, byte[] primary) {
    // To ResolveLock a start timestamp of 0 means something else, and with keys it stops TiKV.
    if (startTs <= 0 || primary.length == 0) {
      throw new IllegalArgumentException("A transaction needs a start timestamp and a primary key");
    }
    this.parts = parts;
    this.sender = parts.sender();
    this.startTs = startTs;
    this.primary = primary;
  }

  @Override
  public long startTs() {
    return startTs;
  }

  @Override
  public byte[] primary() {
    return primary;
  }

  @Override
  public void prewritePrimary(Duration ttl) {
    prewritePrimary(Kvrpcpb.Mutation.newBuilder().setOp(Kvrpcpb.Op.Lock), ttl);
  }

  void prewritePrimary(Kvrpcpb.Mutation.Builder mutation, Duration ttl) {
    Kvrpcpb.PrewriteRequest.Builder request =
        headWithPrimary(ttl).addMutations(mutation.setKey(Wire.wrap(primary))).setTxnSize(1);
    parts.prewriter().prewrite(request, sender.newBackoff());
  }

  /** For the request that locks the primary, which readers may then push. */
  Kvrpcpb.PrewriteRequest.Builder headWithPrimary(Duration ttl) {
    return head(ttlFromNow(ttl)).setMinCommitTs(startTs + 1);
  }

  /** A lock's TTL counts from the start timestamp. */
  private long ttlFromNow(Duration ttl) {
    return ageMillis() + Math.max(1, ttl.toMillis());
  }

  private long ageMillis() {
    return Math.max(0, parts.pd().estimateMillis() - Timestamps.physicalMillis(startTs));
  }

  private Kvrpcpb.PrewriteRequest.Builder head(long ttlMillis) {
    return Kvrpcpb.PrewriteRequest.newBuilder()
        .setPrimaryLock(Wire.wrap(primary))
        .setStartVersion(startTs)
        .setLockTtl(ttlMillis);
  }

  @Override
  public Heartbeat keepAlive(Duration least, Duration most) {
    // Two beats in a row can be lost, each taking its whole time, before the lock expires.
    Duration interval =
        Duration.ofMillis(Math.max(1, Math.min(LONGEST_BEAT_MILLIS, least.toMillis() / 6)));
    AtomicBoolean lost = new AtomicBoolean();
    AtomicBoolean overdue = new AtomicBoolean();
    Future<?> loop =
        parts
            .background()
            .repeat(
                "extend the lock of transaction " + startTs,
                // After an election, whoever first asks about an expired lock rolls it back.
                () -> overdue.get() ? interval.dividedBy(10) : interval,
                () -> {
                  long ttl = Math.min(most.toMillis(), least.toMillis() + ageMillis());
                  // A throttled store keeps each beat, so sending them faster would only queue
                  // them.
                  Duration timeout =
                      overdue.getAndSet(true) ? Duration.ofMillis(ttl / 4) : interval;
                  lost.set(!beat(Duration.ofMillis(ttl), timeout, interval));
                  overdue.set(false);
                  return !lost.get();
                });
    return new Heartbeat() {
      @Override
      public boolean lockLost() {
        return lost.get();
      }

      @Override
      public void close() {
        loop.cancel(true);
      }
    };
  }

  /** False if the lock is gone. */
  private boolean beat(Duration ttl, Duration timeout, Duration budget) {
    parts.pd().refreshClock();
    Request<Kvrpcpb.TxnHeartBeatResponse> request =
        Request.of(
                Rpc.HEARTBEAT,
                context ->
                    Kvrpcpb.TxnHeartBeatRequest.newBuilder()
                        .setContext(context)
                        .setPrimaryLock(Wire.wrap(primary))
                        .setStartVersion(startTs)
                        .setAdviseLockTtl(ttlFromNow(ttl)))
            .urgent()
            .withTimeout(Collections.max(List.of(timeout, Duration.ofSeconds(1))));
    // A short budget keeps the pauses short, and the next beat goes on where this one gave up.
    Kvrpcpb.TxnHeartBeatResponse response = sender.send(primary, request, new Backoff(budget));
    if (!response.hasError()) {
      return true;
    }
    if (status().state() == TxnStatus.State.LOCKED) {
      throw KeyErrors.exception(response.getError());
    }
    return false;
  }

  @Override
  public void prewrite(Iterator<Mutation> sortedDistinct, PrewriteOptions options) {
    Kvrpcpb.PrewriteRequest head =
        head(options.lockTtlMillis()).setAssertionLevel(Kvrpcpb.AssertionLevel.Strict).build();
    new PrewritePipeline(
            parts,
            options,
            (batch, keysSoFar, backoffs) ->
                parts
                    .prewriter()
                    .prewrite(batch, head.toBuilder().setTxnSize(keysSoFar).build(), backoffs))
        .run(sortedDistinct);
  }

  @Override
  public long[] lockTtls(List<byte[]> keys) {
    return new LockProbe(sender, startTs).ttls(keys);
  }

  @Override
  public Snapshot ownWrites(long timestamp) {
    if (timestamp <= startTs) {
      throw new IllegalArgumentException("Timestamp " + timestamp + " is not above " + startTs);
    }
    return parts.snapshot(new ReadView(timestamp, startTs), ReadOptions.DEFAULT);
  }

  @Override
  public TxnStatus status() {
    return status(sender.newCleanUpBackoff());
  }

  private TxnStatus status(Backoff backoff) {
    Kvrpcpb.CheckTxnStatusResponse response =
        parts
            .commands()
            .checkOwnStatus(LockCommands.statusRequest(Wire.wrap(primary), startTs), backoff);
    if (response.getError().hasTxnNotFound()) {
      requireNotForgotten();
      return TxnStatus.ROLLED_BACK;
    }
    return LockCommands.status(response);
  }

  /** Once GC has dropped its record, a committed transaction looks like one that never was. */
  private void requireNotForgotten() {
    try {
      parts.safePoints().check(startTs);
    } catch (GarbageCollectedException e) {
      throw new UndeterminedException(startTs, e);
    }
  }

  @Override
  public TxnStatus commitPrimary(long commitTs) {
    requireAboveStart(commitTs);
    Request<Kvrpcpb.CommitResponse> request =
        Request.of(
                Rpc.COMMIT,
                context ->
                    Kvrpcpb.CommitRequest.newBuilder()
                        .setContext(
                            context.setMaxExecutionDurationMs(Prewriter.MAX_EXECUTION_MILLIS))
                        .setStartVersion(startTs)
                        .setCommitVersion(commitTs)
                        .addKeys(Wire.wrap(primary)))
            .urgent();
    // Giving up is worse here than anywhere else, so silence gets the whole budget.
    Backoff backoff = Backoff.patient(sender.config());
    try {
      while (true) {
        Kvrpcpb.CommitResponse response = sender.send(primary, request, backoff);
        if (!response.hasError()) {
          return TxnStatus.committed(commitTs);
        }
        // The lock's minimum only rises, so an earlier copy of this request, however late it
        // arrives, is refused as well.
        if (response.getError().hasCommitTsExpired()) {
          return TxnStatus.LOCKED;
        }
        // "Lock not found" proves nothing: unistore says it of a primary that it has committed.
        TxnStatus status = status(backoff);
        if (status.state() != TxnStatus.State.LOCKED) {
          return status;
        }
        backoff.pause(
            Backoff.Cause.LOCK,
            String.valueOf(KeyErrors.exception(response.getError()).getMessage()));
      }
    } catch (UndeterminedException e) {
      throw e;
    } catch (RuntimeException e) {
      throw new UndeterminedException(startTs, e);
    }
  }

  /**
   * Commits at a new timestamp for as long as readers push the lock above the last one.
   *
   * @param what names the commit in the error, once the budget is spent
   * @return committed or rolled back
   */
  TxnStatus commitPastReaders(LongSupplier timestamps, Backoff backoff, String what) {
    TxnStatus status = commitPrimary(timestamps.getAsLong());
    while (status.state() == TxnStatus.State.LOCKED) {
      // A pause would only let more readers in.
      backoff.checkBudget(Backoff.Cause.CONFLICT, "readers keep pushing the commit of " + what);
      status = commitPrimary(timestamps.getAsLong());
    }
    return status;
  }

  /** BatchRollback would do on TiKV, but on unistore it overwrites the record of a commit. */
  @Override
  public TxnStatus rollbackPrimary() {
    Backoff backoff = sender.newCleanUpBackoff();
    Kvrpcpb.CheckTxnStatusRequest.Builder expire =
        LockCommands.statusRequest(Wire.wrap(primary), startTs)
            .setCurrentTs(LockCommands.END_OF_TIME);
    Kvrpcpb.CheckTxnStatusResponse response = parts.commands().checkOwnStatus(expire, backoff);
    if (response.getError().hasTxnNotFound()) {
      // The record that shuts out a late prewrite would also pass for proof of a rollback.
      requireNotForgotten();
      response = parts.commands().checkOwnStatus(expire.setRollbackIfNotExist(true), backoff);
    }
    TxnStatus status = LockCommands.status(response);
    if (status.state() == TxnStatus.State.LOCKED) {
      throw new KvException("TiKV did not roll back transaction " + startTs);
    }
    return status;
  }

  @Override
  public void commitByKeys(KeyRange range, long commitTs) {
    requireAboveStart(commitTs);
    try {
      // Unistore leaves out the locks of the very timestamp that it is given.
      new LockScan(sender, startTs + 1).forEachPage(range, page -> commitOwn(page, commitTs));
    } catch (RetriesSpentException | NoAnswerException e) {
      LOG.info("Leaving the rest of {} for its stores to commit: {}", range, e.getMessage());
    }
    // The listing only saves time. This finds whatever it has not reached, and outlasts more.
    resolve(range, commitTs);
  }

  private void commitOwn(List<Kvrpcpb.LockInfo> locks, long commitTs) {
    List<byte[]> keys =
        locks.stream().filter(lock -> lock.getLockVersion() == startTs).map(LockScan::key).toList();
    parts.commands().resolveKeys(keys, startTs, commitTs, sender.newCleanUpBackoff());
  }

  private void requireAboveStart(long commitTs) {
    if (commitTs <= startTs) {
      throw new IllegalArgumentException(
          "Commit timestamp " + commitTs + " is not above " + startTs);
    }
  }

  @Override
  public void resolve(KeyRange range, long commitTsOrZero) {
    if (commitTsOrZero != 0) {
      requireAboveStart(commitTsOrZero);
    }
    RangeCursor cursor = new RangeCursor(List.of(range));
    KvException stuck = null;
    while (!cursor.isDone()) {
      byte[] key = cursor.position();
      try {
        cursor.skipTo(parts.commands().resolveRegion(key, startTs, commitTsOrZero).end());
      } catch (RetriesSpentException | NoAnswerException e) {
        stuck = e;
        cursor.skipTo(sender.locate(key, sender.newCleanUpBackoff()).range().end());
      }
    }
    if (stuck != null) {
      throw stuck;
    }
  }
}
