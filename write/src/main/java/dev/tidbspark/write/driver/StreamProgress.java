package dev.tidbspark.write.driver;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.write.transaction.ControlKeys;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;

/**
 * The last epoch that a streaming query committed to a table. It is written in that epoch's
 * transaction, so the two cannot disagree, and two drivers of one query conflict on it.
 *
 * <p>This is a stored format: a version byte, then the epoch as eight big-endian bytes.
 */
public final class StreamProgress {
  private static final int VERSION = 1;

  /** Before every epoch. */
  private static final long NONE = -1;

  private final WriteHandle write;
  private final byte[] key;

  public StreamProgress(WriteHandle write, String queryId) {
    this.write = write;
    this.key = ControlKeys.streamProgress(write.table().id(), queryId);
  }

  public long lastEpoch() {
    byte[] stored = write.before().get(key);
    if (stored == null) {
      return NONE;
    }
    ByteReader in = new ByteReader(stored);
    int version = in.u8();
    if (version != VERSION) {
      throw WriteFailure.of(
          ErrorCode.UNSUPPORTED,
          write.target(),
          "this stream's progress is recorded in format " + version + ", by a newer tidb-spark");
    }
    return in.u64();
  }

  public Mutation advancedTo(long epoch) {
    return Mutation.put(key, new ByteWriter().put(VERSION).u64(epoch).toArray());
  }
}
