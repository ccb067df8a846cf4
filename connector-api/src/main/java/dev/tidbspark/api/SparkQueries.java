package dev.tidbspark.api;

import java.util.Set;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.SparkListenerEvent;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.QueryPlanningTracker;
import org.apache.spark.sql.execution.QueryExecution;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.ui.SparkListenerSQLExecutionEnd;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** Tells one query from another, which Spark's connector interfaces cannot. */
final class SparkQueries {
  /** Executions that only plan: their jobs run after they have ended. */
  private static final Set<String> PLANNING_ONLY =
      Set.of("rdd", "toLocalIterator", "checkpoint", "localCheckpoint");

  /** An execution that has ended, with the planner identity of its query. */
  record Ended(long executionId, @Nullable Object planner, boolean jobsFollow) {}

  private SparkQueries() {}

  static @Nullable SparkSession session() {
    Option<SparkSession> active = SparkSession.getActiveSession();
    Option<SparkSession> session = active.isDefined() ? active : SparkSession.getDefaultSession();
    return session.isDefined() ? session.get() : null;
  }

  static @Nullable SparkContext context() {
    SparkSession session = session();
    return session == null ? null : session.sparkContext();
  }

  /** An object that is the same throughout the analysis and optimisation of one query. */
  static @Nullable Object planner() {
    Option<QueryPlanningTracker> tracker = QueryPlanningTracker.get();
    return tracker.isDefined() ? tracker.get() : null;
  }

  /** The execution that this thread works for, if there is one. */
  static @Nullable Long executionId(SparkContext context) {
    String id = context.getLocalProperty(SQLExecution.EXECUTION_ID_KEY());
    // A thread inherits the id from its parent, and keeps it after that execution has ended.
    boolean running = id != null && SQLExecution.getQueryExecution(Long.parseLong(id)) != null;
    return running ? Long.valueOf(id) : null;
  }

  static @Nullable Ended ended(SparkListenerEvent event) {
    if (!(event instanceof SparkListenerSQLExecutionEnd end)) {
      return null;
    }
    QueryExecution query = end.qe();
    Option<String> name = end.executionName();
    return new Ended(
        end.executionId(),
        query == null ? null : query.tracker(),
        name != null && name.isDefined() && PLANNING_ONLY.contains(name.get()));
  }
}
