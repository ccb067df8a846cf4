package dev.tidbspark.write.transaction;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.kv.KeyValue;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the attempts of one write have agreed on: cells that keep the first value proposed. Once the
 * write has ended, every call fails.
 */
public abstract class Ledger {
  /** What an entry is about. */
  public enum Topic {
    /** The digest of a partition's rows, and the attempt that gave it. */
    DIGEST,
    /** That a second attempt at a partition has gone ahead. */
    RIVAL,
    /** The key ranges in which a partition takes locks. */
    FOOTPRINT,
    /** Hashes of the unique keys that a partition sends. */
    KEY_HASHES,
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
    SAMPLE,
    /** How many records and index entries a partition has for a table that is being filled. */
    ENTRIES
  }

  /** How any process finds a write's ledger. */
  public interface Location extends Serializable {
    Ledger open(WriteHandle write);
  }

  private final byte[] prefix;

  Ledger(byte[] prefix) {
    this.prefix = prefix;
  }

  @SuppressWarnings("EnumOrdinal") // Names never outlive the write.
  public final byte[] name(Topic topic, long... numbers) {
    ByteWriter name = new ByteWriter().put(prefix);
    name.put(ControlKeys.INT_DATUM).i64(topic.ordinal());
    for (long number : numbers) {
      name.put(ControlKeys.INT_DATUM).i64(number);
    }
    return name.toArray();
  }

  /** The name of an entry about a table's key, which may be too long to be part of another key. */
  public final byte[] name(Topic topic, byte[] key) {
    try {
      ByteBuffer hash = ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(key));
      return name(topic, hash.getLong(), hash.getLong(), hash.getLong());
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every JVM has SHA-256", e);
    }
  }

  /** Proposes a value, and returns the one that was proposed first. */
  public final byte[] claim(byte[] name, byte[] value) {
    return claim(List.of(new KeyValue(name, value))).get(0);
  }

  /** As {@link #claim(byte[], byte[])} for each. Of two with one name, the earlier is proposed. */
  public abstract List<byte[]> claim(List<KeyValue> proposals);

  public final byte @Nullable [] read(byte[] name) {
    return read(List.of(name)).get(0);
  }

  public abstract List<byte @Nullable []> read(List<byte[]> names);
}
