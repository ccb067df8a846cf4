package dev.tidbspark.write.driver;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.write.transaction.WriteFailure;

/**
 * One micro-batch of a streaming query.
 *
 * @param plannedAt when Spark planned it, in milliseconds since 1970, which a replay keeps
 */
public record StreamBatch(long epoch, long plannedAt) {
  /** For a batch of which it is not known when it was planned. */
  public static final long UNKNOWN_TIME = 0;

  /** Before every batch. */
  public static final StreamBatch NONE = new StreamBatch(-1, UNKNOWN_TIME);

  /**
   * Throws unless this batch, whose epoch is not new, is the very one that committed last. A crash
   * makes Spark repeat only that one; any other may hold rows that skipping it would lose.
   */
  public void requireReplayOf(StreamBatch last, LoadedTable target) {
    boolean timesKnown = plannedAt != UNKNOWN_TIME && last.plannedAt != UNKNOWN_TIME;
    if (epoch != last.epoch || (timesKnown && plannedAt != last.plannedAt)) {
      throw WriteFailure.of(
          ErrorCode.BAD_SETTING,
          target,
          ("this stream has committed batches up to %d, but Spark has planned batch %d anew, so its"
                  + " checkpoint has lost progress; restore the checkpoint, or give the stream a new"
                  + " checkpointLocation, from which it writes all that its source offers")
              .formatted(last.epoch, epoch));
    }
  }
}
