package dev.tidbspark.sql.write;

import dev.tidbspark.write.task.TaskOutcome;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the attempt that Spark counts for a partition has for the table. A small one carries it all;
 * a larger one has left it in the staging table, under the attempt's id.
 *
 * @param rows the new rows that are not staged; all of them or none
 * @param changes the {@link Change}s that follow the staged pieces
 * @param generatedIds how many new rows leave their id to TiDB
 */
record Delivery(
    int partition,
    long attempt,
    List<List<byte @Nullable []>> rows,
    long stagedRows,
    byte[] changes,
    int stagedPieces,
    long updates,
    long deletes,
    long generatedIds,
    long bytes)
    implements TaskOutcome {

  long inserts() {
    return rows.size() + stagedRows;
  }
}
