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
final class StreamProgress {
  private static final int VERSION = 2;

  private StreamProgress() {}

  static StreamBatch read(WriteHandle write, String queryId) {
    byte[] stored = write.before().get(ControlKeys.streamProgress(write.table().id(), queryId));
    if (stored == null) {
      return StreamBatch.NONE;
    }
    ByteReader in = new ByteReader(stored);
    int version = in.u8();
    if (version > VERSION) {
      throw WriteFailure.of(
          ErrorCode.UNSUPPORTED,
          write.target(),
          "this stream's progress is recorded in format " + version + ", by a newer tidb-spark");
    }
    return new StreamBatch(in.u64(), version == 1 ? StreamBatch.UNKNOWN_TIME : in.u64());
  }

  static Mutation advancedTo(WriteHandle write, String queryId, StreamBatch batch) {
    return Mutation.put(
        ControlKeys.streamProgress(write.table().id(), queryId),
        new ByteWriter().put(VERSION).u64(batch.epoch()).u64(batch.plannedAt()).toArray());
  }
}
