package dev.tidbspark.write.task;

import dev.tidbspark.write.transaction.Overwrite;
import dev.tidbspark.write.transaction.WriteHandle;
import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.write.DataWriter;
import org.apache.spark.sql.connector.write.DeltaWriter;
import org.apache.spark.sql.types.StructType;

/**
 * Makes the writer of each task.
 *
 * @param input the rows' schema; for a DELETE it is empty
 */
public record TaskWriters(WriteHandle write, StructType input, Kind kind) implements Serializable {
  /** What the statement does with its rows. */
  public enum Kind {
    INSERT,
    REPLACE,
    DELETE,
    UPDATE_OR_MERGE
  }

  public DataWriter<InternalRow> forRows(int partition, long attemptId) {
    if (kind == Kind.REPLACE) {
      return new ReplaceWriter(write, input, partition, attemptId);
    }
    return write.overwrite() == Overwrite.MATCHING_ROWS
        ? forChanges(partition, attemptId)
        : new InsertWriter(write, input, partition, attemptId);
  }

  public DeltaWriter<InternalRow> forChanges(int partition, long attemptId) {
    return new RowChangeWriter(write, input, partition, attemptId, kind == Kind.DELETE);
  }
}
