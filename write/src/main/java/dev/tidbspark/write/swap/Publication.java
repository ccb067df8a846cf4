package dev.tidbspark.write.swap;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlSessions;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.errors.ReadOnlyException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.kv.Threads;
import java.util.function.BooleanSupplier;

/**
 * The one DDL statement at which a swap takes effect. It throws only if it has not, or says that
 * the outcome is unknown. Used once.
 *
 * <p>TiDB carries a DDL job through without the session that started it, and runs the jobs on one
 * table in order. So where a statement has failed and shows no effect, the table with the new rows
 * is renamed: once that has been answered, the statement has run or never can.
 */
final class Publication {
  private final SwapTables tables;
  private final long sourceId;
  private String source;

  /**
   * @param source the table with the new rows
   */
  Publication(SwapTables tables, String source) {
    this.tables = tables;
    this.source = source;
    this.sourceId = tables.require(source, tables.now()).table().id();
  }

  /** Puts the source in the target's place, and the target under the other name. */
  void rename(String replaced) {
    String target = tables.sql(tables.targetName());
    run(
        "RENAME TABLE %s TO %s, %s TO %s"
            .formatted(target, tables.sql(replaced), tables.sql(source), target),
        () -> idOf(tables.targetName()) == sourceId);
  }

  /** Exchanges its rows for those of the target's partition, and returns its name afterwards. */
  String exchange(String partition) {
    run(
        tables.exchanging(tables.targetName(), partition, source),
        () -> tables.require(source, tables.now()).table().id() != sourceId);
    return source;
  }

  private void run(String statement, BooleanSupplier tookEffect) {
    SqlPort opened = SqlSessions.open(tables.target());
    try (SqlPort port = opened) {
      port.withoutTimeout().execute("put the new rows in place", statement);
    } catch (AccessDeniedException | ReadOnlyException beforeAnyJob) {
      throw beforeAnyJob;
    } catch (TiDBException failure) {
      // Even an error can follow the job, as when the server is shutting down.
      if (!Threads.getDespiteInterrupt(() -> settle(tookEffect, failure))) {
        tables.discard(source);
        throw failure;
      }
    }
  }

  private boolean settle(BooleanSupplier tookEffect, TiDBException failure) {
    try {
      if (!tookEffect.getAsBoolean()) {
        renameSource();
      }
      return tookEffect.getAsBoolean();
    } catch (TiDBException e) {
      failure.addSuppressed(e);
      throw new OutcomeUnknownException(
          "The swap of %s got no answer to the statement that puts the new rows in place, so its outcome is unknown: all of them are there or none. When TiDB answers again, look with ADMIN SHOW DDL JOBS, and drop %s if it is left."
              .formatted(tables.target(), source),
          failure);
    }
  }

  private void renameSource() {
    try {
      tables.rename(source, source + "x");
      source += "x";
    } catch (TiDBException e) {
      // TiDB refuses if the table is gone, which is as good.
      if (e instanceof UnreachableException || idOf(source) != 0) {
        throw e;
      }
    }
  }

  private long idOf(String table) {
    LoadedTable found = tables.find(table, tables.now());
    return found == null ? 0 : found.table().id();
  }
}
