package dev.tidbspark.write.transaction;

import dev.tidbspark.kv.KeyRange;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;

/** A union of bounded key ranges. */
public final class RangeSet {
  private final TreeMap<byte[], byte[]> endByStart = new TreeMap<>(Arrays::compareUnsigned);

  public void add(KeyRange range) {
    byte[] start = range.start();
    byte[] end = range.end();
    for (var other = endByStart.floorEntry(end);
        other != null && Arrays.compareUnsigned(other.getValue(), start) >= 0;
        other = endByStart.floorEntry(end)) {
      endByStart.remove(other.getKey());
      start = Arrays.compareUnsigned(other.getKey(), start) < 0 ? other.getKey() : start;
      end = Arrays.compareUnsigned(other.getValue(), end) > 0 ? other.getValue() : end;
    }
    endByStart.put(start, end);
  }

  public boolean contains(byte[] key) {
    var below = endByStart.floorEntry(key);
    return below != null && Arrays.compareUnsigned(key, below.getValue()) < 0;
  }

  public boolean overlaps(KeyRange range) {
    var below = endByStart.lowerEntry(range.end());
    return below != null && Arrays.compareUnsigned(range.start(), below.getValue()) < 0;
  }

  /** The parts of a bounded range that are in this set, ascending. */
  public List<KeyRange> clip(KeyRange range) {
    byte[] from = Objects.requireNonNullElse(endByStart.floorKey(range.start()), range.start());
    return endByStart.subMap(from, range.end()).entrySet().stream()
        .map(e -> range.intersect(new KeyRange(e.getKey(), e.getValue())))
        .filter(part -> !part.isEmpty())
        .toList();
  }

  /** Ascending and disjoint. */
  public List<KeyRange> ranges() {
    return endByStart.entrySet().stream().map(e -> new KeyRange(e.getKey(), e.getValue())).toList();
  }
}
