package dev.tidbspark.read;

import java.util.Arrays;
import org.apache.spark.sql.catalyst.QueryPlanningTracker;
import org.apache.spark.sql.catalyst.optimizer.PullupCorrelatedPredicates$;
import org.apache.spark.sql.connector.expressions.aggregate.Aggregation;
import org.apache.spark.sql.connector.expressions.aggregate.Avg;
import org.apache.spark.sql.connector.expressions.aggregate.Count;
import org.apache.spark.sql.connector.expressions.aggregate.CountStar;
import scala.Option;

/**
 * Keeps pushdown from changing what a correlated subquery gives when no row matches.
 *
 * <p>Spark groups such a subquery by its correlated columns and offers the result to the source.
 * Only afterwards does it work out the value for no rows. By then a pushed COUNT has become a SUM
 * of counts, which is NULL there and not 0, and a pushed AVG a division that fails in ANSI mode.
 */
final class CorrelatedSubqueries {
  private CorrelatedSubqueries() {}

  /** Whether the aggregation, as the query has it, must stay in Spark. */
  static boolean forbid(Aggregation aggregation, boolean ansi) {
    return aggregation.groupByExpressions().length > 0
        && Arrays.stream(aggregation.aggregateExpressions())
            .anyMatch(
                f -> f instanceof Count || f instanceof CountStar || (ansi && f instanceof Avg))
        && queryMayHaveOne();
  }

  /** A source is not told which part of the query it serves, only which rules have changed it. */
  private static boolean queryMayHaveOne() {
    Option<QueryPlanningTracker> planner = QueryPlanningTracker.get();
    if (planner.isEmpty()) {
      return true;
    }
    Option<QueryPlanningTracker.RuleSummary> decorrelation =
        planner.get().rules().get(PullupCorrelatedPredicates$.MODULE$.ruleName());
    return decorrelation.isDefined() && decorrelation.get().numEffectiveInvocations() > 0;
  }
}
