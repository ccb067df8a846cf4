package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.Aggregation;
import com.pingcap.tidb.tipb.Expr;
import com.pingcap.tidb.tipb.ExprType;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Hash aggregation. A row holds the aggregates, then the group's values. No input gives no row,
 * even without GROUP BY, and a page's worth of groups ends the page with partial results.
 */
final class Groups implements Executor {
  private record Aggregate(ExprType function, Expression argument, Type type) {}

  private final Executor source;
  private final List<Aggregate> aggregates = new ArrayList<>();
  private final List<Expression> groupBy;
  private final List<Type> schema = new ArrayList<>();
  private final long pageSize;
  private final boolean wrapsIntegerSums;
  private final Map<List<@Nullable Object>, @Nullable Object[]> groups = new HashMap<>();

  Groups(Executor source, Aggregation aggregation, long pageSize, Engine engine) {
    this.wrapsIntegerSums = engine.tiFlash();
    this.source = source;
    this.groupBy = Expression.parseAll(aggregation.getGroupByList(), source.schema());
    this.pageSize = groupBy.isEmpty() ? Long.MAX_VALUE : pageSize;
    aggregation
        .getAggFuncList()
        .forEach(function -> aggregates.add(parse(function, source.schema())));
    aggregates.forEach(aggregate -> schema.add(aggregate.type()));
    groupBy.forEach(expression -> schema.add(expression.type()));
    if (schema.isEmpty()) {
      throw new CoprocessorException("An aggregation has neither a function nor a grouping");
    }
  }

  @Override
  public List<Type> schema() {
    return schema;
  }

  @Override
  public Batch next(int pairs) {
    Batch batch = source.next(pairs);
    batch.rows().forEach(this::add);
    boolean full = batch.progress() == Progress.MORE && groups.size() >= pageSize;
    Progress progress = full ? Progress.PAGE_FULL : batch.progress();
    List<@Nullable Object[]> rows = new ArrayList<>();
    if (progress != Progress.MORE) {
      rows.addAll(groups.values());
    }
    return new Batch(rows, progress);
  }

  private void add(@Nullable Object[] row) {
    @Nullable Object[] values = Expression.evaluateAll(groupBy, row);
    @Nullable Object[] identity = new Object[values.length];
    for (int i = 0; i < values.length; i++) {
      identity[i] = groupBy.get(i).type().identity(values[i]);
    }
    @Nullable Object[] group =
        groups.computeIfAbsent(Arrays.asList(identity), unused -> newGroup(values));
    for (int i = 0; i < aggregates.size(); i++) {
      Aggregate aggregate = aggregates.get(i);
      Object value = aggregate.argument().evaluate(row);
      if (value != null) {
        group[i] = combine(aggregate, group[i], value);
      }
    }
  }

  private @Nullable Object[] newGroup(@Nullable Object[] values) {
    @Nullable Object[] group = new Object[schema.size()];
    for (int i = 0; i < aggregates.size(); i++) {
      group[i] = aggregates.get(i).function() == ExprType.Count ? (Object) 0L : null;
    }
    System.arraycopy(values, 0, group, aggregates.size(), values.length);
    return group;
  }

  private Object combine(Aggregate aggregate, @Nullable Object soFar, Object value) {
    Type argument = aggregate.argument().type();
    if (aggregate.function() == ExprType.Count) {
      return soFar instanceof Long count ? count + 1 : 1L;
    }
    if (aggregate.function() == ExprType.Sum) {
      if (value instanceof Double real) {
        return soFar instanceof Double sum ? sum + real : real;
      }
      BigDecimal term =
          value instanceof Long bits
              ? new BigDecimal(Arithmetic.exact(bits, argument))
              : (BigDecimal) value;
      BigDecimal total = soFar instanceof BigDecimal sum ? sum.add(term) : term;
      return wrapsIntegerSums && value instanceof Long
          ? new BigDecimal(Arithmetic.exact(total.longValue(), argument))
          : total;
    }
    if (soFar == null) {
      return value;
    }
    // Strings are ordered by the aggregate's own collation, integers by the argument's sign.
    int order =
        (argument.kind() == Kind.STRING ? aggregate.type() : argument).compare(value, soFar);
    return (aggregate.function() == ExprType.Min ? order < 0 : order > 0) ? value : soFar;
  }

  private static Aggregate parse(Expr function, List<Type> schema) {
    if (function.getChildrenCount() != 1) {
      throw new CoprocessorException("Expect 1 parameter, but got " + function.getChildrenCount());
    }
    Expression argument = Expression.parse(function.getChildren(0), schema);
    Kind input = argument.type().kind();
    Kind result =
        switch (function.getTp()) {
          case Count -> Kind.INT;
          case Min, Max -> input;
          case Sum -> {
            if (input == Kind.DECIMAL
                || (input == Kind.INT && argument.type().code() != Type.BIT)) {
              yield Kind.DECIMAL;
            }
            argument.expect(Kind.REAL);
            yield Kind.REAL;
          }
          default -> throw CoprocessorException.unsupported("the aggregate " + function.getTp());
        };
    Type type = Type.of(function.getFieldType());
    if (type.kind() != result) {
      throw new CoprocessorException(
          "Unexpected return type " + type.kind() + " for " + function.getTp() + " of " + input);
    }
    return new Aggregate(function.getTp(), argument, type);
  }
}
