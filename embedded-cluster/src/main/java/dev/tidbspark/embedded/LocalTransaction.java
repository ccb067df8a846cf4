package dev.tidbspark.embedded;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.mvcc.KeyErrorException;
import dev.tidbspark.embedded.mvcc.KeySpace;
import dev.tidbspark.embedded.mvcc.Outcomes;
import dev.tidbspark.embedded.mvcc.PessimisticLocks;
import dev.tidbspark.embedded.mvcc.Prewrite;
import dev.tidbspark.embedded.mvcc.SharedLocks;
import dev.tidbspark.embedded.mvcc.Snapshot;
import dev.tidbspark.embedded.pd.Oracle;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Kvrpcpb.Mutation;
import org.tikv.kvproto.Kvrpcpb.Op;
import org.tikv.kvproto.Kvrpcpb.PrewriteRequest;
import org.tikv.shade.com.google.protobuf.ByteString;

/**
 * A transaction as TiDB would run it, straight on the keys, past the network, its faults and the
 * stores' costs. It can be left after any step, to stand for a client that died there. The first
 * key it touches is its primary. Reads see the snapshot, not its own changes. A conflict is a
 * {@link KeyErrorException}.
 */
public final class LocalTransaction {
  private static final Duration DEFAULT_TTL = Duration.ofSeconds(20);
  private static final Duration LOCK_WAIT = Duration.ofSeconds(90);
  private static final long POLL_MILLIS = 5;

  private final KeySpace keys;
  private final Oracle oracle;
  private final LockResolver resolver;
  private final long startTs;
  private final Map<ByteString, Mutation> mutations = new LinkedHashMap<>();
  private final Set<ByteString> lockedPessimistically = new LinkedHashSet<>();
  private final Kvrpcpb.Context.Builder readContext = Kvrpcpb.Context.newBuilder();
  private long forUpdateTs;

  LocalTransaction(KeySpace keys, Oracle oracle, long startTs) {
    this.keys = keys;
    this.oracle = oracle;
    this.resolver = new LockResolver(keys, oracle);
    this.startTs = startTs;
  }

  public long startTs() {
    return startTs;
  }

  public byte @Nullable [] get(byte[] key) {
    NavigableMap<byte[], byte[]> found = scan(key, Bytes.next(key));
    return found.get(key);
  }

  /** An empty {@code end} means no end. */
  public NavigableMap<byte[], byte[]> scan(byte[] start, byte[] end) {
    NavigableMap<byte[], byte[]> found = new TreeMap<>(Bytes.ORDER);
    byte[] from = start;
    long deadline = deadline();
    while (true) {
      Snapshot.Cursor cursor = keys.snapshot(startTs, readContext.build()).scan(from, end, false);
      try {
        while (cursor.advance()) {
          found.put(cursor.key(), cursor.value());
        }
        return found;
      } catch (KeyErrorException e) {
        Kvrpcpb.LockInfo lock = e.error().getLocked();
        from = lock.getKey().toByteArray();
        switch (resolver.resolve(lock, startTs)) {
          case PUSHED -> readContext.addResolvedLocks(lock.getLockVersion());
          case ALIVE -> pause(deadline, e);
          case GONE -> {}
        }
      }
    }
  }

  public LocalTransaction put(byte[] key, byte[] value) {
    return add(Mutation.newBuilder().setOp(Op.Put).setValue(ByteString.copyFrom(value)), key);
  }

  public LocalTransaction delete(byte[] key) {
    return add(Mutation.newBuilder().setOp(Op.Del), key);
  }

  /** Takes a pessimistic lock now, which makes the whole transaction pessimistic. */
  public LocalTransaction lockPessimistically(byte[] key, Duration ttl) {
    return lock(key, ttl, Op.PessimisticLock_VALUE, Op.Lock_VALUE);
  }

  /**
   * Takes a pessimistic lock that other transactions may share, with a TTL of 20 s. A shared key
   * cannot be the primary, so the primary is locked first. If there is none yet, it is a key
   * outside every table.
   */
  public LocalTransaction lockShared(byte[] key) {
    byte[] primary =
        mutations.isEmpty()
            ? ("primary of " + startTs).getBytes(StandardCharsets.UTF_8)
            : primary().toByteArray();
    return lockPessimistically(primary, DEFAULT_TTL)
        .lock(key, DEFAULT_TTL, SharedLocks.PESSIMISTIC_OP, SharedLocks.OP);
  }

