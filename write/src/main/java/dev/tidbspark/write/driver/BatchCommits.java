package dev.tidbspark.write.driver;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.kv.Threads;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.kv.UndeterminedException;
import dev.tidbspark.write.ids.IdUse;
import dev.tidbspark.write.progress.Failure;
import dev.tidbspark.write.progress.Progress;
import dev.tidbspark.write.progress.RowCounts;
import dev.tidbspark.write.progress.TaskReport;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Commits the batches that tasks have prewritten, and remembers which. Only the driver commits, and
 * only a partition's next batch, so each commits once however many attempts there are, and none
 * after the write has ended.
 */
final class BatchCommits implements AutoCloseable {
  private static final int THREADS = 32;

  /** After so many pushes by readers, the task starts the batch anew. */
  private static final int MOST_TRIES = 100;

  /**
   * One of a partition's batches, which every attempt must cut alike.
   *
   * @param number from 0; one without rows ends the partition
   */
  record Batch(int partition, int number, long digest, int rows) implements Serializable {}

  private final WriteHandle write;
  private final SchemaGuard schema;
  private final Progress progress;
  private final Consumer<IdUse> beforeCommit;
  private final ExecutorService threads =
      Executors.newFixedThreadPool(THREADS, Threads.daemons("tidb-spark-batches"));

  /** The digests of each partition's committed batches. A list's monitor covers their commits. */
  private final List<List<Long>> committed = new ArrayList<>();

  /** By attempt, the start of the last transaction that it may have left locks of. */
  private final Map<Long, Long> unfinished = new ConcurrentHashMap<>();

  private final RowCounts rows = new RowCounts();
  private final AtomicLong inputRows = new AtomicLong();
  private final AtomicLong rowsInDoubt = new AtomicLong();
  private volatile boolean closed;

  BatchCommits(
      WriteHandle write, SchemaGuard schema, Progress progress, Consumer<IdUse> beforeCommit) {
    this.write = write;
    this.schema = schema;
    this.progress = progress;
    this.beforeCommit = beforeCommit;
    for (int i = 0; i < write.partitions(); i++) {
      committed.add(new ArrayList<>());
    }
  }

  /** A step of a task's that runs on the driver, where it may block. */
  interface Step<R> extends Function<BatchCommits, R>, Serializable {}

  /** In a task. */
  static <R extends Serializable> R ask(Driver driver, Class<R> type, Step<R> step) {
    return driver.ask(
        type,
        () -> {
          BatchCommits commits = driver.find(BatchCommits.class);
          if (commits == null || commits.closed) {
            throw ended();
          }
          return CompletableFuture.supplyAsync(() -> step.apply(commits), commits.threads);
        });
  }

  /** In a task that has settled its last transaction. */
  static void leave(Driver driver, long attemptId) {
    var unused =
        driver.ask(
            Boolean.class,
            () -> {
              BatchCommits commits = driver.find(BatchCommits.class);
              return CompletableFuture.completedFuture(
                  commits != null && commits.unfinished.remove(attemptId) != null);
            });
  }

  /**
   * Whether the batch has yet to commit. The start timestamp is taken first, so that a commit by
   * another attempt either shows here, or is a conflict and not a duplicate key.
   */
  boolean isDue(Batch batch, long attemptId, long startTs) {
    List<Long> digests = committed.get(batch.partition());
    synchronized (digests) {
      requireOpen();
      if (batch.number() < digests.size()) {
        if (digests.get(batch.number()) != batch.digest()) {
          throw new WriteConflictException(
              "task %d was run again and gave other rows, or another order of rows that no key sorts, than the attempt that had committed some; use input that is cached or sorted"
                  .formatted(batch.partition()));
        }
        return false;
      } else if (batch.rows() == 0) {
        digests.add(batch.digest());
        return false;
      }
      unfinished.put(attemptId, startTs);
      return true;
    }
  }

  /** The commit timestamp, or 0 if the transaction has not committed and is to be rolled back. */
  long commit(Batch batch, long startTs, TaskReport report) {
    List<Long> digests = committed.get(batch.partition());
    synchronized (digests) {
      requireOpen();
      if (batch.number() != digests.size()) {
        return 0;
      }
      beforeCommit.accept(report.ids());
      long commitTs = commitPrimary(write.batch(startTs).transaction(), batch);
      if (commitTs != 0) {
        digests.add(batch.digest());
        inputRows.addAndGet(batch.rows());
        synchronized (rows) {
          rows.addAll(report.rows());
        }
        FaultPoints.hit("write.batches.afterCommit");
      }
      return commitTs;
    }
  }

  private long commitPrimary(Transaction transaction, Batch batch) {
    TxnStatus status = TxnStatus.LOCKED;
    for (int tries = 0; status.equals(TxnStatus.LOCKED) && tries < MOST_TRIES; tries++) {
      long commitTs = write.kv().timestamp();
      schema.requireUnchanged(commitTs);
      FaultPoints.hit("write.batches.beforeCommit");
      try {
        status = transaction.commitPrimary(commitTs);
      } catch (UndeterminedException e) {
        // Another attempt could not be told whether to send these rows, so the write ends.
        rowsInDoubt.addAndGet(batch.rows());
        progress.fail(Failure.of(WriteFailure.of(write.target(), e)));
        throw e;
      }
    }
    return status.commitTs();
  }

  private void requireOpen() {
    progress.requireNotFailed();
    if (closed) {
      throw ended();
    }
  }

  private static WriteConflictException ended() {
    return new WriteConflictException("the write has ended without this task");
  }

  /** Waits for the commits that are under way, after which the counts are final. */
  @Override
  public void close() {
    closed = true;
    for (List<Long> digests : committed) {
      synchronized (digests) {
        threads.shutdown();
      }
    }
  }

  long inputRows() {
    return inputRows.get();
  }

  long rowsInDoubt() {
    return rowsInDoubt.get();
  }

  RowCounts rows() {
    return rows;
  }

  List<Long> unfinished() {
    return List.copyOf(unfinished.values());
  }
}
