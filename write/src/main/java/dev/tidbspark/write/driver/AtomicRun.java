package dev.tidbspark.write.driver;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.SparkCaches;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.kv.Heartbeat;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.PrewriteOptions;
import dev.tidbspark.kv.Threads;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.kv.UndeterminedException;
import dev.tidbspark.write.progress.Phase;
import dev.tidbspark.write.progress.RowCounts;
import dev.tidbspark.write.progress.TaskReport;
import dev.tidbspark.write.task.TaskWriters;
import dev.tidbspark.write.transaction.StoreLedger;
import dev.tidbspark.write.transaction.WriteFailure;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A write that is one transaction, from its start timestamp to its outcome. */
final class AtomicRun extends DirectRun {
  private static final Logger LOG = LoggerFactory.getLogger(AtomicRun.class);

  /**
   * How long the locks of a driver that dies early can block others. It outlasts an election for
   * the primary's region, which takes up to 20 s.
   */
  private static final Duration FIRST_LOCK_TTL = Duration.ofSeconds(30);

  private static final Duration PATIENCE_WITH_READERS = Duration.ofMinutes(5);

  private final StoreLedger ledger;
  private final Secondaries secondaries;
  private final Ticker watchdog;

  private AtomicRun(WriteRequest request, int partitions, Resources resources) {
    super(
        request,
        partitions,
        resources,
        kv -> new StoreLedger.At(kv.timestamp(), kv.timestamp()),
        /* fills= */ false);
    ledger = (StoreLedger) write.ledger();
    secondaries = new Secondaries(write);
    watchdog = resources.hold(Watchdog.start(write, schema, progress, this::abandon));
  }

  static AtomicRun begin(WriteRequest request, int partitions) {
    AtomicRun run = begin(request, resources -> new AtomicRun(request, partitions, resources));
    run.orAbort(run::lockPrimaries);
    return run;
  }

  /**
   * Frees the locks without waiting for the tasks, since a DDL that has doomed the write may be
   * waiting for just those. This is safe at any moment: the store settles the primary one way only,
   * and locks are cleared only once it has answered that the write is rolled back. A task that
   * sends later clears its own.
   */
  private void abandon() {
    if (write.transaction().rollbackPrimary().equals(TxnStatus.ROLLED_BACK)) {
      new Secondaries(write).clear();
      FaultPoints.hit("write.afterAbandoning");
    }
  }

  private void lockPrimaries() {
    Optional<Duration> limit = write.settings().get(SettingKeys.LOCK_TTL);
    Duration longest = write.settings().get(SettingKeys.MAX_LOCK_TTL);
    // Whoever limits the time for which locks live expects them to be gone soon after it.
    Duration most =
        limit.map(time -> Collections.min(List.of(time, longest, FIRST_LOCK_TTL))).orElse(longest);
    Duration ttl = Collections.min(List.of(most, FIRST_LOCK_TTL));
    for (Transaction transaction : List.of(write.transaction(), ledger.transaction())) {
      transaction.prewritePrimary(ttl);
      Heartbeat heartbeat = resources.hold(transaction.keepAlive(ttl, most));
      limit.ifPresent(time -> resources.releaseAfter(time, heartbeat::close));
    }
    FaultPoints.hit("write.afterPrimaryPrewrite");
  }

  @Override
  public TaskWriters announceTasks() {
    jobs.announce(Phase.SENDING);
    return new TaskWriters(write, request.input(), request.kind(), channel);
  }

  @Override
  public StreamBatch lastBatch(String queryId) {
    return StreamProgress.read(write, queryId);
  }

  @Override
  public void include(String queryId, StreamBatch batch) {
    Mutation mutation = StreamProgress.advancedTo(write, queryId, batch);
    secondaries.include(mutation.key());
    PrewriteOptions options = new PrewriteOptions(Duration.ofMinutes(1).toMillis(), 1, 1);
    orAbort(() -> write.transaction().prewrite(List.of(mutation).iterator(), options));
  }

