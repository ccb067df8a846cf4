package dev.tidbspark.read.task;

import dev.tidbspark.api.Failures;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.read.dag.Expr;
import dev.tidbspark.read.dag.Exprs;
import dev.tidbspark.read.pushdown.JoinKey;
import dev.tidbspark.read.range.Constraints;
import dev.tidbspark.read.range.JoinRanges;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.jspecify.annotations.Nullable;

/**
 * A scan that reads only the rows which can match some keys of a join. It may give others too, as
 * where a collation folds case, so the join must still compare each.
 *
 * @param path where the keys are looked up
 * @param gets the program for a batch in which each range is one unique key
 * @param ranges the program for any other batch
 * @param batchSize how many keys should be given at a time
 */
public record KeyLookup(
    LoadedTable table,
    long timestamp,
    Layout layout,
    Driver driver,
    Path path,
    TaskScanPlan gets,
    TaskScanPlan ranges,
    int batchSize)
    implements Serializable {
  /**
   * The other components are those of {@link JoinRanges}.
   *
   * @param keys all of the join's
   * @param narrowing the positions of those that narrow the ranges or the partitions
   */
  public record Path(
      List<JoinKey> keys,
      List<Integer> narrowing,
      @Nullable IndexInfo index,
      int columns,
      Constraints filters)
      implements Serializable {}

  /**
   * In a task. Each row, of at least one, holds a value for each of the join's keys, and NULL finds
   * NULL.
   */
  public PartitionReader<ColumnarBatch> read(Collection<? extends InternalRow> keys) {
    try {
      JoinRanges found = locate(keys);
      int concurrency = table.settings().get(SettingKeys.INDEX_SCAN_CONCURRENCY);
      List<Slice> slices = Slice.forLookUp(found.ranges(), concurrency, table.cluster().kv());
      ScanPartition work = new ScanPartition(found.arePoints() ? gets : ranges, slices);
      return new ScanReader(table, timestamp, layout, work, driver);
    } catch (KvException | CodecException e) {
      throw Failures.after("Could not read " + table.qualifiedName() + ": ", e);
    }
  }

  private JoinRanges locate(Collection<? extends InternalRow> keys) {
    JoinRanges found =
        new JoinRanges(
            table.table(), path.index, path.columns, path.filters, table.cluster().newCollations());
    List<Function<InternalRow, Expr>> parts = path.narrowing.stream().map(this::condition).toList();
    if (parts.size() == 1 && table.table().partition() == null) {
      // No value need be kept with another column's, or with its partition. That costs far less.
      List<Expr> all = keys.stream().map(parts.get(0)).toList();
      for (int from = 0; from < all.size(); from += JoinRanges.MOST_KEYS_AT_ONCE) {
        int to = Math.min(all.size(), from + JoinRanges.MOST_KEYS_AT_ONCE);
        found.add(List.of(Exprs.any(all.subList(from, to))));
      }
      return found;
    }
    for (InternalRow key : keys) {
      List<Expr> equalities = new ArrayList<>(parts.size());
      parts.forEach(part -> equalities.add(part.apply(key)));
      found.add(equalities);
    }
    return found;
  }

  private Function<InternalRow, Expr> condition(int position) {
    JoinKey key = path.keys.get(position);
    Function<@Nullable Object, Expr> conditions = key.conditions(table);
    return row -> conditions.apply(row.isNullAt(position) ? null : row.get(position, key.type()));
  }
}
