package dev.tidbspark.api.sql;

import dev.tidbspark.api.Failures;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.Transport;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.errors.ReadOnlyException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.kv.Threads;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * The one DDL statement at which rows that were written aside take effect, in a swap or a CREATE
 * TABLE AS SELECT. It throws only if they have not, or says that the outcome is unknown. Used once.
 *
 * <p>TiDB carries a DDL job through without the session that started it, and runs the jobs on one
 * table in order. So where a statement has failed and shows no effect, the table with the new rows
 * is renamed: once that has been answered, the statement has run or never can.
 */
public final class Publication {
  private final Transport transport;
  private final LoadedTable source;
  private final String target;
  private final String purpose;
  private final Consumer<String> discard;
  private String sourceName;

  /**
   * @param source the table with the new rows
   * @param target the name, in the same database, under which they are to be found
   * @param purpose completes the sentence "Cannot ..."
   * @param discard drops a table of that database, and does not throw
   */
  public Publication(
      Transport transport,
      LoadedTable source,
      String target,
      String purpose,
      Consumer<String> discard) {
    this.transport = transport;
    this.source = source;
    this.target = target;
    this.purpose = purpose;
    this.discard = discard;
    this.sourceName = source.table().name();
  }

  /** Gives the source the target's name, which no table may have. */
  public void create() {
    run("RENAME TABLE " + move(sourceName, target), this::isInPlace);
  }

  /** Puts the source in the target's place, and the target under the other name. */
  public void replace(String replaced) {
    run(
        "RENAME TABLE " + move(target, replaced) + ", " + move(sourceName, target),
        this::isInPlace);
  }

  /**
   * Runs a statement that exchanges the source for a partition of the target, and returns the
   * source's name afterwards.
   */
  public String exchange(String statement) {
    run(statement, this::isExchanged);
    return sourceName;
  }

  private boolean isInPlace() {
    return idOf(target) == source.table().id();
  }

  private boolean isExchanged() {
    long id = idOf(sourceName);
    if (id == 0) {
      throw new SchemaChangedException("The table " + sourceName + " is gone.");
    }
    return id != source.table().id();
  }

  private void run(String statement, BooleanSupplier tookEffect) {
    SqlPort opened;
    try {
      opened = SqlSessions.open(source);
    } catch (TiDBException e) {
      throw Failures.after("Cannot " + purpose + ". ", e);
    }
    try (SqlPort port = opened) {
      port.withoutTimeout().execute(purpose, statement);
    } catch (AccessDeniedException | ReadOnlyException beforeAnyJob) {
      throw beforeAnyJob;
    } catch (TiDBException failure) {
      // Even an error can follow the job, as when the server is shutting down.
      if (!Threads.getDespiteInterrupt(() -> settle(tookEffect, failure))) {
        discard.accept(sourceName);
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
          "The statement to %s got no answer, so its outcome is unknown: %s.%s has all of the new rows or none. When TiDB answers again, look with ADMIN SHOW DDL JOBS, and drop %s if it is left."
              .formatted(purpose, database(), target, sourceName),
          failure);
    }
  }

  private void renameSource() {
    String next = sourceName + "x";
    try (SqlPort port = SqlSessions.open(source)) {
      port.withoutTimeout()
          .execute("rename " + sourceName, "RENAME TABLE " + move(sourceName, next));
      sourceName = next;
    } catch (TiDBException e) {
      // TiDB refuses if the table is gone, which is as good.
      if (e instanceof UnreachableException || idOf(sourceName) != 0) {
        throw e;
      }
    }
  }

  private String move(String from, String to) {
    return SqlText.name(database(), from) + " TO " + SqlText.name(database(), to);
  }

  private long idOf(String table) {
    Schemas.Found found = transport.find(database(), table, source.endpoint().now());
    return found == null ? 0 : found.table().id();
  }

  private String database() {
    return source.database().name();
  }
}
