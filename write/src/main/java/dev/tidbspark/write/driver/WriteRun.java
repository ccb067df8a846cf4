package dev.tidbspark.write.driver;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.SparkCaches;
import dev.tidbspark.api.auth.Access;
import dev.tidbspark.api.limits.ResourceGroups;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.RowStatistics;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.kv.GcHold;
import dev.tidbspark.kv.Heartbeat;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.PrewriteOptions;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.kv.UndeterminedException;
import dev.tidbspark.write.ids.CachedIds;
import dev.tidbspark.write.ids.IdBlocks;
import dev.tidbspark.write.ids.Rebases;
import dev.tidbspark.write.progress.Failure;
import dev.tidbspark.write.progress.Phase;
import dev.tidbspark.write.progress.Progress;
import dev.tidbspark.write.progress.SizeLimits;
import dev.tidbspark.write.spark.WriteJobs;
import dev.tidbspark.write.task.InputColumns;
import dev.tidbspark.write.task.OutcomeChannel;
import dev.tidbspark.write.task.RowCounts;
import dev.tidbspark.write.task.TaskReport;
import dev.tidbspark.write.task.TaskWriters;
import dev.tidbspark.write.transaction.ForeignKeys;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One write's transaction, from its start timestamp to its outcome. Used by one thread. */
final class WriteRun implements Run {
  private static final Logger LOG = LoggerFactory.getLogger(WriteRun.class);

  /**
   * How long the locks of a driver that dies early can block others. It outlasts an election for
   * the primary's region, which takes up to 20 s.
   */
  private static final Duration FIRST_LOCK_TTL = Duration.ofSeconds(30);

  private static final Duration PATIENCE_WITH_READERS = Duration.ofMinutes(5);

  /** Tasks that take longer to stop clear their own locks. */
  private static final Duration PATIENCE_WITH_TASKS = Duration.ofSeconds(10);

  private final WriteRequest request;
  private final Resources resources;
  private final WriteHandle write;
  private final GcHold gcHold;
  private final SchemaGuard schema;
  private final CachedIds ids;
  private final WriteJobs jobs;
  private final Secondaries secondaries;
  private final TaskOutcomes<TaskReport> outcomes;
  private final OutcomeChannel channel;
  private final Progress progress;
  private final IdBlocks idBlocks;
  private final Ticker watchdog;

  private WriteRun(WriteRequest request, int partitions, Resources resources) {
    this.request = request;
    this.resources = resources;
    LoadedTable analysed = request.target();
    Settings settings = analysed.settings();
    KvClient kv = analysed.cluster().kv();
    Access.check(analysed, request.privileges());
    ResourceGroups.requireKnown(analysed);
    if (settings.get(Keys.UPDATE_TABLE_STATISTICS)) {
      // Once the write has committed, a port that cannot be used would only be logged.
      SqlPort.open(settings, analysed.cluster()).close();
    }
    boolean lockTable = settings.get(Keys.USE_TABLE_LOCK);
    SqlPort lockHolder = null;
    if (lockTable) {
      lockHolder = resources.hold(SqlPort.open(settings, analysed.cluster()));
      resources.hold(lockHolder.lockTable(analysed.database().name(), analysed.table().name()));
    }
    long startTs = request.readAt().orElseGet(kv::timestamp);
    if (request.readAt().isPresent() && !StartTimestamps.reserve(startTs)) {
      throw WriteFailure.of(
          ErrorCode.UNSUPPORTED,
          analysed,
          "this plan has been run before; issue the statement again");
    }
    gcHold = resources.hold(kv.holdGc(startTs, null));
    LoadedTable target = definitionAt(analysed, startTs);
    if (request.readAt().isPresent()
        && !target.table().equals(analysed.table())
        && !Rebases.onlyRaised(analysed, target.table())) {
      // The statement has chosen its rows by the definition that it was planned with.
      throw WriteFailure.of(
          ErrorCode.SCHEMA_CHANGED,
          analysed,
          "its definition changed while the statement was planned; run it again");
    }
    boolean newCollations = target.cluster().newCollations();
    schema = new SchemaGuard(request, target, newCollations, lockTable);
    ForeignKeys foreignKeys = schema.requireWritable(startTs);

    long ledgerTs = kv.timestamp();
    write =
        new WriteHandle(
            target,
            newCollations,
            startTs,
            ledgerTs,
            kv.timestamp(),
            partitions,
            request.overwrite(),
            foreignKeys,
            Driver.forStatement());
    InputColumns.check(write, request.input());
    ids = new CachedIds(write, lockHolder);
    ids.restoreLostCounters();
    secondaries = new Secondaries(write);
    SizeLimits limits = SizeLimits.of(target);
    progress = new Progress(limits);
    idBlocks = new IdBlocks(target);
    resources.hold(write.driver().serve(progress));
    resources.hold(write.driver().serve(idBlocks));
    resources.hold(new ProgressReports(toString(), progress, limits));
    jobs = resources.hold(new WriteJobs(target.qualifiedName(), progress::enter));
    outcomes = new TaskOutcomes<>(TaskReport.class, partitions, progress);
    channel = new OutcomeChannel(outcomes::add);
    jobs.register(channel);
    watchdog =
        resources.hold(
            new Ticker("watchdog", Watchdog.INTERVAL, new Watchdog(write, schema, progress)));
  }

