package dev.tidbspark.write.driver;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.kv.Heartbeat;
import dev.tidbspark.kv.RolledBackException;
import dev.tidbspark.kv.Threads;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.write.ids.IdUse;
import dev.tidbspark.write.prewrite.ParentLocker;
import dev.tidbspark.write.progress.RowCounts;
import dev.tidbspark.write.progress.TaskReport;
import dev.tidbspark.write.task.RowSink;
import dev.tidbspark.write.task.SortedInput;
import dev.tidbspark.write.task.TaskWriters;
import dev.tidbspark.write.task.WriterFactory;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.spark.TaskKilledException;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.metric.CustomTaskMetric;

/**
 * A task of a write in batches. Each batch is written as a whole write of one task would be, at a
 * snapshot of its own, and written anew if it loses to another transaction.
 */
final class BatchesWriter implements RowSink {
  /** Short, since the next attempt of a task that dies waits for it. */
  private static final Duration LOCK_TTL = Duration.ofSeconds(10);

  private static final Duration PATIENCE_WITH_CONFLICTS = Duration.ofMinutes(5);
  private static final int LONGEST_PAUSE_MILLIS = 1000;

  private final TaskWriters writers;
  private final WriteHandle write;
  private final int partition;
  private final long attemptId;
  private final SortedInput input;
  private int batches;
  private long bytes;

  private BatchesWriter(TaskWriters writers, int partition, long attemptId) {
    this.writers = writers;
    this.write = writers.write();
    this.partition = partition;
    this.attemptId = attemptId;
    this.input = new SortedInput(write, writers.input());
  }

  static WriterFactory factory(TaskWriters writers) {
    return (partition, attemptId) ->
        writers.reporting(partition, () -> new BatchesWriter(writers, partition, attemptId));
  }

  @Override
  public void insert(InternalRow row) {
    input.add(row);
  }

  @Override
  public TaskReport commit() {
    input.inBatches(this::commit);
    // An attempt with fewer rows than an earlier one finds a batch in the place of this end.
    commit(List.of(), 0);
    return new TaskReport(partition, new RowCounts(), bytes, 0, 0, 0, IdUse.NONE);
  }

  private void commit(List<InternalRow> rows, long digest) {
    BatchCommits.Batch batch = new BatchCommits.Batch(partition, batches++, digest, rows.size());
    long attempt = attemptId;
    long deadline = System.nanoTime() + PATIENCE_WITH_CONFLICTS.toNanos();
    for (int pause = 8; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MILLIS)) {
      long startTs = write.kv().timestamp();
      if (!BatchCommits.ask(
          write.driver(), Boolean.class, commits -> commits.isDue(batch, attempt, startTs))) {
        return;
      }
      TiDBException conflict;
      try {
        run(write.batch(startTs), batch, rows);
        return;
      } catch (TaskKilledException e) {
        throw e;
      } catch (RuntimeException e) {
        conflict = WriteFailure.of(write.target(), e);
        if (conflict.code() != ErrorCode.WRITE_CONFLICT || System.nanoTime() - deadline > 0) {
          throw e;
        }
      }
      backOff(pause, conflict);
    }
  }

  private void backOff(int mostMillis, TiDBException conflict) {
    try {
      write.progress().backOff(ThreadLocalRandom.current().nextInt(mostMillis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw conflict;
    }
  }

  private void run(WriteHandle own, BatchCommits.Batch batch, List<InternalRow> rows) {
    Transaction transaction = own.transaction();
    long startTs = own.startTs();
    long commitTs = 0;
    try (RowSink sink = writers.writer(own, 0, attemptId)) {
      rows.forEach(sink::insert);
      transaction.prewritePrimary(LOCK_TTL);
      try (Heartbeat unused = transaction.keepAlive(LOCK_TTL)) {
        TaskReport report = (TaskReport) sink.commit();
        ParentLocker parents = new ParentLocker(own);
        parents.lock(0, parents.keysFor(report));
        commitTs =
            BatchCommits.ask(
                write.driver(), Long.class, commits -> commits.commit(batch, startTs, report));
        if (commitTs == 0) {
          throw new RolledBackException(startTs);
        }
        bytes += report.bytes();
      }
      FaultPoints.hit("write.task.afterBatchCommit");
    } finally {
      settle(own, commitTs);
    }
  }

  /** Without an answer from the driver, the primary says whether it committed. */
  private void settle(WriteHandle own, long knownCommitTs) {
    Threads.runDespiteInterrupt(
        () -> {
          new Secondaries(own)
              .resolveHere(
                  knownCommitTs != 0
                      ? knownCommitTs
                      : own.transaction().rollbackPrimary().commitTs());
          BatchCommits.leave(write.driver(), attemptId);
        });
  }

  @Override
  public CustomTaskMetric[] metrics() {
    return input.metrics();
  }

  @Override
  public void close() {
    input.close();
  }
}
