package dev.tidbspark.write.transaction;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.PrewriteOptions;
import dev.tidbspark.kv.RolledBackException;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.kv.UndeterminedException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What the attempts of one write have agreed on. It is a second transaction that never commits: the
 * store keeps the first prewrite of a key, so prewriting a value and reading the lock back is a
 * compare-and-set that needs no connection to the driver and leaves no data behind.
 *
 * <p>Every answer is followed by a look at the ledger's primary. That is rolled back before any
 * entry, and cannot be locked again, so an answer given while it is locked is the first and only.
 */
public final class Ledger {
  /** What an entry is about. */
  public enum Topic {
    /** The digest of a partition's rows, and the attempt that gave it. */
    DIGEST,
    /** That a second attempt at a partition has gone ahead. */
    RIVAL,
    /** The key ranges in which a partition takes locks. */
    FOOTPRINT,
    /** A block of generated ids. */
    IDS,
    /** Keys to delete once all puts are done. */
    DELETES,
    /** Stored unique keys that new rows take over. */
    TAKEOVERS,
    /** The parents that new and changed rows refer to. */
    PARENTS,
    /** That a stored row gave up a unique key. */
    RELEASED,
    /** The input row that owns a unique key in an upsert. */
    OWNER,
    /** The partition whose keys stand for the whole input when regions are split. */
    SAMPLE
  }

  private static final PrewriteOptions OPTIONS = new PrewriteOptions(60_000, 256 << 10, 2);

  private final Transaction transaction;
  private final long readTs;

  public Ledger(Transaction transaction, long readTs) {
    this.transaction = transaction;
    this.readTs = readTs;
  }

  public Transaction transaction() {
    return transaction;
  }

  @SuppressWarnings("EnumOrdinal") // Names never outlive the write.
  public byte[] name(Topic topic, long... numbers) {
    ByteWriter name = new ByteWriter().put(transaction.primary());
    name.put(ControlKeys.INT_DATUM).i64(topic.ordinal());
    for (long number : numbers) {
      name.put(ControlKeys.INT_DATUM).i64(number);
    }
    return name.toArray();
  }

  /** The name of an entry about a table's key, which may be too long to be part of another key. */
  public byte[] name(Topic topic, byte[] key) {
    try {
      ByteBuffer hash = ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(key));
      return name(topic, hash.getLong(), hash.getLong(), hash.getLong());
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every JVM has SHA-256", e);
    }
  }

  /** Proposes a value, and returns the one that was proposed first. */
  public byte[] claim(byte[] name, byte[] value) {
    return claim(List.of(new KeyValue(name, value))).get(0);
  }

  /** As {@link #claim(byte[], byte[])} for each. Of two with one name, the earlier is proposed. */
  public List<byte[]> claim(List<KeyValue> proposals) {
    try {
      return settle(proposals);
    } catch (TiDBException writeHasFailed) {
      // It can come between two requests, of which the first arrived after the clearing up.
      if (!isOpen()) {
        discard();
      }
      throw writeHasFailed;
    }
  }

  private List<byte[]> settle(List<KeyValue> proposals) {
    TreeMap<byte[], byte[]> open = new TreeMap<>(Arrays::compareUnsigned);
    proposals.forEach(proposal -> open.putIfAbsent(proposal.key(), proposal.value()));
    TreeMap<byte[], byte[]> settled = new TreeMap<>(Arrays::compareUnsigned);
    // Unistore drops a whole request when one of its keys is already locked, hence the rounds.
    while (!open.isEmpty()) {
      int before = open.size();
      transaction.prewrite(
          open.entrySet().stream().map(e -> Mutation.put(e.getKey(), e.getValue())).iterator(),
          OPTIONS);
      List<byte[]> names = new ArrayList<>(open.keySet());
      List<byte @Nullable []> values = read(names);
      for (int i = 0; i < names.size(); i++) {
        byte[] value = values.get(i);
        if (value != null) {
          settled.put(names.get(i), value);
          open.remove(names.get(i));
        }
      }
      if (open.size() == before) {
        throw new UnexpectedException("the store accepted a prewrite and does not show its lock");
      }
    }
    return proposals.stream().map(p -> Objects.requireNonNull(settled.get(p.key()))).toList();
  }

  public byte @Nullable [] read(byte[] name) {
    return read(List.of(name)).get(0);
  }

  public List<byte @Nullable []> read(List<byte[]> names) {
    List<byte @Nullable []> values = transaction.ownWrites(readTs).batchGet(names);
    requireOpen();
    return values;
  }

  public void requireOpen() {
    if (!isOpen()) {
      // A claim that came after the driver's clearing up must not stay behind.
      discard();
      throw new RolledBackException(transaction.startTs());
    }
  }

  public boolean isOpen() {
    try {
      return transaction.status().equals(TxnStatus.LOCKED);
    } catch (UndeterminedException collected) {
      return false;
    }
  }

  /** Removes every entry, and makes all later calls fail. */
  public void discard() {
    try {
      transaction.rollbackPrimary();
    } catch (UndeterminedException collected) {
      // GC has dropped the record of its end, and a ledger can only have been rolled back.
    }
    transaction.resolve(KeyRange.prefix(transaction.primary()), 0);
  }
}
