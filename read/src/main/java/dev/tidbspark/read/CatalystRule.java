package dev.tidbspark.read;

import java.util.Arrays;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.expressions.Abs;
import org.apache.spark.sql.catalyst.expressions.Add;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Divide;
import org.apache.spark.sql.catalyst.expressions.EqualNullSafe;
import org.apache.spark.sql.catalyst.expressions.EvalMode;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.KnownNullable;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Multiply;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.catalyst.expressions.Remainder;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.Subtract;
import org.apache.spark.sql.catalyst.expressions.UnaryMinus;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.catalyst.util.V2ExpressionBuilder;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2ScanRelation;
import org.apache.spark.sql.execution.datasources.v2.V2ScanRelationPushDown;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * The extension's optimizer rule, and the only class of this module that uses Catalyst. It runs
 * just before Spark's own pushdown, and touches only plans over TiDB tables.
 *
 * <p>Spark offers arithmetic to a source only in ANSI mode. The rule marks it as ANSI where Spark
 * will then never evaluate it with that mark, or cannot tell the difference.
 */
public final class CatalystRule extends Rule<LogicalPlan> {
  private static final ThreadLocal<Boolean> LENIENT = ThreadLocal.withInitial(() -> false);

  private final Predicate<Table> isTiDB;

  public CatalystRule(Predicate<Table> isTiDB) {
    this.isTiDB = isTiDB;
  }

  /** Whether the arithmetic being offered on this thread only pretends to be ANSI. */
  static boolean isOfferingLenientArithmetic() {
    return LENIENT.get();
  }

  @Override
  public LogicalPlan apply(LogicalPlan plan) {
    try {
      return plan.exists(node -> node instanceof DataSourceV2Relation && source(node) != null)
          ? rewrite(plan)
          : plan;
    } catch (LinkageError e) {
      // Catalyst may change in any release, and the plan is right without this rule.
      log().warn("This Spark's optimizer is not one that the TiDB extension knows", e);
      return plan;
    }
  }

  private LogicalPlan rewrite(LogicalPlan plan) {
    LogicalPlan node = plan.mapChildren(this::rewrite);
    if (source(node) != null
        || (node instanceof Aggregate above && source(above.child()) != null)) {
      node = node.mapExpressions(CatalystRule::hideNullOperands);
    }
    if (node instanceof Filter filter && filter.child() instanceof DataSourceV2Relation) {
      DataSourceV2Relation relation = source(filter);
      return relation == null
          ? filter
          : new Filter(offerConjuncts(filter.condition(), relation), filter.child());
    } else if (node instanceof Aggregate aggregate && source(aggregate.child()) != null) {
      return pushAggregate(aggregate);
    }
    return node instanceof Join ? node.mapChildren(this::keepSelectiveFilter) : node;
  }

  /**
   * Spark folds a comparison that no value can meet into "x IS NULL AND NULL", and inside a CASE it
   * then fails an assertion of its own on offering that to a source. This keeps it from trying.
   */
  private static Expression hideNullOperands(Expression expression) {
    boolean logical = expression instanceof And || expression instanceof Or;
    return expression.mapChildren(
        child ->
            logical && child instanceof Literal literal && literal.value() == null
                ? new KnownNullable(child)
                : hideNullOperands(child));
  }

  /** The TiDB table under a chain of projections and filters. */
  private @Nullable DataSourceV2Relation source(LogicalPlan plan) {
    if (plan instanceof Project project) {
      return source(project.child());
    } else if (plan instanceof Filter filter) {
      return source(filter.child());
    }
    return plan instanceof DataSourceV2Relation relation && isTiDB.test(relation.table())
        ? relation
        : null;
  }

  /** Arithmetic that the store takes exactly cannot overflow, so the mode makes no difference. */
  private static Expression offerConjuncts(Expression condition, DataSourceV2Relation relation) {
    if (condition instanceof And and) {
      return and.mapChildren(part -> offerConjuncts(part, relation));
    }
    Expression offered = asAnsi(condition);
    if (offered.fastEquals(condition)) {
      return condition;
    }
    Option<org.apache.spark.sql.connector.expressions.Expression> translated =
        new V2ExpressionBuilder(offered, true).build();
    return translated.isDefined()
            && translated.get()
                instanceof org.apache.spark.sql.connector.expressions.filter.Predicate filter
            && ((SupportsRead) relation.table()).newScanBuilder(relation.options())
                instanceof TiDBScanBuilder builder
            && builder.takesExactly(filter)
        ? offered
        : condition;
  }

