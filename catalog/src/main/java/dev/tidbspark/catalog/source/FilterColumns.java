package dev.tidbspark.catalog.source;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.not;

import dev.tidbspark.catalog.TableShape;
import java.util.function.BinaryOperator;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.sources.AlwaysFalse;
import org.apache.spark.sql.sources.AlwaysTrue;
import org.apache.spark.sql.sources.And;
import org.apache.spark.sql.sources.EqualNullSafe;
import org.apache.spark.sql.sources.EqualTo;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.sources.GreaterThan;
import org.apache.spark.sql.sources.GreaterThanOrEqual;
import org.apache.spark.sql.sources.In;
import org.apache.spark.sql.sources.IsNotNull;
import org.apache.spark.sql.sources.IsNull;
import org.apache.spark.sql.sources.LessThan;
import org.apache.spark.sql.sources.LessThanOrEqual;
import org.apache.spark.sql.sources.Not;
import org.apache.spark.sql.sources.Or;
import org.apache.spark.sql.sources.StringContains;
import org.apache.spark.sql.sources.StringEndsWith;
import org.apache.spark.sql.sources.StringStartsWith;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Turns the filters that Spark hands a source back into DataFrame conditions. */
final class FilterColumns {
  private FilterColumns() {}

  /** The exact equivalent, or null if any part of the filter has none. */
  static @Nullable Column of(Filter filter, StructType schema) {
    if (filter instanceof And and) {
      return both(of(and.left(), schema), of(and.right(), schema), Column::and);
    } else if (filter instanceof Or or) {
      return both(of(or.left(), schema), of(or.right(), schema), Column::or);
    } else if (filter instanceof Not negation) {
      Column child = of(negation.child(), schema);
      return child == null ? null : not(child);
    } else if (filter instanceof AlwaysTrue || filter instanceof AlwaysFalse) {
      return lit(filter instanceof AlwaysTrue);
    } else if (filter.references().length != 1) {
      return null;
    }
    // Spark quotes an awkward name for an overwrite, but not for a scan.
    String name = filter.references()[0];
    return test(filter, schema.getFieldIndex(name).isDefined() ? named(name) : col(name));
  }

  static Column named(String name) {
    return col(TableShape.quote(name));
  }

  private static @Nullable Column test(Filter filter, Column column) {
    if (filter instanceof EqualTo equal) {
      return column.equalTo(equal.value());
    } else if (filter instanceof EqualNullSafe equal) {
      return column.eqNullSafe(equal.value());
    } else if (filter instanceof GreaterThan bound) {
      return column.gt(bound.value());
    } else if (filter instanceof GreaterThanOrEqual bound) {
      return column.geq(bound.value());
    } else if (filter instanceof LessThan bound) {
      return column.lt(bound.value());
    } else if (filter instanceof LessThanOrEqual bound) {
      return column.leq(bound.value());
    } else if (filter instanceof In in) {
      return column.isin(in.values());
    } else if (filter instanceof IsNull) {
      return column.isNull();
    } else if (filter instanceof IsNotNull) {
      return column.isNotNull();
    } else if (filter instanceof StringStartsWith match) {
      return column.startsWith(match.value());
    } else if (filter instanceof StringEndsWith match) {
      return column.endsWith(match.value());
    } else if (filter instanceof StringContains match) {
      return column.contains(match.value());
    }
    return null;
  }

  private static @Nullable Column both(
      @Nullable Column left, @Nullable Column right, BinaryOperator<Column> join) {
    return left == null || right == null ? null : join.apply(left, right);
  }
}