  @Override
  public void commit() {
    List<TaskReport> tasks = new ArrayList<>();
    RowCounts rows = new RowCounts();
    orAbort(
        () -> {
          tasks.addAll(outcomes.reports());
          rows.addAll(TaskReport.rowsOf(tasks));
          rows.addAll(DeleteJobs.run(request, write, tasks, jobs));
          ParentJob.run(write, tasks, jobs);
          ids.beforeCommit(tasks.stream().map(TaskReport::ids).toList(), idBlocks);
          // Had either been lost, tasks might have disagreed, or missed stored rows.
          ledger.requireOpen();
          gcHold.check();
          progress.enter(Phase.COMMITTING);
          watchdog.close();
          progress.requireNotFailed();
        });
    long commitTs = commitPrimary();
    end(() -> afterCommit(commitTs, rows, tasks.stream().mapToLong(TaskReport::bytes).sum()));
    SparkCaches.refresh(write.target());
  }

  private long commitPrimary() {
    long deadline = System.nanoTime() + PATIENCE_WITH_READERS.toNanos();
    AtomicLong commitTs = new AtomicLong();
    while (true) {
      orAbort(
          () -> {
            if (System.nanoTime() - deadline > 0) {
              throw WriteFailure.of(
                  ErrorCode.WRITE_CONFLICT,
                  write.target(),
                  "its readers kept postponing the commit for five minutes");
            }
            FaultPoints.hit("write.beforeCommitTimestamp");
            commitTs.set(write.kv().timestamp());
            FaultPoints.hit("write.beforeSchemaCheck");
            schema.requireUnchanged(commitTs.get());
            FaultPoints.hit("write.beforePrimaryCommit");
          });
      TxnStatus status = tryCommit(commitTs.get());
      if (status.state() == TxnStatus.State.COMMITTED) {
        return status.commitTs();
      }
      if (status.state() == TxnStatus.State.ROLLED_BACK) {
        abort();
        throw WriteFailure.rolledBack(write.target());
      }
    }
  }

  private TxnStatus tryCommit(long commitTs) {
    try {
      return commitOrSettle(commitTs);
    } catch (RuntimeException e) {
      // It may have committed, so no lock may be cleared. Whoever meets them asks the primary.
      end(() -> LOG.warn("{} has ended, and whether it committed is unknown", this));
      SparkCaches.refresh(write.target());
      throw new OutcomeUnknownException(
          "The write to "
              + write.target().qualifiedName()
              + " got no answer to its commit, so its outcome is unknown: all of it was written or"
              + " none. When the cluster answers again, look in TiDB for one of its changes. Its"
              + " start_ts was "
              + write.startTs()
              + ".",
          e);
    }
  }

  private TxnStatus commitOrSettle(long commitTs) {
    try {
      return write.transaction().commitPrimary(commitTs);
    } catch (UndeterminedException e) {
      if (!Thread.currentThread().isInterrupted()) {
        throw e;
      }
      // The query was cancelled and the cluster is well. This is no guess: it reports a commit.
      return Threads.getDespiteInterrupt(write.transaction()::rollbackPrimary);
    }
  }

  private void afterCommit(long commitTs, RowCounts rows, long bytes) {
    LOG.info("{} has committed {} rows ({} bytes) at {}", this, rows.modified(), bytes, commitTs);
    ids.afterCommit();
    FaultPoints.hit("write.afterPrimaryCommit");
    try {
      if (!write.settings().get(SettingKeys.SKIP_COMMIT_SECONDARY_KEY)) {
        secondaries.commit(commitTs, progress.total().bytes(), jobs);
      }
    } finally {
      progress.enter(Phase.COMMITTED);
      ledger.discard();
    }
    report(rows);
  }

  @Override
  public void abort() {
    end(
        () -> {
          LOG.info("{} was rolled back", this);
          progress.enter(Phase.ROLLING_BACK);
          watchdog.close();
          try {
            if (!write.transaction().rollbackPrimary().equals(TxnStatus.ROLLED_BACK)) {
              throw new IllegalStateException("A write that never asked to commit has committed");
            }
          } catch (UndeterminedException collected) {
            // GC has dropped the record of its end, but the driver knows that it did not commit.
          }
          stopTasks();
          try {
            secondaries.clear();
          } finally {
            // No reader meets the ledger's locks, so they would stay until GC.
            ledger.discard();
          }
          progress.enter(Phase.ROLLED_BACK);
        });
  }
}
