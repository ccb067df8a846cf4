package dev.tidbspark.write.driver;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.write.task.TaskFailure;
import dev.tidbspark.write.task.TaskOutcome;
import dev.tidbspark.write.task.TaskReport;
import dev.tidbspark.write.transaction.WriteHandle;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the tasks of a write have told the driver. */
final class TaskOutcomes implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(TaskOutcomes.class);
  private static final long PROGRESS_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final WriteHandle write;
  private final Map<Integer, TaskReport> reports = new TreeMap<>();
  private final CountDownLatch writeEnded = new CountDownLatch(1);
  private @Nullable TaskFailure failure;
  private long rows;
  private long lastProgress = System.nanoTime();

  TaskOutcomes(WriteHandle write) {
    this.write = write;
  }

  synchronized void add(TaskOutcome outcome) {
    if (failure != null || reports.containsKey(outcome.partition())) {
      return;
    }
    if (outcome instanceof TaskReport report) {
      reports.put(report.partition(), report);
      rows += report.rows().modified();
      logProgress();
    } else if (outcome instanceof TaskFailure first) {
      failure = first;
      Thread thread = new Thread(() -> abandonAfterGrace(first), "tidb-spark-abandon");
      thread.setDaemon(true);
      thread.start();
    }
  }

  /** One report for each partition. Throws if any is missing, so no write commits without one. */
  synchronized List<TaskReport> reports() {
    if (failure != null) {
      throw failure.exception();
    }
    if (reports.size() != write.partitions()) {
      throw new IllegalStateException(
          "only " + reports.size() + " of its " + write.partitions() + " tasks reported");
    }
    return List.copyOf(reports.values());
  }

  private void logProgress() {
    if (System.nanoTime() - lastProgress >= PROGRESS_NANOS) {
      lastProgress = System.nanoTime();
      LOG.info(
          "Prewrote {} rows to {}, in {} of {} tasks",
          rows,
          write.target().qualifiedName(),
          reports.size(),
          write.partitions());
    }
  }

  /**
   * Stops the other tasks, which look at the primary before they send. Rolling it back from this
   * thread is safe, since {@link #reports} now throws and the write can no longer ask to commit.
   */
  private void abandonAfterGrace(TaskFailure first) {
    try {
      if (!writeEnded.await(TaskFailure.GRACE.toNanos(), TimeUnit.NANOSECONDS)) {
        first.publish(write.ledger());
        write.transaction().rollbackPrimary();
        FaultPoints.hit("write.afterAbandoning");
      }
    } catch (InterruptedException | RuntimeException e) {
      LOG.debug("Could not stop the tasks of a failed write, which will fail when they end", e);
    }
  }

  @Override
  public void close() {
    writeEnded.countDown();
  }
}
