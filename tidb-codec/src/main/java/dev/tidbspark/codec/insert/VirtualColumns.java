package dev.tidbspark.codec.insert;

import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** Computes virtual columns, which no row holds, for stored rows. One for each thread. */
public final class VirtualColumns {
  private final List<GeneratedColumn> computed;
  private final List<ColumnInfo> inputs;

  private VirtualColumns(List<GeneratedColumn> computed, List<ColumnInfo> inputs) {
    this.computed = computed;
    this.inputs = inputs;
  }

  /**
   * For the virtual columns among {@code wanted}, and those that they read in turn.
   *
   * @throws UnsupportedExpressionException naming the column, if one of them cannot be computed
   */
  public static VirtualColumns of(
      TableInfo table, Collection<ColumnInfo> wanted, boolean newCollations, ZoneId zone) {
    Environment environment = Environment.reading(zone, newCollations);
    SortedSet<Integer> stored = new TreeSet<>();
    Map<Integer, GeneratedColumn> computed = new TreeMap<>();
    List<ColumnInfo> pending =
        new ArrayList<>(wanted.stream().filter(ColumnInfo::isVirtual).toList());
    while (!pending.isEmpty()) {
      ColumnInfo column = pending.remove(pending.size() - 1);
      if (!column.isVirtual()) {
        stored.add(column.offset());
      } else if (!computed.containsKey(column.offset())) {
        GeneratedColumn generated = GeneratedColumn.of(column, table, environment);
        computed.put(column.offset(), generated);
        generated.inputs().forEach(offset -> pending.add(table.columns().get(offset)));
      }
    }
    return new VirtualColumns(
        List.copyOf(computed.values()), stored.stream().map(table.columns()::get).toList());
  }

  /** The stored columns that {@link #compute} reads, in the table's order. */
  public List<ColumnInfo> inputs() {
    return inputs;
  }

  /** Sets the virtual columns of a row as wide as the table, in which the inputs are set. */
  public void compute(Datum[] row) {
    for (GeneratedColumn generated : computed) {
      row[generated.column().offset()] = generated.value().apply(row);
    }
  }
}
