package dev.tidbspark.read.plan;

import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.read.dag.ExprText;
import dev.tidbspark.read.pushdown.PushedAggregation;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Describes a plan for EXPLAIN. */
final class PlanText {
  private PlanText() {}

  static String of(ScanSpec spec, AccessPath path, boolean tiFlash) {
    StringJoiner text = new StringJoiner(", ");
    text.add((tiFlash ? "TiFlash " : "TiKV ") + access(path));
    text.add("Ranges: [" + (path.isEmpty() ? "none" : path.spans().text().get()) + "]");
    PartitionInfo partitioning = path.table().partition();
    if (partitioning != null) {
      text.add("Partitions: [" + partitions(partitioning, Set.copyOf(path.physicalIds())) + "]");
    }
    add(text, "PushedFilters", spec.sentConditions(), ExprText::of);
    PushedAggregation aggregation = spec.aggregation();
    if (aggregation != null) {
      add(
          text,
          "PushedAggregates",
          tiFlash ? aggregation.aggregates() : aggregation.optimistic(),
          Object::toString);
      add(text, "PushedGroupBy", aggregation.groups(), ExprText::of);
    }
    add(
        text,
        path.ordered() && !tiFlash ? "KeyOrder" : "PushedTopN",
        spec.order(),
        Object::toString);
    if (spec.hasLimit()) {
      text.add("PushedLimit: " + spec.limit());
    }
    return text.toString();
  }

  private static String access(AccessPath path) {
    IndexInfo index = path.index();
    if (index != null) {
      return (path.lookup() ? "IndexLookup(" : "IndexScan(") + index.name() + ")";
    } else if (path.isGets()) {
      return path.spans().fixedColumns() == path.spans().narrowedColumns()
          ? "PointGet"
          : "BatchGet";
    }
    return path.spans().isNarrowed() ? "RangeScan" : "TableScan";
  }

  private static String partitions(PartitionInfo partitioning, Set<Long> read) {
    if (read.size() == partitioning.definitions().size()) {
      return "all";
    }
    List<PartitionInfo.Definition> kept =
        partitioning.definitions().stream().filter(next -> read.contains(next.id())).toList();
    return kept.isEmpty() ? "none" : ExprText.list(kept, ", ", PartitionInfo.Definition::name);
  }

  private static <T> void add(
      StringJoiner text, String label, List<T> items, Function<T, String> print) {
    if (!items.isEmpty()) {
      text.add(items.stream().map(print).collect(Collectors.joining(", ", label + ": [", "]")));
    }
  }
}
