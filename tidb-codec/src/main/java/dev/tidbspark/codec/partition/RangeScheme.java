package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;

/** RANGE and RANGE COLUMNS: the first partition whose bound is above the row's key. */
final class RangeScheme implements Scheme {
  private final PartitionKey key;
  private final List<byte[][]> bounds = new ArrayList<>();

  RangeScheme(PartitionKey key, PartitionInfo partition) {
    this.key = key;
    for (PartitionInfo.Definition definition : partition.definitions()) {
      List<String> literals = definition.lessThan();
      byte[][] bound = new byte[key.size()][];
      Arrays.fill(bound, PartitionKey.maxPart());
      for (int i = 0; i < bound.length; i++) {
        if (i >= literals.size()) {
          throw new CodecException("its partition `" + definition.name() + "` lacks a bound");
        } else if (literals.get(i).equalsIgnoreCase("MAXVALUE")) {
          break;
        }
        bound[i] = key.parse(i, literals.get(i));
      }
      bounds.add(bound);
    }
  }

  @Override
  public List<Integer> columns() {
    return key.columns();
  }

  @Override
  public int locate(Datum[] row) {
    byte[][] parts = key.of(row);
    int found = first(bound -> Arrays.compare(parts, bound, Arrays::compareUnsigned) < 0);
    return found == bounds.size() ? NONE : found;
  }

  @Override
  public void mark(ValueSet.Range range, BitSet partitions) {
    PartitionKey.Span span = key.span(range);
    if (span == null) {
      partitions.set(0, bounds.size());
      return;
    }
    // With more columns, rows whose first one equals a bound's lie on both sides of that bound.
    boolean straddles = key.size() > 1;
    int from = firstAbove(span.low(), straddles && span.lowInclusive());
    int to = firstAbove(span.high(), !span.highInclusive());
    if (from <= to) {
      partitions.set(from, Math.min(to + 1, bounds.size()));
    }
  }

  @Override
  public void markNull(BitSet partitions) {
    partitions.set(0, key.keepsNull() ? 1 : bounds.size());
  }

  private int firstAbove(byte[] firstPart, boolean orEqual) {
    return first(bound -> Arrays.compareUnsigned(firstPart, bound[0]) < (orEqual ? 1 : 0));
  }

  /** The first bound that passes a test which all later ones pass too; their count if none does. */
  private int first(Predicate<byte[][]> test) {
    int low = 0;
    int high = bounds.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (test.test(bounds.get(middle))) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