  /**
   * An argument may overflow, so the marked aggregate is pushed here and now, and is thrown away
   * unless the store takes all of it.
   */
  private static LogicalPlan pushAggregate(Aggregate aggregate) {
    LogicalPlan offered = argumentsAsAnsi(aggregate);
    if (offered.fastEquals(aggregate) || hasAnsi(aggregate)) {
      return aggregate;
    }
    LENIENT.set(true);
    try {
      LogicalPlan pushed = V2ScanRelationPushDown.apply(offered);
      boolean taken =
          pushed.exists(
              node ->
                  node instanceof DataSourceV2ScanRelation relation
                      && relation.scan() instanceof TiDBScan scan
                      && scan.aggregates());
      // Arithmetic on the aggregates' results stays in Spark, so it gets its own mode back.
      return taken ? asLenient(pushed) : aggregate;
    } finally {
      LENIENT.remove();
    }
  }

  private static LogicalPlan argumentsAsAnsi(LogicalPlan plan) {
    return plan instanceof Aggregate || plan instanceof Project
        ? plan.mapChildren(CatalystRule::argumentsAsAnsi).mapExpressions(CatalystRule::asAnsi)
        : plan;
  }

  private static LogicalPlan asLenient(LogicalPlan plan) {
    return plan.mapChildren(CatalystRule::asLenient).mapExpressions(e -> inMode(e, false));
  }

  /** A view can bring the mode it was made in, and one aggregate can only be pushed in one. */
  private static boolean hasAnsi(LogicalPlan plan) {
    if (!(plan instanceof Aggregate || plan instanceof Project)) {
      return false;
    }
    boolean[] found = {hasAnsi(plan instanceof Project p ? p.child() : ((Aggregate) plan).child())};
    plan.mapExpressions(
        expression -> {
          found[0] |=
              !inMode(expression, false).fastEquals(expression)
                  || expression.exists(node -> node instanceof Cast cast && cast.ansiEnabled());
          return expression;
        });
    return found[0];
  }

  private static Expression asAnsi(Expression expression) {
    return inMode(expression, true);
  }

  /** The third field is the mode, or in newer Sparks a context whose own first field is. */
  private static Expression withMode(Expression arithmetic, Object mode) {
    Object third = mode;
    if (arithmetic.productElement(2) instanceof scala.Product context) {
      Object[] fields = new Object[context.productArity()];
      Arrays.setAll(fields, i -> i == 0 ? mode : context.productElement(i));
      try {
        third = context.getClass().getConstructors()[0].newInstance(fields);
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException("Cannot copy this Spark's " + context.productPrefix(), e);
      }
    }
    return arithmetic.makeCopy(
        new Object[] {arithmetic.productElement(0), arithmetic.productElement(1), third});
  }

  /** Changes lenient arithmetic to ANSI or back. That of the try_ functions is left alone. */
  private static Expression inMode(Expression expression, boolean ansi) {
    Expression node = expression.mapChildren(child -> inMode(child, ansi));
    var from = ansi ? EvalMode.LEGACY() : EvalMode.ANSI();
    var to = ansi ? EvalMode.ANSI() : EvalMode.LEGACY();
    if (node instanceof Abs abs && abs.failOnError() != ansi) {
      return new Abs(abs.child(), ansi);
    } else if (node instanceof UnaryMinus minus && minus.failOnError() != ansi) {
      return new UnaryMinus(minus.child(), ansi);
    } else if (node instanceof Add add && add.evalMode().equals(from)) {
      return withMode(add, to);
    } else if (node instanceof Subtract subtract && subtract.evalMode().equals(from)) {
      return withMode(subtract, to);
    } else if (node instanceof Multiply multiply && multiply.evalMode().equals(from)) {
      return withMode(multiply, to);
    } else if (node instanceof Divide divide && divide.evalMode().equals(from)) {
      return withMode(divide, to);
    } else if (node instanceof Remainder remainder && remainder.evalMode().equals(from)) {
      return withMode(remainder, to);
    }
    return node;
  }

  /**
   * Spark sends a join's keys to the other side's scan only if it can see a selective filter on
   * this side, and a filter that the store takes is gone from the plan. So one is stated again, in
   * a form that is never pushed.
   */
  private LogicalPlan keepSelectiveFilter(LogicalPlan side) {
    if (side instanceof Project project && source(project) != null) {
      return project.mapChildren(this::keepSelectiveFilter);
    }
    if (side instanceof Filter filter && source(filter) != null) {
      Expression selective = selectiveConjunct(filter.condition());
      if (selective != null) {
        Expression again = new EqualNullSafe(new KnownNullable(selective), Literal.TrueLiteral());
        return new Filter(new And(filter.condition(), again), filter.child());
      }
    }
    return side;
  }

  private static @Nullable Expression selectiveConjunct(Expression condition) {
    if (condition instanceof And and) {
      Expression left = selectiveConjunct(and.left());
      return left != null ? left : selectiveConjunct(and.right());
    }
    return condition instanceof IsNotNull
            || !condition.deterministic()
            || SubqueryExpression.hasSubquery(condition)
        ? null
        : condition;
  }
}