  /** Starts the transaction. The caller must end it, by {@link #commit} or {@link #abort}. */
  static WriteRun begin(WriteRequest request, int partitions) {
    Resources resources = new Resources();
    WriteRun run;
    try {
      run = new WriteRun(request, partitions, resources);
    } catch (RuntimeException e) {
      resources.close();
      throw WriteFailure.of(request.target(), e);
    }
    LOG.info("{} has started", run);
    run.orAbort(run::lockPrimaries);
    return run;
  }

  /** A stream or a kept DataFrame can outlive the definition that Spark analysed. */
  private static LoadedTable definitionAt(LoadedTable analysed, long ts) {
    Schemas.Found found =
        analysed.cluster().schemas().find(analysed.database().name(), analysed.table().name(), ts);
    if (found == null) {
      throw WriteFailure.of(ErrorCode.SCHEMA_CHANGED, analysed, "it no longer exists");
    }
    return new LoadedTable(
        analysed.settings(),
        analysed.cluster(),
        found.database(),
        found.table(),
        OptionalLong.empty());
  }

  private void lockPrimaries() {
    Optional<Duration> limit = write.settings().get(Keys.LOCK_TTL);
    Duration longest = write.settings().get(Keys.MAX_LOCK_TTL);
    // Whoever limits the time for which locks live expects them to be gone soon after it.
    Duration most =
        limit.map(time -> Collections.min(List.of(time, longest, FIRST_LOCK_TTL))).orElse(longest);
    Duration ttl = Collections.min(List.of(most, FIRST_LOCK_TTL));
    for (Transaction transaction : List.of(write.transaction(), write.ledger().transaction())) {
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
  public void orAbort(Runnable step) {
    try {
      step.run();
    } catch (Exception e) {
      // Not only unchecked ones: Spark throws its checked exception from a failed job unannounced.
      Failure first = progress.failure();
      abort();
      // A task that found the write rolled back does not know why.
      throw WriteFailure.of(request.target(), first != null ? first.exception() : e);
    }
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
          tasks.forEach(task -> rows.addAll(task.rows()));
          rows.addAll(DeleteJobs.run(request, write, tasks, jobs));
          ParentJob.run(write, tasks, jobs);
          ids.beforeCommit(tasks.stream().map(TaskReport::ids).toList(), idBlocks);
          // Had either been lost, tasks might have disagreed, or missed stored rows.
          write.ledger().requireOpen();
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
      if (!Thread.interrupted()) {
        throw e;
      }
      // The query was cancelled and the cluster is well. This is no guess: it reports a commit.
      try {
        return write.transaction().rollbackPrimary();
      } finally {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void afterCommit(long commitTs, RowCounts rows, long bytes) {
    LOG.info("{} has committed {} rows ({} bytes) at {}", this, rows.modified(), bytes, commitTs);
    ids.afterCommit();
    FaultPoints.hit("write.afterPrimaryCommit");
    try {
      if (!write.settings().get(Keys.SKIP_COMMIT_SECONDARY_KEY)) {
        secondaries.commit(commitTs, progress.total().bytes(), jobs);
      }
    } finally {
      progress.enter(Phase.COMMITTED);
      write.ledger().discard();
    }
    if (write.settings().get(Keys.UPDATE_TABLE_STATISTICS)) {
      List<RowStatistics.Change> changes = new ArrayList<>();
      rows.forEach((id, added, all) -> changes.add(new RowStatistics.Change(id, added, all)));
      RowStatistics.add(write.target(), changes);
    }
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
          // Tasks that are waiting for the cluster, or for their turn, learn of it from this.
          progress.fail(
              Failure.of(WriteFailure.rolledBack(write.target())).aged(Failure.GRACE.toNanos()));
          jobs.awaitIdle(PATIENCE_WITH_TASKS);
          try {
            secondaries.clear();
          } finally {
            // No reader meets the ledger's locks, so they would stay until GC.
            write.ledger().discard();
          }
          progress.enter(Phase.ROLLED_BACK);
        });
  }

  /** The outcome is fixed by now. Locks that are left are resolved by whoever meets them. */
  private void end(Runnable clearUp) {
    resources.closeAfter(write.target().qualifiedName(), clearUp);
  }

  /** The start timestamp is what TiKV's locks, and TiDB's messages about them, call this write. */
  @Override
  public String toString() {
    return "The write to " + write.target().qualifiedName() + " with start_ts " + write.startTs();
  }
}
