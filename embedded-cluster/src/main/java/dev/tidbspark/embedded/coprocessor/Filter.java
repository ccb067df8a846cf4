package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.Selection;
import java.util.List;

/** Keeps the rows that meet every condition. A later one never sees a row that an earlier drops. */
final class Filter implements Executor {
  private final Executor source;
  private final List<Expression> conditions;

  Filter(Executor source, Selection selection) {
    this.source = source;
    this.conditions = Expression.parseAll(selection.getConditionsList(), source.schema());
    conditions.forEach(condition -> condition.expect(Kind.INT));
  }

  @Override
  public List<Type> schema() {
    return source.schema();
  }

  @Override
  public Batch next(int pairs) {
    Batch batch = source.next(pairs);
    for (Expression condition : conditions) {
      batch.rows().removeIf(row -> !Functions.isTrue(condition.evaluate(row)));
    }
    return batch;
  }
}
