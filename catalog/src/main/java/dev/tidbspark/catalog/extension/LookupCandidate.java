package dev.tidbspark.catalog.extension;

import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.read.plan.LookupPlan;
import dev.tidbspark.read.pushdown.JoinKey;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.EqualNullSafe;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.plans.ExistenceJoin;
import org.apache.spark.sql.catalyst.plans.InnerLike;
import org.apache.spark.sql.catalyst.plans.JoinType;
import org.apache.spark.sql.catalyst.plans.LeftAnti$;
import org.apache.spark.sql.catalyst.plans.LeftOuter$;
import org.apache.spark.sql.catalyst.plans.LeftSemi$;
import org.apache.spark.sql.catalyst.plans.RightOuter$;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.SparkPlan;
import org.jspecify.annotations.Nullable;

/**
 * A join whose one side can be looked up by the keys of the other.
 *
 * @param otherKeys the other side's half of each equality, as the plan has it
 */
record LookupCandidate(
    Join node,
    LogicalPlan other,
    TableSide table,
    LookupJoin join,
    List<Expression> otherKeys,
    LookupPlan.Choice choice) {

  static @Nullable LookupCandidate of(Join node, boolean tableIsLeft) {
    LogicalPlan side = tableIsLeft ? node.left() : node.right();
    LogicalPlan other = tableIsLeft ? node.right() : node.left();
    LookupJoin.Kind kind = kind(node.joinType(), tableIsLeft);
    TableSide table = kind == null || node.condition().isEmpty() ? null : TableSide.of(side);
    if (kind == null
        || table == null
        || table.scan().settings().get(SettingKeys.LOOKUP_JOIN) == SettingKeys.LookupJoins.NEVER) {
      return null;
    }
    List<Attribute> row = new ArrayList<>(Catalyst.output(other));
    row.addAll(Catalyst.output(side));
    if (node.joinType() instanceof ExistenceJoin existence) {
      row.add(existence.exists());
    }
    Bindings joined = Bindings.of(row);
    if (!Bindings.canEvaluate(joined.bind(node.condition().get()))) {
      return null;
    }

    List<JoinKey> columns = new ArrayList<>();
    List<LookupJoin.Key> keys = new ArrayList<>();
    List<Expression> otherKeys = new ArrayList<>();
    List<Expression> rest = new ArrayList<>();
    for (Expression conjunct : Bindings.conjuncts(node.condition().get())) {
      if (conjunct instanceof BinaryComparison equal && isEquality(equal)) {
        boolean leftIsOther = isOver(equal.left(), other);
        Expression value = leftIsOther ? equal.left() : equal.right();
        Expression column = leftIsOther ? equal.right() : equal.left();
        JoinKey key = isOver(value, other) ? table.key(column) : null;
        if (key != null && key.type().equals(value.dataType())) {
          columns.add(key);
          keys.add(
              new LookupJoin.Key(
                  joined.bind(value),
                  table.columns().bind(column),
                  equal instanceof EqualNullSafe));
          otherKeys.add(value);
          continue;
        }
      }
      rest.add(joined.bind(conjunct));
    }
    LookupPlan.Choice choice = columns.isEmpty() ? null : table.scan().lookup(columns);
    if (choice == null) {
      return null;
    }
    LookupJoin join =
        new LookupJoin(
            kind,
            kind == LookupJoin.Kind.TABLE_SEMI || table.numbersRows(),
            keys,
            table.filters(),
            table.columns().bind(Catalyst.output(side)),
            rest.stream().reduce(And::new).orElse(Literal.TrueLiteral()),
            joined.bind(Catalyst.output(node)));
    return new LookupCandidate(node, other, table, join, otherKeys, choice);
  }

  /** Null if rows of the table come out that have no match, which only a scan can find. */
  private static LookupJoin.@Nullable Kind kind(JoinType type, boolean tableIsLeft) {
    if (type instanceof InnerLike) {
      return LookupJoin.Kind.INNER;
    } else if (type.equals(tableIsLeft ? RightOuter$.MODULE$ : LeftOuter$.MODULE$)) {
      return LookupJoin.Kind.OUTER;
    } else if (type.equals(LeftSemi$.MODULE$)) {
      return tableIsLeft ? LookupJoin.Kind.TABLE_SEMI : LookupJoin.Kind.SEMI;
    } else if (tableIsLeft) {
      return null;
    } else if (type.equals(LeftAnti$.MODULE$)) {
      return LookupJoin.Kind.ANTI;
    }
    return type instanceof ExistenceJoin ? LookupJoin.Kind.EXISTS : null;
  }

  private static boolean isEquality(Expression condition) {
    return condition instanceof EqualTo || condition instanceof EqualNullSafe;
  }

  private static boolean isOver(Expression expression, LogicalPlan plan) {
    return !expression.references().isEmpty() && expression.references().subsetOf(plan.outputSet());
  }

  /** Whether Spark's own join would have the same keys, and so could take over their shuffle. */
  boolean shufflesAsSparkWould() {
    return join.keys().stream().noneMatch(LookupJoin.Key::nullSafe)
        && Bindings.conjuncts(join.condition()).stream().noneMatch(LookupCandidate::isEquality);
  }

  /** See {@link LookupStrategy} for a provisional one. */
  SparkPlan operator(SparkPlan otherSide, boolean provisional) {
    List<SparkPlan> children = new ArrayList<>(List.of(otherSide));
    if (other.isStreaming()) {
      children.add(
          other.equals(node.left()) ? 1 : 0,
          new TiDBLookupExec(choice.lookup().table().qualifiedName()));
    }
    return new TiDBLookupJoinExec(
        new TiDBLookupJoinExec.Work(join, choice, provisional, describe()),
        Catalyst.toSeq(Catalyst.output(other)),
        Catalyst.toSeq(Catalyst.output(node)),
        Catalyst.toSeq(provisional || join.grouped() ? otherKeys : List.of()),
        Catalyst.toSeq(table.pruning()),
        Catalyst.toSeq(children));
  }

  private String describe() {
    String filters =
        table.filters().stream()
            .map(filter -> table.named(filter).toString())
            .collect(Collectors.joining(", ", ", Filters: [", "]"));
    return "%s, %s, %s%s"
        .formatted(
            node.joinType(),
            node.condition().get(),
            choice.text(),
            table.filters().isEmpty() ? "" : filters);
  }
}
