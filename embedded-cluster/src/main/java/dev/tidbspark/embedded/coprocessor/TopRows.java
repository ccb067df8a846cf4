package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.ByItem;
import com.pingcap.tidb.tipb.ExprType;
import com.pingcap.tidb.tipb.TopN;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** ORDER BY with LIMIT. With a limit above the page size it passes every row on, unsorted. */
final class TopRows implements Executor {
  private record Ranked(@Nullable Object[] sortValues, @Nullable Object[] row) {}

  private final Executor source;
  private final List<ByItem> order;
  private final List<Expression> sortKeys;
  private final int limit;
  private final boolean skipped;
  private final LongConsumer bytesKept;
  private final List<Ranked> best = new ArrayList<>();

  TopRows(Executor source, TopN topN, long pageSize, LongConsumer bytesKept) {
    this.bytesKept = bytesKept;
    this.source = source;
    this.order = topN.getOrderByList();
    this.sortKeys =
        Expression.parseAll(order.stream().map(ByItem::getExpr).toList(), source.schema());
    this.limit = (int) Math.min(topN.getLimit(), Integer.MAX_VALUE);
    this.skipped = topN.getLimit() > pageSize;
    if (order.isEmpty()) {
      throw new CoprocessorException("A TopN has nothing to order by");
    }
  }

  @Override
  public List<Type> schema() {
    return source.schema();
  }

  @Override
  public Batch next(int pairs) {
    Batch batch = source.next(pairs);
    if (skipped) {
      return batch;
    }
    batch.rows().forEach(row -> best.add(rank(row)));
    best.sort(this::compare);
    best.subList(Math.min(limit, best.size()), best.size()).clear();
    List<@Nullable Object[]> rows = new ArrayList<>();
    if (batch.progress() != Progress.MORE) {
      best.forEach(ranked -> rows.add(ranked.row()));
    }
    return new Batch(rows, batch.progress());
  }

  /** TiKV keeps every row's computed keys until the request ends. A bare column costs nothing. */
  private Ranked rank(@Nullable Object[] row) {
    @Nullable Object[] values = Expression.evaluateAll(sortKeys, row);
    for (int i = 0; i < values.length; i++) {
      if (order.get(i).getExpr().getTp() != ExprType.ColumnRef) {
        bytesKept.accept(values[i] instanceof byte[] text ? text.length : Long.BYTES);
      }
    }
    return new Ranked(values, row);
  }

  private int compare(Ranked left, Ranked right) {
    for (int i = 0; i < order.size(); i++) {
      int result = sortKeys.get(i).type().compare(left.sortValues()[i], right.sortValues()[i]);
      if (result != 0) {
        return order.get(i).getDesc() ? -result : result;
      }
    }
    return 0;
  }
}
