package dev.tidbspark.write.driver;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.write.transaction.ControlKeys;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;

/**
 * The last batch that a streaming query committed to a table. It is written in that batch's
 * transaction, so the two cannot disagree, and two drivers of one query conflict on it.
 *
 * <p>This is a stored format: a version byte, then the epoch as eight big-endian bytes. Version 2
 * adds eight more, for when Spark planned the batch, in milliseconds since 1970.
 */
public final class StreamProgress {
  /** For a batch of which it is not known when it was planned. */
  public static final long UNKNOWN_TIME = 0;

  private static final int VERSION = 2;

  /** Before every epoch. */
  private static final long NO_EPOCH = -1;

  private final WriteHandle write;
  private final byte[] key;
  private final long lastEpoch;
  private final long lastPlannedAt;

  /** Reads the record. */
  public StreamProgress(WriteHandle write, String queryId) {
    this.write = write;
    key = ControlKeys.streamProgress(write.table().id(), queryId);
    byte[] stored = write.before().get(key);
    if (stored == null) {
      lastEpoch = NO_EPOCH;
      lastPlannedAt = UNKNOWN_TIME;
      return;
    }
    ByteReader in = new ByteReader(stored);
    int version = in.u8();
    if (version > VERSION) {
      throw WriteFailure.of(
          ErrorCode.UNSUPPORTED,
          write.target(),
          "this stream's progress is recorded in format " + version + ", by a newer tidb-spark");
    }
    lastEpoch = in.u64();
    lastPlannedAt = version == 1 ? UNKNOWN_TIME : in.u64();
  }

  public long lastEpoch() {
    return lastEpoch;
  }

  /**
   * Throws unless a batch whose epoch is not new is the very one that committed last. A crash makes
   * Spark repeat only that one; any other may hold rows that skipping it would lose.
   */
  public void requireReplay(long epoch, long plannedAt) {
    boolean timesKnown = plannedAt != UNKNOWN_TIME && lastPlannedAt != UNKNOWN_TIME;
    if (epoch != lastEpoch || (timesKnown && plannedAt != lastPlannedAt)) {
      throw WriteFailure.of(
          ErrorCode.BAD_SETTING,
          write.target(),
          ("this stream has committed batches up to %d, but Spark has planned batch %d anew, so its"
                  + " checkpoint has lost progress; restore the checkpoint, or give the stream a new"
                  + " checkpointLocation, from which it writes all that its source offers")
              .formatted(lastEpoch, epoch));
    }
  }

  public Mutation advancedTo(long epoch, long plannedAt) {
    return Mutation.put(key, new ByteWriter().put(VERSION).u64(epoch).u64(plannedAt).toArray());
  }
}
