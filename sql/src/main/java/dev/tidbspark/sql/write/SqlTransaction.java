package dev.tidbspark.sql.write;

import dev.tidbspark.api.Failures;
import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.sql.SqlErrors;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.kv.Threads;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The transaction of a write, or of one of its batches. While it is known not to have committed, it
 * is tried again after a cut connection or a lost race, since all that it needs is with the driver
 * or staged.
 */
final class SqlTransaction {
  private static final Logger LOG = LoggerFactory.getLogger(SqlTransaction.class);
  private static final int MOST_TRIES = 4;

  /** A deadlock, a schema that changed under the commit, and an optimistic commit that lost. */
  private static final Set<Integer> LOST_RACES = Set.of(1213, 8028, 9007);

  /** The answers to COMMIT that say for certain that nothing was committed. */
  private static final Set<Integer> REFUSALS = Set.of(1062, 1836, 8004, 8025, 8028, 9007);

  private final WritePlan plan;
  private final String name;
  private final Session session;
  private @Nullable Records records;

  /**
   * @param name begins those of its markers, and is that of no other transaction
   * @param records where the commit is marked; null if the user may keep none
   */
  SqlTransaction(WritePlan plan, String name, Session session, @Nullable Records records) {
    this.plan = plan;
    this.name = name;
    this.session = session;
    this.records = records;
  }

  /**
   * @param optimistic whether the first try takes no locks until it commits, which is faster
   * @throws OutcomeUnknownException the only failure after which something may have been written
   */
  void run(boolean optimistic, Consumer<SqlPort> work) {
    for (int tried = 1; ; tried++) {
      String marker = name + "/" + tried;
      boolean lockless = optimistic && tried == 1;
      try {
        SqlPort port = session.retrying(opened -> begin(opened, lockless));
        work.accept(port);
        mark(port, marker);
        FaultPoints.hit("write.beforePrimaryCommit");
        stopIfInterrupted();
        commit(port, marker);
        return;
      } catch (RuntimeException e) {
        session.rollBackAndClose();
        if (tried == MOST_TRIES || !mayPass(e)) {
          throw e;
        }
        LOG.warn("Applying the write to {} again. {}", plan.target(), Failures.detailOf(e));
      }
    }
  }

  private static SqlPort begin(SqlPort port, boolean optimistic) {
    // Gives all of the transaction's statements one CURRENT_TIMESTAMP.
    port.execute("begin", "SET timestamp = @@timestamp");
    port.execute("begin", optimistic ? "BEGIN OPTIMISTIC" : "BEGIN PESSIMISTIC");
    return port;
  }

  private void mark(SqlPort port, String marker) {
    try {
      if (records != null) {
        records.mark(port, marker);
      }
    } catch (AccessDeniedException mayOnlyRead) {
      records = null;
    }
  }

  private static boolean mayPass(RuntimeException failure) {
    return failure instanceof UnreachableException
        || (failure instanceof TiDBException ours && LOST_RACES.contains(SqlErrors.number(ours)));
  }

  private void commit(SqlPort port, String marker) {
    try {
      port.withTimeout(Records.PATIENCE).execute("commit", "COMMIT");
    } catch (TiDBException e) {
      if (REFUSALS.contains(SqlErrors.number(e)) || !hasCommitted(marker, e)) {
        throw e;
      }
    }
    if (records != null) {
      try {
        records.forgetMarker(session, marker);
      } catch (RuntimeException e) {
        LOG.debug("A marker stays until it expires", e);
      }
    }
  }

  private boolean hasCommitted(String marker, TiDBException silence) {
    session.close();
    Records kept = records;
    if (kept == null) {
      throw unknown("Look in TiDB for one of its changes.", silence);
    }
    // A cancelled query interrupts its thread, and must still learn what became of it.
    try {
      return Threads.getDespiteInterrupt(() -> kept.settle(session, marker));
    } catch (RuntimeException e) {
      silence.addSuppressed(e);
      throw unknown(
          "When TiDB answers again, the row of %s.%s with the name '%s' says 'committed' if it was."
              .formatted(WritePlan.stagingDatabase(plan.target()), Records.TABLE, marker),
          silence);
    }
  }

  private TiDBException unknown(String advice, TiDBException cause) {
    return new OutcomeUnknownException(
        "The write to %s got no answer to its commit, so its outcome is unknown: all of it was written or none. %s"
            .formatted(plan.target(), advice),
        cause);
  }

  static void stopIfInterrupted() {
    if (Thread.currentThread().isInterrupted()) {
      throw new UnexpectedException("the statement was cancelled");
    }
  }
}
