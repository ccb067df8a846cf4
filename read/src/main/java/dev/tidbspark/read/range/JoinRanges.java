package dev.tidbspark.read.range;

import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.partition.PartitionPruner;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.read.dag.Expr;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Collects the key ranges that can hold the matches for a batch of a join's keys. */
public final class JoinRanges {
  /** A filter on the column after the join's multiplies the ranges of each key. */
  public static final int MOST_RANGES_PER_KEY = 8;

  /** With more in one condition, such a filter would be ignored. */
  public static final int MOST_KEYS_AT_ONCE = SpanBuilder.MOST_SPANS / MOST_RANGES_PER_KEY;

  private final TableInfo table;
  private final @Nullable IndexInfo index;
  private final List<IndexInfo.Part> parts;
  private final Constraints filters;
  private final boolean newCollations;
  private final PartitionPruner pruner;
  private final Map<Long, List<KeySpans.Span>> spansByOwner = new TreeMap<>();
  private boolean points;

  /**
   * @param index null for the rows' own key
   * @param columns how many of the key's leading columns have a say
   * @param filters those of the scan, which hold for every key
   */
  public JoinRanges(
      TableInfo table,
      @Nullable IndexInfo index,
      int columns,
      Constraints filters,
      boolean newCollations) {
    this.table = table;
    this.index = index;
    this.filters = filters;
    this.newCollations = newCollations;
    List<IndexInfo.Part> all = index == null ? table.handleParts() : index.parts();
    parts = all.subList(0, Math.min(columns, all.size()));
    points = parts.size() == all.size();
    pruner = PartitionPruner.of(table, newCollations);
  }

  /** Adds keys, as the conditions that their matches meet. */
  public void add(List<Expr> equalities) {
    Constraints constraints = filters.and(equalities, newCollations);
    if (constraints.isContradictory()) {
      return;
    }
    SpanBuilder builder = new SpanBuilder(table, constraints, newCollations);
    KeySpans spans = index == null && !table.isCommonHandle() ? builder.rows() : builder.key(parts);
    points &= spans.points();
    List<Long> owners =
        table.partition() == null || (index != null && index.global())
            ? List.of(table.id())
            : Pruning.partitions(table, constraints, pruner);
    for (long owner : owners) {
      spansByOwner.computeIfAbsent(owner, id -> new ArrayList<>()).addAll(spans.spans());
    }
  }

  /** As {@link KeySpans#points}, for all the keys. */
  public boolean arePoints() {
    return points;
  }

  /** Ascending and disjoint, so that no row is found twice. */
  public List<KeyRange> ranges() {
    List<KeyRange> ranges = new ArrayList<>();
    spansByOwner.forEach(
        (id, spans) -> {
          byte[] prefix =
              index == null ? TableKeys.recordPrefix(id) : TableKeys.indexPrefix(id, index.id());
          KeySpans.normalise(spans).forEach(span -> ranges.add(span.under(prefix)));
        });
    return ranges;
  }
}
