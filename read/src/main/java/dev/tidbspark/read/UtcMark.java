package dev.tidbspark.read;

import java.time.ZoneOffset;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.TimeZoneAwareExpression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/**
 * A relation's options, as proof that every expression of its plan works in UTC.
 *
 * <p>An expression keeps the zone in which it was analysed, which for a view or a cached query need
 * not be the session's, and Spark drops the zone when it offers the expression to a source. So only
 * the extension can know it. The proof is a class because no option that a user sets can forge one,
 * and if Spark should copy the options, less is pushed and no answer changes.
 */
final class UtcMark extends CaseInsensitiveStringMap {
  private UtcMark(CaseInsensitiveStringMap options) {
    super(options.asCaseSensitiveMap());
  }

  static boolean holdsFor(LogicalPlan plan) {
    return !plan.exists(
        node -> {
          boolean[] found = {false};
          node.mapExpressions(
              expression -> {
                found[0] |= expression.exists(UtcMark::hasAnotherZone);
                return expression;
              });
          return found[0];
        });
  }

  /** The relation with the mark, or without one that a smaller plan gave it. */
  static LogicalPlan set(DataSourceV2Relation relation, boolean utc) {
    CaseInsensitiveStringMap old = relation.options();
    if ((old instanceof UtcMark) == utc) {
      return relation;
    }
    Object options =
        utc ? new UtcMark(old) : new CaseInsensitiveStringMap(old.asCaseSensitiveMap());
    // The relation's constructor differs from one Spark to the next.
    Object[] fields = new Object[relation.productArity()];
    Arrays.setAll(fields, relation::productElement);
    Arrays.setAll(fields, i -> fields[i] instanceof CaseInsensitiveStringMap ? options : fields[i]);
    return relation.makeCopy(fields);
  }

  private static boolean hasAnotherZone(Expression expression) {
    return expression instanceof TimeZoneAwareExpression zoned
        && zoned.timeZoneId().isDefined()
        && !DateTimeUtils.getZoneId(zoned.timeZoneId().get()).normalized().equals(ZoneOffset.UTC);
  }
}
