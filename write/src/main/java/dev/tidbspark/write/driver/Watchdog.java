package dev.tidbspark.write.driver;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.write.progress.Failure;
import dev.tidbspark.write.progress.Progress;
import dev.tidbspark.write.transaction.WriteHandle;
import java.time.Duration;

/**
 * Frees the locks of a write that can no longer commit, without waiting for its tasks to end. A DDL
 * that has doomed it may be waiting for just those locks.
 */
final class Watchdog implements Runnable {
  static final Duration INTERVAL = Duration.ofSeconds(2);

  private final WriteHandle write;
  private final SchemaGuard schema;
  private final Progress progress;
  private boolean cleared;

  Watchdog(WriteHandle write, SchemaGuard schema, Progress progress) {
    this.write = write;
    this.schema = schema;
    this.progress = progress;
  }

  /**
   * This is safe at any moment: the store settles the primary one way only, and locks are cleared
   * only once it has answered that the write is rolled back. A task that sends later clears its
   * own.
   */
  @Override
  public void run() {
    if (progress.failure() == null) {
      try {
        schema.requireUnchanged(write.kv().timestamp());
      } catch (TiDBException doomed) {
        if (doomed.code() != ErrorCode.UNREACHABLE && !Thread.currentThread().isInterrupted()) {
          progress.fail(Failure.of(doomed));
        }
      }
    }
    if (progress.failure() != null
        && !cleared
        && write.transaction().rollbackPrimary().equals(TxnStatus.ROLLED_BACK)) {
      new Secondaries(write).clear();
      cleared = true;
      FaultPoints.hit("write.afterAbandoning");
    }
  }
}
