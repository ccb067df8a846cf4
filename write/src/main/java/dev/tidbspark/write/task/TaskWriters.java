package dev.tidbspark.write.task;

import dev.tidbspark.write.progress.OutcomeChannel;
import dev.tidbspark.write.transaction.Overwrite;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import dev.tidbspark.write.upsert.Upsert;
import java.util.function.Supplier;
import org.apache.spark.sql.types.StructType;

/**
 * Makes the writer of each task.
 *
 * @param input the rows' schema; for a DELETE it is empty
 */
public record TaskWriters(WriteHandle write, StructType input, Kind kind, OutcomeChannel driver)
    implements WriterFactory {
  /** What the statement does with its rows. */
  public enum Kind {
    INSERT,
    UPSERT,
    DELETE,
    UPDATE_OR_MERGE
  }

  @Override
  public ReportingWriter create(int partition, long attemptId) {
    return reporting(partition, () -> writer(write, partition, attemptId));
  }

  public ReportingWriter reporting(int partition, Supplier<RowSink> writer) {
    try {
      return new ReportingWriter(writer.get(), write.target(), partition, write.progress(), driver);
    } catch (RuntimeException e) {
      throw WriteFailure.of(write.target(), e);
    }
  }

  /**
   * The writer for the statement.
   *
   * @param write this write, or one of its batches
   */
  public RowSink writer(WriteHandle write, int partition, long attemptId) {
    if (kind == Kind.UPSERT) {
      Upsert upsert = new Upsert(write.target(), write.newCollations(), input);
      return LockingUpsertWriter.suits(write, upsert)
          ? new LockingUpsertWriter(write, input, upsert, partition, attemptId)
          : new LedgerUpsertWriter(write, input, upsert, partition, attemptId);
    }
    return kind == Kind.INSERT
            && (write.overwrite() == Overwrite.NOTHING || write.overwrite() == Overwrite.ALL_ROWS)
        ? new InsertWriter(write, input, partition, attemptId)
        : new RowChangeWriter(write, input, partition, attemptId, kind == Kind.DELETE);
  }
}
