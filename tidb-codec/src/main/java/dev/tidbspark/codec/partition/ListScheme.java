package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** LIST and LIST COLUMNS: the partition that lists the row's key, or else the DEFAULT one. */
final class ListScheme implements Scheme {
  private final PartitionKey key;
  private final int count;
  private final Map<byte[][], Integer> byKey =
      new TreeMap<>((a, b) -> Arrays.compare(a, b, Arrays::compareUnsigned));
  private final NavigableMap<byte[], BitSet> byFirstPart = new TreeMap<>(Arrays::compareUnsigned);
  private int fallback = NONE;

  /**
   * What TiDB 6.5 makes of DEFAULT. No TiDB places a row there, but our first release did, so they
   * are never pruned.
   */
  private final BitSet withoutValues = new BitSet();

  ListScheme(PartitionKey key, PartitionInfo partition) {
    this.key = key;
    count = partition.definitions().size();
    for (int position = 0; position < count; position++) {
      List<List<String>> tuples = partition.definitions().get(position).inValues();
      withoutValues.set(position, tuples.isEmpty());
      for (List<String> tuple : tuples) {
        add(tuple, position);
      }
    }
  }

  private void add(List<String> tuple, int position) {
    if (tuple.size() == 1 && tuple.get(0).equalsIgnoreCase("DEFAULT")) {
      fallback = position;
      return;
    } else if (tuple.size() != key.size()) {
      throw new CodecException("one of its partitions lists " + tuple + ", which is not a key");
    }
    byte[][] parts = new byte[tuple.size()][];
    Arrays.setAll(parts, i -> key.parse(i, tuple.get(i)));
    byKey.putIfAbsent(parts, position);
    byFirstPart.computeIfAbsent(parts[0], first -> new BitSet()).set(position);
  }

  @Override
  public List<Integer> columns() {
    return key.columns();
  }

  @Override
  public int locate(Datum[] row) {
    return byKey.getOrDefault(key.of(row), fallback);
  }

  @Override
  public void mark(ValueSet.Range range, BitSet partitions) {
    mark(key.span(range), partitions);
  }

  @Override
  public void markNull(BitSet partitions) {
    byte[] only = PartitionKey.nullPart();
    mark(key.keepsNull() ? new PartitionKey.Span(only, true, only, true) : null, partitions);
  }

  @Override
  public void markUnplaced(BitSet partitions) {
    partitions.or(withoutValues);
  }

  private void mark(PartitionKey.@Nullable Span span, BitSet partitions) {
    if (span == null) {
      partitions.set(0, count);
    } else if (Arrays.compareUnsigned(span.low(), span.high()) <= 0) {
      byFirstPart
          .subMap(span.low(), span.lowInclusive(), span.high(), span.highInclusive())
          .values()
          .forEach(partitions::or);
      markUnplaced(partitions);
      if (fallback != NONE) {
        partitions.set(fallback);
      }
    }
  }
}
