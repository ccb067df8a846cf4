package dev.tidbspark.write;

import dev.tidbspark.write.driver.WriteRequest;
import dev.tidbspark.write.driver.WriteRun;
import dev.tidbspark.write.spark.SparkInternals;
import dev.tidbspark.write.task.TaskReport;
import dev.tidbspark.write.task.TaskWriters;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.apache.spark.sql.connector.write.BatchWrite;
import org.apache.spark.sql.connector.write.DataWriterFactory;
import org.apache.spark.sql.connector.write.PhysicalWriteInfo;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a statement's transaction around the job that Spark runs for its rows. */
class TiDBBatchWrite implements BatchWrite {
  private static final Logger LOG = LoggerFactory.getLogger(TiDBBatchWrite.class);
  private static final long PROGRESS_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final WriteRequest request;
  private @Nullable WriteRun run;

  // Set before the job starts, and then used by Spark's scheduler thread alone.
  private int tasks;
  private int tasksDone;
  private long rowsDone;
  private long lastReport;

  TiDBBatchWrite(WriteRequest request) {
    this.request = request;
  }

  /** No earlier than this call: the stages before it can take long, and fail without an abort. */
  final TaskWriters begin(PhysicalWriteInfo info) {
    tasks = info.numPartitions();
    lastReport = System.nanoTime();
    run = WriteRun.begin(request, tasks);
    return run.announceTasks();
  }

  @Override
  public DataWriterFactory createBatchWriterFactory(PhysicalWriteInfo info) {
    return begin(info)::forRows;
  }

  /**
   * Spark's coordinator keeps a speculative twin from sending at all. Otherwise it only does harm:
   * it hears of a failed attempt late, denies the retries, and so hides the real error. Safety
   * never rests on it, but on the ledger.
   */
  @Override
  public final boolean useCommitCoordinator() {
    return SparkInternals.speculates();
  }

  @Override
  public final void onDataWriterCommit(WriterCommitMessage message) {
    tasksDone++;
    rowsDone += ((TaskReport) message).rows().modified();
    if (System.nanoTime() - lastReport >= PROGRESS_NANOS) {
      lastReport = System.nanoTime();
      LOG.info(
          "Prewrote {} rows to {}, in {} of {} tasks",
          rowsDone,
          request.target().qualifiedName(),
          tasksDone,
          tasks);
    }
  }

  @Override
  public final void commit(WriterCommitMessage[] messages) {
    Objects.requireNonNull(run).commit(reports(messages));
  }

  @Override
  public final void abort(WriterCommitMessage[] messages) {
    if (run != null) {
      run.abort();
    }
  }

  static List<TaskReport> reports(WriterCommitMessage[] messages) {
    return Arrays.stream(messages).map(TaskReport.class::cast).toList();
  }
}
