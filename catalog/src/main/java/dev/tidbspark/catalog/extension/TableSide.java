package dev.tidbspark.catalog.extension;

import dev.tidbspark.catalog.TiDBTable;
import dev.tidbspark.read.TiDBScan;
import dev.tidbspark.read.pushdown.JoinKey;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BloomFilterMightContain;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.DynamicPruning;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.MonotonicallyIncreasingID;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.write.RowLevelOperationTable;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2ScanRelation;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.jspecify.annotations.Nullable;

/**
 * A side of a join that is a scan of a TiDB table, under no more than filters and projections.
 *
 * @param isTarget whether the statement changes the table by the join's result
 * @param filters those that Spark applies, over the scan's rows
 * @param pruning the filters that Spark adds only to spare a join some rows, which are not applied
 * @param columns the side's output, over the scan's rows
 */
record TableSide(
    TiDBScan scan,
    List<Attribute> scanned,
    boolean isTarget,
    List<Expression> filters,
    List<Expression> pruning,
    Bindings columns) {
  /** MERGE numbers its target's rows, to see if one is matched twice. */
  static boolean isRowNumber(NamedExpression column) {
    return column.name().equals("__row_id");
  }

  static @Nullable TableSide of(LogicalPlan plan) {
    if (plan instanceof DataSourceV2ScanRelation relation
        && relation.scan() instanceof TiDBScan scan) {
      Table table = relation.relation().table();
      boolean isTarget =
          table instanceof RowLevelOperationTable
              || (table instanceof TiDBTable stored && stored.isTarget());
      List<Attribute> scanned = Catalyst.output(relation);
      return new TableSide(scan, scanned, isTarget, List.of(), List.of(), Bindings.of(scanned));
    } else if (plan instanceof Filter filter) {
      TableSide below = of(filter.child());
      return below == null ? null : below.filtered(filter.condition());
    } else if (plan instanceof Project project) {
      TableSide below = of(project.child());
      return below == null
          ? null
          : below.projected(Catalyst.toList(Catalyst.firstSeq(project), NamedExpression.class));
    }
    return null;
  }

  private @Nullable TableSide filtered(Expression condition) {
    List<Expression> all = new ArrayList<>(filters);
    List<Expression> skipped = new ArrayList<>(pruning);
    for (Expression conjunct : Bindings.conjuncts(condition)) {
      if (conjunct instanceof DynamicPruning || conjunct instanceof BloomFilterMightContain) {
        skipped.add(conjunct);
      } else {
        all.add(columns.bind(conjunct));
      }
    }
    return all.stream().allMatch(Bindings::canEvaluate)
        ? new TableSide(scan, scanned, isTarget, all, skipped, columns)
        : null;
  }

  private @Nullable TableSide projected(List<NamedExpression> list) {
    Map<ExprId, Expression> projected = new LinkedHashMap<>();
    for (NamedExpression named : list) {
      Expression value =
          columns.bind(named instanceof Alias alias ? alias.child() : (Expression) named);
      boolean rowNumber =
          isTarget && value instanceof MonotonicallyIncreasingID && isRowNumber(named);
      if (!rowNumber && !Bindings.canEvaluate(value)) {
        return null;
      }
      projected.put(named.exprId(), value);
    }
    return new TableSide(scan, scanned, isTarget, filters, pruning, new Bindings(projected));
  }

  /** Whether a row that was fetched twice would come out as two different rows. */
  boolean numbersRows() {
    return columns.columns().values().stream()
        .anyMatch(MonotonicallyIncreasingID.class::isInstance);
  }

  /** Null unless the expression has the value of one of the table's columns. */
  @Nullable JoinKey key(Expression expression) {
    Expression value = columns.bind(expression);
    while (value instanceof Cast cast && widens(cast.child().dataType(), cast.dataType())) {
      value = cast.child();
    }
    return value instanceof BoundReference column && JoinKey.comparesBytes(expression.dataType())
        ? new JoinKey(scan.readSchema().fields()[column.ordinal()].name(), expression.dataType())
        : null;
  }

  /** An expression over the scan's rows, with the columns' names back in it. */
  Expression named(Expression bound) {
    return bound instanceof BoundReference column
        ? scanned.get(column.ordinal())
        : bound.mapChildren(this::named);
  }

  /** Spark also calls DECIMAL(20) to BIGINT an upcast, though that cast can wrap around. */
  private static boolean widens(DataType from, DataType to) {
    boolean exact =
        from instanceof IntegralType
            ? to instanceof IntegralType || to instanceof DecimalType
            : from instanceof DecimalType && to instanceof DecimalType;
    return exact && Cast.canUpCast(from, to);
  }
}
