package dev.tidbspark.doctor;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.kv.Inspection;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.PrewriteOptions;
import dev.tidbspark.kv.Snapshot;
import dev.tidbspark.kv.Threads;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.write.transaction.ControlKeys;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Keys and transactions for one experiment. The keys lie where a write keeps its own, in index 0 of
 * a table, and closing leaves no lock or value on them. Keys are numbered and values are text.
 */
final class Trial implements AutoCloseable {
  /** TiDB gives no table this id. */
  static final long NO_TABLE = 0;

  static final String ABSENT = "nothing";
  static final long TTL_MILLIS = 20_000;

  /** As long as a step may take by default, so that no heartbeat is needed. */
  private static final Duration PRIMARY_TTL = Duration.ofMinutes(1);

  /** The store has not done what a write relies on. */
  static final class Broken extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Broken(String message) {
      super(message);
    }
  }

  private final KvClient kv;
  private final byte[] prefix;
  private final List<Transaction> begun = new ArrayList<>();

  Trial(KvClient kv, long tableId) {
    this.kv = kv;
    this.prefix = ControlKeys.primary(tableId, kv.timestamp());
  }

  static void expect(String what, @Nullable Object found, Object wanted) {
    if (!Objects.equals(found, wanted)) {
      throw new Broken("%s was %s, not %s".formatted(what, found, wanted));
    }
  }

  /** Whether the step throws that; anything else that it throws is passed on. */
  static boolean isRefused(Class<? extends RuntimeException> refusal, Runnable step) {
    try {
      step.run();
      return false;
    } catch (RuntimeException e) {
      if (refusal.isInstance(e)) {
        return true;
      }
      throw e;
    }
  }

  static void expectRefusal(String what, Class<? extends RuntimeException> refusal, Runnable step) {
    if (!isRefused(refusal, step)) {
      throw new Broken("the store accepted " + what);
    }
  }

  byte[] key(long number) {
    return new ByteWriter().put(prefix).put(ControlKeys.INT_DATUM).i64(number).toArray();
  }

  KeyRange range() {
    return KeyRange.prefix(prefix);
  }

  Mutation put(int key, String value) {
    return Mutation.put(key(key), value.getBytes(UTF_8));
  }

  Transaction begin() {
    return begin(PRIMARY_TTL);
  }

  /** Locks a primary, which lies above all the small numbers' keys. */
  Transaction begin(Duration ttl) {
    long startTs = kv.timestamp();
    Transaction transaction = kv.transaction(startTs, key(startTs));
    begun.add(transaction);
    transaction.prewritePrimary(ttl);
    return transaction;
  }

  void prewrite(Transaction transaction, Mutation... sorted) {
    prewrite(transaction, TTL_MILLIS, sorted);
  }

  void prewrite(Transaction transaction, long ttlMillis, Mutation... sorted) {
    transaction.prewrite(List.of(sorted).iterator(), new PrewriteOptions(ttlMillis, 1 << 20, 1));
  }

  /** Commits the primary alone, and returns the timestamp. */
  long commitPrimary(Transaction transaction) {
    // Should anything else read these keys, as a backup may, it pushes the commit.
    for (int tries = 1; ; tries++) {
      long commitTs = kv.timestamp();
      TxnStatus status = transaction.commitPrimary(commitTs);
      if (tries == 3 || !status.equals(TxnStatus.LOCKED)) {
        expect("a transaction after its commit", status.state(), TxnStatus.State.COMMITTED);
        return commitTs;
      }
    }
  }

  void store(Mutation... sorted) {
    Transaction transaction = begin();
    prewrite(transaction, sorted);
    transaction.resolve(range(), commitPrimary(transaction));
  }

  List<String> read(Snapshot snapshot, int... keys) {
    List<byte[]> wanted = new ArrayList<>();
    for (int key : keys) {
      wanted.add(key(key));
    }
    return texts(snapshot.batchGet(wanted));
  }

  static List<String> texts(List<? extends byte @Nullable []> values) {
    return values.stream().map(value -> value == null ? ABSENT : new String(value, UTF_8)).toList();
  }

  List<Inspection.Lock> locks() {
    return kv.inspection().locks(range());
  }

  long locksOf(Transaction transaction) {
    return locks().stream().filter(lock -> lock.startTs() == transaction.startTs()).count();
  }

  @Override
  public void close() {
    // A step that ran out of time has been interrupted, which would stop every call.
    Threads.runDespiteInterrupt(this::deleteKeys);
  }

  private void deleteKeys() {
    settle();
    List<Mutation> deletes = new ArrayList<>();
    kv.snapshot(kv.timestamp())
        .scanKeys(range())
        .forEachRemaining(key -> deletes.add(Mutation.delete(key)));
    if (!deletes.isEmpty()) {
      store(deletes.toArray(Mutation[]::new));
    }
  }

  private void settle() {
    for (Transaction transaction : begun) {
      transaction.resolve(range(), transaction.rollbackPrimary().commitTs());
    }
  }
}
