package dev.tidbspark.sql.write;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.errors.LimitExceededException;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.kv.Threads;
import dev.tidbspark.write.driver.Ticker;
import dev.tidbspark.write.transaction.WriteFailure;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Adds a write's new rows in small transactions, so that neither the locks nor TiDB's memory grow
 * with the load.
 *
 * <p>Each row goes in once. Only the driver writes to the table, and only when it knows which
 * attempt counts for every task. It gives each row of those to one batch, and a {@link
 * SqlTransaction} is repeated only while it is known not to have committed.
 */
final class Batches {
  private static final Logger LOG = LoggerFactory.getLogger(Batches.class);
  private static final long MOST_LOCKS = 50_000;
  private static final long MOST_BYTES = 4 << 20;
  private static final int AT_ONCE_PER_SERVER = 4;
  private static final Duration BETWEEN_LOG_LINES = Duration.ofSeconds(30);

  private final WritePlan plan;
  private final Definition definition;
  private final StagingLease lease;
  private final @Nullable Records records;
  private final boolean inAnyOrder;
  private final long locksEach;
  private final int atOnce;
  private final AtomicLong committed = new AtomicLong();
  private final AtomicLong inDoubt = new AtomicLong();
  private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();

  /**
   * @param inAnyOrder whether no row replaces or refers to another, so that batches may overlap
   */
  Batches(
      WritePlan plan,
      Definition definition,
      StagingLease lease,
      @Nullable Records records,
      boolean inAnyOrder) {
    this.plan = plan;
    this.definition = definition;
    this.lease = lease;
    this.records = records;
    this.inAnyOrder = inAnyOrder;
    long allowed = plan.settings().get(SettingKeys.WRITE_MAX_LOCKS).orElse(Long.MAX_VALUE);
    if (allowed < plan.locks(1)) {
      throw new LimitExceededException(
          "a single row takes %d locks, and %s is %d; raise it"
              .formatted(plan.locks(1), SettingKeys.WRITE_MAX_LOCKS, allowed));
    }
    locksEach = Math.min(allowed, MOST_LOCKS);
    int wanted = plan.settings().get(SettingKeys.WRITE_CONCURRENCY);
    if (wanted == 0) {
      wanted = AT_ONCE_PER_SERVER * SqlPort.addresses(plan.settings()).size();
    }
    atOnce = inAnyOrder ? (int) Math.min(wanted, allowed / locksEach) : 1;
  }

  long committedRows() {
    return committed.get();
  }

  /** Whether any batch has committed, or may have. */
  boolean hasWritten() {
    return committed.get() + inDoubt.get() > 0;
  }

  /** Adds to the write's failure how much of its input is in the table. */
  TiDBException withCounts(TiDBException cause) {
    TiDBException counted = WriteFailure.afterBatches(plan.target(), cause, committed.get());
    if (inDoubt.get() == 0) {
      return counted;
    }
    return new OutcomeUnknownException(
        "%s Batches with %d more got no answer to their commit, so each is there whole or not at all; when the cluster answers again, count the rows in TiDB."
            .formatted(counted.detail().replace(" Nothing was written.", ""), inDoubt.get()),
        counted);
  }

  /** When it returns or throws, no batch is under way, so the counts are final. */
  void apply(List<Delivery> deliveries) {
    boolean anyStaged = deliveries.stream().anyMatch(delivery -> delivery.stagedRows() > 0);
    List<Batch> batches =
        Batch.of(
            anyStaged ? lease.stage(deliveries) : deliveries,
            locksEach / plan.locks(1),
            MOST_BYTES);
    long all = batches.stream().mapToLong(Batch::rows).sum();
    Semaphore turns = new Semaphore(atOnce);
    try (Ticker unused =
        new Ticker(
            "batches",
            BETWEEN_LOG_LINES,
            () -> LOG.info("{} has taken {} of {} rows", plan.target(), committed, all))) {
      startAll(batches, turns);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      failure.compareAndSet(null, new UnexpectedException("the statement was cancelled", e));
    } finally {
      turns.acquireUninterruptibly(atOnce);
    }
    Throwable first = failure.get();
    if (first != null) {
      throw first instanceof RuntimeException unchecked
          ? unchecked
          : new UnexpectedException(first.toString(), first);
    }
  }

  private void startAll(List<Batch> batches, Semaphore turns) throws InterruptedException {
    double nanosPerByte =
        plan.settings().get(SettingKeys.WRITE_MAX_RATE).map(r -> 1e9 / r).orElse(0.0);
    long due = System.nanoTime();
    for (int i = 0; i < batches.size() && failure.get() == null; i++) {
      int number = i;
      Batch batch = batches.get(number);
      TimeUnit.NANOSECONDS.sleep(due - System.nanoTime());
      due = System.nanoTime() + (long) (nanosPerByte * (double) batch.bytes());
      // Unlike a pool's, a new thread inherits the class loader that has the JDBC driver.
      Thread thread = Threads.daemon("tidb-spark-batch", () -> commitInTurn(number, batch, turns));
      turns.acquire();
      try {
        thread.start();
      } catch (OutOfMemoryError e) {
        turns.release();
        throw e;
      }
    }
  }

  private void commitInTurn(int number, Batch batch, Semaphore turns) {
    try {
      if (failure.get() == null) {
        commit(number, batch);
      }
    } catch (OutcomeUnknownException e) {
      inDoubt.addAndGet(batch.rows());
      failure.compareAndSet(null, Objects.requireNonNullElse(e.getCause(), e));
    } catch (RuntimeException | Error e) {
      failure.compareAndSet(null, e);
    } finally {
      turns.release();
    }
  }

  private void commit(int number, Batch batch) {
    NewRows rows = new NewRows(plan, batch.slices());
    rows.prepare(lease);
    try (Session session = Session.forBatch(plan, number)) {
      new SqlTransaction(plan, plan.id() + "-" + number, session, records)
          .run(inAnyOrder, port -> definition.guard(() -> rows.apply(port)));
      committed.addAndGet(batch.rows());
    }
    FaultPoints.hit("write.afterBatch");
  }

  /**
   * Fails unless a table that was empty has just the rows of the batches. TiDB has kept its keys
   * unique and its indexes in step, and each batch has checked that it found all of its rows.
   */
  void prove(Session session) {
    String sql = "SELECT COUNT(*) FROM " + plan.name();
    long found =
        Long.parseLong(session.retrying(port -> port.column("count its rows", sql)).get(0));
    definition.requireUnchanged();
    // An upsert folds the rows that share a key into one.
    long least = plan.upserts() ? Math.min(1, committed.get()) : committed.get();
    if (found < least || found > committed.get()) {
      throw new UnexpectedException(
          "the new table has %d rows where %d were written, so something else has changed it"
              .formatted(found, committed.get()));
    }
  }
}