  private LocalTransaction lock(byte[] key, Duration ttl, int lockOp, int prewriteOp) {
    ByteString locked = ByteString.copyFrom(key);
    mutations.putIfAbsent(
        locked, Mutation.newBuilder().setOpValue(prewriteOp).setKey(locked).build());
    untilUnlocked(
        () -> {
          forUpdateTs = oracle.next(1);
          PessimisticLocks.acquire(
              keys,
              Kvrpcpb.PessimisticLockRequest.newBuilder()
                  .addMutations(Mutation.newBuilder().setOpValue(lockOp).setKey(locked))
                  .setPrimaryLock(primary())
                  .setStartVersion(startTs)
                  .setForUpdateTs(forUpdateTs)
                  .setMinCommitTs(forUpdateTs + 1)
                  .setLockTtl(ttl.toMillis())
                  .build());
        });
    lockedPessimistically.add(locked);
    return this;
  }

  /** Locks the given keys, or all if none is given. The TTL counts from the start. */
  public LocalTransaction prewrite(Duration ttl, byte[]... only) {
    return prewrite(ttl, only, request -> {});
  }

  /** As {@link #prewrite}, for an async commit, which is decided once every key is locked so. */
  public LocalTransaction prewriteAsync(Duration ttl, byte[]... only) {
    List<ByteString> secondaries = mutations.keySet().stream().skip(1).toList();
    return prewrite(
        ttl, only, request -> request.setUseAsyncCommit(true).addAllSecondaries(secondaries));
  }

  /** Commits the primary alone, above any reader that has pushed it, and returns the timestamp. */
  public long commitPrimary() {
    synchronized (keys) {
      long commitTs = oracle.next(1);
      Outcomes.commit(keys, List.of(primary().toByteArray()), startTs, commitTs);
      return commitTs;
    }
  }

  /** Runs whichever steps remain, and returns the commit timestamp. */
  public long commit() {
    if (mutations.isEmpty()) {
      return oracle.next(1);
    }
    try {
      long ageMillis = oracle.nowMillis() - (startTs >>> Oracle.LOGICAL_BITS);
      prewrite(DEFAULT_TTL.plusMillis(ageMillis));
      long commitTs = commitPrimary();
      Outcomes.commit(keys, allKeys(), startTs, commitTs);
      return commitTs;
    } catch (KeyErrorException e) {
      rollBack();
      throw e;
    }
  }

  public void rollBack() {
    Outcomes.rollBack(keys, allKeys(), startTs);
  }

  private LocalTransaction prewrite(
      Duration ttl, byte[][] only, Consumer<PrewriteRequest.Builder> adjust) {
    PrewriteRequest.Builder request =
        PrewriteRequest.newBuilder()
            .setPrimaryLock(primary())
            .setStartVersion(startTs)
            .setForUpdateTs(forUpdateTs)
            .setMinCommitTs(Math.max(startTs, forUpdateTs) + 1)
            .setLockTtl(ttl.toMillis())
            .setTxnSize(mutations.size());
    for (byte[] key : only.length == 0 ? allKeys() : List.of(only)) {
      Mutation mutation = mutations.get(Bytes.wrap(key));
      if (mutation == null) {
        throw new IllegalArgumentException("The transaction has no key " + Bytes.hex(key));
      }
      request
          .addMutations(mutation)
          .addIsPessimisticLock(lockedPessimistically.contains(mutation.getKey()));
    }
    adjust.accept(request);
    untilUnlocked(
        () -> {
          Kvrpcpb.PrewriteResponse response = Prewrite.run(keys, request.build());
          if (response.getErrorsCount() > 0) {
            throw new KeyErrorException(response.getErrors(0).toBuilder());
          }
        });
    return this;
  }

  private void untilUnlocked(Runnable command) {
    long deadline = deadline();
    while (true) {
      try {
        command.run();
        return;
      } catch (KeyErrorException e) {
        if (!e.error().hasLocked()) {
          throw e;
        }
        if (resolver.resolve(e.error().getLocked(), 0) != LockResolver.Result.GONE) {
          // Only newer optimistic transactions wait for older ones, so none wait in a circle.
          if (forUpdateTs == 0 && e.error().getLocked().getLockVersion() > startTs) {
            throw e;
          }
          pause(deadline, e);
        }
      }
    }
  }

  private LocalTransaction add(Mutation.Builder mutation, byte[] key) {
    mutation.setKey(ByteString.copyFrom(key));
    mutations.put(mutation.getKey(), mutation.build());
    return this;
  }

  private ByteString primary() {
    return mutations.keySet().iterator().next();
  }

  private List<byte[]> allKeys() {
    return Bytes.unwrap(List.copyOf(mutations.keySet()));
  }

  private static long deadline() {
    return System.nanoTime() + LOCK_WAIT.toNanos();
  }

  private static void pause(long deadline, KeyErrorException cause) {
    if (System.nanoTime() - deadline > 0) {
      throw new IllegalStateException("Waited " + LOCK_WAIT + " for a lock", cause);
    }
    try {
      Thread.sleep(POLL_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted while waiting for a lock", e);
    }
  }
}
