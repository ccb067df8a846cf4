package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Finds the partitions that can hold rows with given values. It may name too many, never too few.
 * Not for use by several threads.
 *
 * <p>Where the values can be listed, each possible row is placed as a write would place it.
 * Otherwise ranges of the first deciding column are set against the bounds. Zero and impossible
 * dates are not looked for, since no condition of Spark's on a date can hold for one.
 */
public final class PartitionPruner {
  /** The most values that ranges are spelled out into, for one column. */
  private static final int MAX_SPELLED_OUT = 1024;

  private static final int MAX_ROWS = 250_000;

  private final TableInfo table;
  private final @Nullable Scheme scheme;

  private PartitionPruner(TableInfo table, @Nullable Scheme scheme) {
    this.table = table;
    this.scheme = scheme;
  }

  /** For any table. One whose partitioning is not understood is never pruned. */
  public static PartitionPruner of(TableInfo table, boolean newCollations) {
    PartitionInfo partition = table.partition();
    // While partitions change, rows need not be where the bounds say.
    if (partition == null || partition.ddlInProgress()) {
      return new PartitionPruner(table, null);
    }
    try {
      Scheme scheme =
          Scheme.of(table, partition, Environment.reading(ZoneOffset.UTC, newCollations));
      boolean reliable =
          partition.kind() != PartitionInfo.Kind.KEY
              || scheme.columns().stream().allMatch(at -> hashesByValue(table.columns().get(at)));
      return new PartitionPruner(table, reliable ? scheme : null);
    } catch (CodecException e) {
      return new PartitionPruner(table, null);
    }
  }

  /** KEY hashes a TIMESTAMP in its writer's zone, and a floating-point zero with its sign. */
  private static boolean hashesByValue(ColumnInfo column) {
    ColumnType kind = column.type().kind();
    return kind != ColumnType.TIMESTAMP && kind != ColumnType.FLOAT && kind != ColumnType.DOUBLE;
  }

  /** The offsets of the columns whose values can rule partitions out. */
  public List<Integer> columns() {
    return scheme == null ? List.of() : scheme.columns();
  }

  /**
   * In the order of the definition.
   *
   * @param possible by column offset; a column that is absent may have any value
   */
  public List<Long> physicalIds(Map<Integer, ValueSet> possible) {
    List<Long> all = table.physicalIds();
    if (scheme == null || scheme.columns().isEmpty()) {
      return all;
    }
    BitSet partitions = new BitSet();
    try {
      if (!markRows(scheme, possible, partitions)) {
        ValueSet first = possible.get(scheme.columns().get(0));
        if (first == null) {
          return all;
        }
        first.ranges().forEach(range -> scheme.mark(range, partitions));
        if (first.mayBeNull()) {
          scheme.markNull(partitions);
        }
      }
    } catch (CodecException e) {
      // A value that the expression fails on may still be stored, by a session that was not strict.
      return all;
    }
    return partitions.stream().mapToObj(all::get).toList();
  }

  /** False, with nothing marked, if the possible rows cannot be listed. */
  private boolean markRows(Scheme scheme, Map<Integer, ValueSet> possible, BitSet partitions) {
    List<Integer> offsets = scheme.columns();
    List<List<Datum>> choices = new ArrayList<>();
    long rows = 1;
    for (int offset : offsets) {
      ValueSet set = possible.get(offset);
      List<Datum> values = set == null ? null : values(set, table.columns().get(offset).type());
      if (values == null || rows * values.size() > MAX_ROWS) {
        return false;
      }
      rows *= values.size();
      choices.add(values);
    }
    Datum[] row = new Datum[table.columns().size()];
    for (int combination = 0; combination < rows; combination++) {
      int rest = combination;
      for (int i = 0; i < choices.size(); i++) {
        row[offsets.get(i)] = choices.get(i).get(rest % choices.get(i).size());
        rest /= choices.get(i).size();
      }
      int position = scheme.locate(row);
      if (position != Scheme.NONE) {
        partitions.set(position);
      } else {
        scheme.markUnplaced(partitions);
      }
    }
    return true;
  }

  private static @Nullable List<Datum> values(ValueSet set, FieldType type) {
    List<Datum> values = new ArrayList<>();
    if (set.mayBeNull()) {
      values.add(Datum.NULL);
    }
    int spelledOut = 0;
    for (ValueSet.Range range : set.ranges()) {
      Datum next = Neighbours.lowest(range, type);
      Datum last = Neighbours.highest(range, type);
      if (next == null || last == null) {
        return null;
      }
      values.add(next);
      while (!range.isPoint() && !next.equals(last)) {
        Datum after = Neighbours.step(next, 1, type);
        if (after.equals(next) || ++spelledOut > MAX_SPELLED_OUT) {
          return null;
        }
        values.add(after);
        next = after;
      }
    }
    return values;
  }
}
