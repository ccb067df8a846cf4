package dev.tidbspark.write.prewrite;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.kv.KeyConflictException;
import dev.tidbspark.kv.KeyExistsException;
import dev.tidbspark.kv.KeyMissingException;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.PrewriteOptions;
import dev.tidbspark.kv.RawKeys;
import dev.tidbspark.kv.Threads;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.write.sort.Entries;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.ForeignKeys;
import dev.tidbspark.write.transaction.KeyChange;
import dev.tidbspark.write.transaction.RangeSet;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Prewrites on behalf of one partition. The TTL of its locks is a constant plus the partition's
 * number, which is how a task learns whose prewrite of a key the store kept. Only the primary's TTL
 * decides whether the transaction is alive, so this changes nothing for anyone else.
 */
public final class TaskPrewriter {
  private static final Logger LOG = LoggerFactory.getLogger(TaskPrewriter.class);
  private static final long TTL_BASE_MILLIS = 20_000;

  /** Far below a Raft entry's 8 MiB, and hundreds fit in the 100 MiB that a store lets wait. */
  private static final int REQUEST_BYTES = 256 << 10;

  /** What TiDB itself sends. */
  private static final int SMALLEST_REQUEST_BYTES = 16 << 10;

  private static final int REQUESTS_A_SECOND = 200;
  private static final int KEYS_BETWEEN_FAULT_POINTS = 1024;

  private final WriteHandle write;
  private final Transaction transaction;
  private final PrewriteOptions options;

  public TaskPrewriter(WriteHandle write, int partition) {
    this.write = write;
    this.transaction = write.transaction();
    this.options =
        new PrewriteOptions(
            TTL_BASE_MILLIS + partition,
            requestBytes(write.settings()),
            write.settings().get(SettingKeys.WRITE_THREAD_PER_TASK));
  }

  /** Under a low rate, large requests would come as bursts that others wait behind. */
  private static int requestBytes(Settings settings) {
    long share =
        settings.get(SettingKeys.WRITE_MAX_RATE).orElse(Long.MAX_VALUE) / REQUESTS_A_SECOND;
    return (int) Math.max(SMALLEST_REQUEST_BYTES, Math.min(REQUEST_BYTES, share));
  }

  /** Prewrites all but the deferred changes, which must be in key order. */
  void send(Iterable<Entry> changes) {
    try {
      transaction.prewrite(mutations(changes), options);
    } catch (KeyExistsException e) {
      throw SortedChanges.alreadyStored(write, find(changes, e.key()), e);
    } catch (KeyMissingException e) {
      throw missing(e);
    } catch (KeyConflictException e) {
      requireAlive();
      throw conflict(find(changes, e.key()), e);
    }
  }

  PrewriteOptions options() {
    return options;
  }

  static Iterator<Mutation> mutations(Iterable<Entry> changes) {
    Iterator<Entry> due = KeyChange.due(changes);
    return new Iterator<>() {
      private long sent;

      @Override
      public boolean hasNext() {
        return due.hasNext();
      }

      @Override
      public Mutation next() {
        if (++sent % KEYS_BETWEEN_FAULT_POINTS == 0) {
          FaultPoints.hit("write.task.duringPrewrite");
        }
        return KeyChange.mutation(due.next());
      }
    };
  }

  /** The TTL of this write's lock on each key, or 0. */
  public long[] probe(List<Entry> changes) {
    FaultPoints.hit("write.task.beforeProbe");
    return transaction.lockTtls(Entries.keys(changes));
  }

  public boolean isMine(long lockTtl) {
    return lockTtl == options.lockTtlMillis();
  }

  /**
   * Sends those of the changes whose keys this write has not locked, until it is seen to hold them
   * all. A plain send is not enough where another task may send some of the same keys, since
   * unistore drops a whole request when it already has one of its locks.
   *
   * @param ttls from {@link #probe}; the gaps are filled in
   */
  public void sendMissing(List<Entry> changes, long[] ttls) {
    int[] missing = IntStream.range(0, ttls.length).filter(i -> ttls[i] == 0).toArray();
    while (missing.length > 0) {
      List<Entry> batch = Arrays.stream(missing).mapToObj(changes::get).toList();
      // After the probe: a key may look free because the write has ended and its locks are gone.
      requireAlive();
      send(batch);
      long[] now = probe(batch);
      for (int i = 0; i < now.length; i++) {
        ttls[missing[i]] = now[i];
      }
      missing = Arrays.stream(missing).filter(i -> ttls[i] == 0).toArray();
      if (missing.length == batch.size()) {
        requireAlive();
        throw new UnexpectedException("the store accepted a prewrite and does not show its locks");
      }
    }
  }

  void requireAlive() {
    if (!transaction.status().equals(TxnStatus.LOCKED)) {
      throw WriteFailure.rolledBack(write.target());
    }
  }

  /** The driver may have cleared up before these locks arrived, so a late task clears its own. */
  void clearIfRolledBack(List<KeyRange> ranges) {
    Threads.runDespiteInterrupt(() -> tryToClear(ranges));
  }

  private void tryToClear(List<KeyRange> ranges) {
    try {
      if (!ranges.isEmpty() && transaction.status().equals(TxnStatus.ROLLED_BACK)) {
        // Other tables' regions can lie between two partitions that one range covers.
        RangeSet keySpace = write.keySpace();
        ranges.forEach(range -> keySpace.clip(range).forEach(part -> transaction.resolve(part, 0)));
      }
    } catch (RuntimeException e) {
      LOG.debug("A task could not clear up", e);
    }
  }

  static Entry find(Iterable<Entry> changes, byte[] key) {
    return Entries.where(changes, change -> Arrays.equals(change.key(), key)).next();
  }

  /** The entries of a stored row are worked out again, so the real one would have stayed behind. */
  private TiDBException missing(KeyMissingException cause) {
    byte[] key = cause.key();
    String where =
        write.table().storedIndexes().stream()
            .filter(index -> !TableKeys.isRecordKey(key) && index.id() == TableKeys.indexId(key))
            .map(index -> "index `" + index.name() + "`")
            .findAny()
            .orElse("the table");
    return WriteFailure.of(
        ErrorCode.UNEXPECTED,
        write.target(),
        where
            + " lacks the key "
            + RawKeys.hex(key)
            + " of a row that is to change or go; if that depends on the time zone, set"
            + " spark.sql.session.timeZone to the one that the row was written in, or else run"
            + " ADMIN CHECK TABLE",
        cause);
  }

  private TiDBException conflict(Entry change, KeyConflictException cause) {
    for (ForeignKeys.Parent parent : write.foreignKeys().parents()) {
      if (KeyChange.of(change) == KeyChange.LOCK
          && parent.table().id() == TableKeys.physicalId(change.key())) {
        return WriteFailure.of(
            ErrorCode.WRITE_CONFLICT,
            write.target(),
            "Write conflict on a row of "
                + parent.qualifiedName()
                + " that its rows refer to: since this write began, another transaction has changed"
                + " or locked that row or given it a child, or is doing so; run it again, or beside a busy application set transport=sql",
            cause);
      }
    }
    String what =
        KeyChange.of(change).isUnique() || KeyChange.of(change) == KeyChange.REWRITE
            ? "entry " + write.newCodec().describeKey(change.key(), change.value())
            : "key " + RawKeys.hex(change.key());
    return WriteFailure.of(
        ErrorCode.WRITE_CONFLICT,
        write.target(),
        "Write conflict on "
            + what
            + ", which another transaction has changed since this one began, or is changing;"
            + " run it again",
        cause);
  }
}
