package dev.tidbspark.read.plan;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.kv.Timestamps;
import dev.tidbspark.read.dag.Expr;
import dev.tidbspark.read.dag.Exprs;
import dev.tidbspark.read.dag.SortKey;
import dev.tidbspark.read.pushdown.Condition;
import dev.tidbspark.read.pushdown.PushedAggregation;
import dev.tidbspark.read.task.Layout;
import dev.tidbspark.read.task.RowLayout;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Everything that decides a scan's result. Spark reads once for two scans that are equal in this.
 *
 * @param order empty unless the limit is that of a top-N
 * @param limit {@link #NO_LIMIT} if there is none
 */
public record ScanSpec(
    LoadedTable table,
    long timestamp,
    List<Condition> conditions,
    Layout layout,
    @Nullable PushedAggregation aggregation,
    List<SortKey> order,
    long limit) {
  public static final long NO_LIMIT = Long.MAX_VALUE;

  public boolean hasLimit() {
    return limit != NO_LIMIT;
  }

  /** The same scan, of only the keys that can also meet these conditions. */
  public ScanSpec narrowed(List<Expr> more) {
    List<Condition> all = new ArrayList<>(conditions);
    more.forEach(expr -> all.add(new Condition(expr, false, false)));
    return new ScanSpec(table, timestamp, all, layout, aggregation, order, limit);
  }

  /** Without the tests for NULL that Spark adds to every comparison, which imply them. */
  public List<Expr> sentConditions() {
    List<Expr> sent = conditions.stream().filter(Condition::sent).map(Condition::expr).toList();
    Set<Expr> implied = new HashSet<>();
    for (Expr condition : sent) {
      if (condition instanceof Expr.Call call && call.operator().isComparison()) {
        call.arguments().forEach(argument -> implied.add(Exprs.notNull(argument)));
      }
    }
    return sent.stream().filter(condition -> !implied.contains(condition)).toList();
  }

  /** The stored columns that are returned as they are. */
  List<ColumnInfo> fetched() {
    return layout instanceof RowLayout rows ? rows.fetched() : List.of();
  }

  /** Every stored column that the store must decode. */
  Set<ColumnInfo> columnsRead() {
    Set<ColumnInfo> columns = new LinkedHashSet<>(fetched());
    sentConditions().forEach(condition -> Exprs.collectColumns(condition, columns));
    order.forEach(key -> Exprs.collectColumns(key.value(), columns));
    if (aggregation != null) {
      aggregation.aggregates().forEach(next -> Exprs.collectColumns(next.argument(), columns));
      aggregation.groups().forEach(group -> Exprs.collectColumns(group, columns));
    }
    return columns;
  }

  /** The snapshot's date in the session's zone. */
  LocalDate today() {
    Instant now = Instant.ofEpochMilli(Timestamps.physicalMillis(timestamp()));
    return LocalDate.ofInstant(now, table().settings().sessionZone());
  }
}
