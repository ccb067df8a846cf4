package dev.tidbspark.api;

import dev.tidbspark.api.settings.Keys;
import java.time.Duration;
import org.apache.spark.SparkContext;

/** Gives all the scans of a query one timestamp, and holds it against garbage collection. */
public final class QuerySnapshots {
  private QuerySnapshots() {}

  /** The timestamp at which the query being planned on this thread reads the table. */
  public static long timestamp(LoadedTable table) {
    SparkContext context = SparkQueries.context();
    if (context == null) {
      return table.asOf().orElseGet(() -> table.cluster().kv().timestamp());
    }
    Duration limit = table.settings().get(Keys.GC_MAX_WAIT_TIME);
    if (table.asOf().isPresent() && limit.isZero()) {
      // The connector's own inner queries come here, and must not displace the one they serve.
      return table.asOf().getAsLong();
    }
    return RunningQueries.of(context)
        .query(SparkQueries.planner(), SparkQueries.executionId(context))
        .timestamp(table.cluster(), table.asOf(), limit);
  }
}
