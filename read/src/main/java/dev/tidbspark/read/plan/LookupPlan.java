package dev.tidbspark.read.plan;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.read.dag.Dag;
import dev.tidbspark.read.pushdown.JoinKey;
import dev.tidbspark.read.range.Constraints;
import dev.tidbspark.read.range.JoinRanges;
import dev.tidbspark.read.range.KeySpans;
import dev.tidbspark.read.range.Pruning;
import dev.tidbspark.read.range.StringOrder;
import dev.tidbspark.read.task.KeyLookup;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** How a scan's rows are found by the keys of a join, and what that costs. */
public final class LookupPlan {
  private static final KeySpans.Span NOT_NULL =
      new KeySpans.Span(
          new byte[] {KeyDatums.LEAST_NOT_NULL},
          false,
          new byte[] {(byte) KeyDatums.GREATEST},
          true);

  private final ScanSpec spec;
  private final TableInfo table;
  private final List<JoinKey> keys;
  private final Set<ColumnInfo> joined = new HashSet<>();
  private final AccessPaths paths;
  private final Constraints filters;
  private final List<Long> physicalIds;
  private final List<ColumnInfo> pruning;
  private final boolean newCollations;

  /**
   * One of the table's keys that serves the join.
   *
   * @param path with a span that stands for those of the keys to come
   * @param seeks in how many partitions each key is looked for
   */
  private record Candidate(AccessPath path, int seeks, double rowsPerKey) {
    double cost() {
      return seeks * AccessPaths.ROW_FETCH + rowsPerKey * AccessPaths.costPerKey(path);
    }
  }

  /**
   * The cheapest way.
   *
   * @param costPerKey in rows read by a table scan
   * @param identity equal for two look-ups that give the same rows
   * @param text for EXPLAIN
   */
  public record Choice(
      KeyLookup lookup, double rowsPerKey, double costPerKey, Object identity, String text) {}

  private LookupPlan(ScanSpec spec, List<JoinKey> keys) {
    this.spec = spec;
    this.keys = keys;
    table = spec.table().table();
    newCollations = spec.table().cluster().newCollations();
    paths = new AccessPaths(spec);
    filters = paths.constraints();
    physicalIds = paths.wholeTable().physicalIds();
    pruning = Pruning.columns(table, newCollations);
    keys.stream().map(key -> key.in(spec.table())).filter(Objects::nonNull).forEach(joined::add);
  }

  /** Null if no key or index of the table serves the join. */
  public static @Nullable Choice choose(ScanSpec spec, List<JoinKey> keys) {
    return spec.aggregation() != null || spec.hasLimit() || Routing.mustUseTiFlash(spec.table())
        ? null
        : new LookupPlan(spec, keys).cheapest();
  }

  private @Nullable Choice cheapest() {
    List<Candidate> candidates = new ArrayList<>();
    candidate(null, Dag.handleColumns(table)).ifPresent(candidates::add);
    for (IndexInfo index : AccessPaths.usableIndexes(spec.table())) {
      candidate(index, index.parts().stream().map(table::column).toList())
          .ifPresent(candidates::add);
    }
    return candidates.stream()
        .min(Comparator.comparingDouble(Candidate::cost))
        .map(this::choice)
        .orElse(null);
  }

  private Optional<Candidate> candidate(@Nullable IndexInfo index, List<ColumnInfo> columns) {
    List<ColumnInfo> known = columns.stream().takeWhile(this::isKnown).toList();
    if (Collections.disjoint(known, joined)) {
      return Optional.empty();
    }
    boolean whole = known.size() == columns.size();
    int narrowed =
        known.size()
            + (!whole && filters.narrows(columns.get(known.size()), JoinRanges.MOST_RANGES_PER_KEY)
                ? 1
                : 0);
    StringJoiner text = new StringJoiner("; ");
    columns
        .subList(0, narrowed)
        .forEach(
            c ->
                text.add(
                    c.name() + (joined.contains(c) ? ": from the join" : ": from the filters")));
    boolean global = index != null && index.global();
    AccessPath path =
        new AccessPath(
            table,
            index,
            index != null && (global || !paths.covers(index)),
            false,
            new KeySpans(List.of(NOT_NULL), narrowed, 0, whole, text::toString),
            physicalIds);
    boolean pruned = !pruning.isEmpty() && pruning.stream().allMatch(this::isKnown);
    int seeks = global || pruned ? 1 : Math.max(1, physicalIds.size());
    boolean unique = whole && (index == null || index.unique());
    return Optional.of(new Candidate(path, seeks, unique ? 1 : rowsPerKey(path, known, seeks)));
  }

  private boolean isKnown(ColumnInfo column) {
    return (joined.contains(column) || filters.fixes(column))
        && StringOrder.of(column.type(), newCollations) != StringOrder.UNKNOWN;
  }

  /** As {@link Estimator} does, this doubts statistics that call the table small. */
  private double rowsPerKey(AccessPath path, List<ColumnInfo> known, int partitions) {
    TableStatistics statistics = TableStatistics.of(spec);
    IndexInfo index = path.index() != null ? path.index() : table.primaryIndex();
    long distinct = index == null ? 0 : statistics.distinct(index, known);
    long rows = statistics.rows(table.physicalIds());
    return distinct > 0 && rows >= Estimator.CHEAP_COUNT
        ? (double) rows / distinct
        : partitions * new Probes(spec).keysPerValue(path, known);
  }

  private Choice choice(Candidate best) {
    LoadedTable loaded = spec.table();
    AccessPath path = best.path;
    IndexInfo index = path.index();
    int columns = path.spans().narrowedColumns();
    Set<ColumnInfo> useful = new HashSet<>(pruning);
    useful.addAll(
        index == null
            ? Dag.handleColumns(table)
            : index.parts().stream().map(table::column).toList());
    List<Integer> narrowing =
        IntStream.range(0, keys.size())
            .filter(i -> useful.contains(keys.get(i).in(loaded)))
            .boxed()
            .toList();
    KeySpans ranges = new KeySpans(List.of(NOT_NULL), columns, 0, false, () -> "");
    ReadOptions options = Routing.options(spec, false);
    int mostKeys = Math.max(1, AccessPath.MOST_RANGES / best.seeks);
    KeyLookup lookup =
        new KeyLookup(
            loaded,
            spec.timestamp(),
            spec.layout(),
            Driver.forStatement(),
            new KeyLookup.Path(keys, narrowing, index, columns, filters),
            TaskScanPlans.of(spec, path, options),
            TaskScanPlans.of(
                spec,
                new AccessPath(table, index, path.lookup(), false, ranges, physicalIds),
                options),
            Math.min(mostKeys, loaded.settings().get(SettingKeys.INDEX_SCAN_BATCH_SIZE)));
    return new Choice(
        lookup,
        best.rowsPerKey,
        best.cost(),
        List.of(spec, keys),
        loaded.qualifiedName() + " " + PlanText.of(spec, path, false));
  }
}
