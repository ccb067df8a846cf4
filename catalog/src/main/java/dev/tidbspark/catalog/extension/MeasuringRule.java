package dev.tidbspark.catalog.extension;

import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.execution.SparkPlan;
import scala.runtime.AbstractPartialFunction;

/**
 * Makes the other side of each provisional look-up a stage of its own. Spark adds no shuffle for
 * rows that are already together by key, and would then look them up whatever their number.
 */
final class MeasuringRule extends Rule<SparkPlan> {
  @Override
  public SparkPlan apply(SparkPlan plan) {
    return plan.transformUp(
        new AbstractPartialFunction<>() {
          @Override
          public boolean isDefinedAt(SparkPlan node) {
            return true;
          }

          @Override
          public SparkPlan apply(SparkPlan node) {
            return node instanceof TiDBLookupJoinExec join ? join.measured() : node;
          }
        });
  }
}
