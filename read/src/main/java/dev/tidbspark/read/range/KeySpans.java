package dev.tidbspark.read.range;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.RawKeys;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;

/**
 * The parts of a clustered key or an index that can hold matching rows, in any partition.
 *
 * @param spans ascending and disjoint, without the prefix that names the table and the index
 * @param narrowedColumns how many of the key's columns had a say
 * @param fixedColumns how many leading columns have a single value
 * @param points whether each span gives every column of the key a value other than NULL
 * @param text for EXPLAIN; made on demand, since a join builds spans for each of its keys
 */
public record KeySpans(
    List<Span> spans,
    int narrowedColumns,
    int fixedColumns,
    boolean points,
    Supplier<String> text) {

  /**
   * From the first key that starts with {@code start}, or the first after those, up to the like
   * place at {@code end}.
   */
  public record Span(byte[] start, boolean afterStart, byte[] end, boolean afterEnd) {
    static Span startingWith(byte[] prefix) {
      return new Span(prefix, false, prefix, true);
    }

    public KeyRange under(byte[] prefix) {
      return new KeyRange(place(prefix, start, afterStart), place(prefix, end, afterEnd));
    }

    public boolean isPrefix() {
      return !afterStart && afterEnd && Arrays.equals(start, end);
    }

    private static byte[] place(byte[] prefix, byte[] suffix, boolean after) {
      byte[] key = concat(prefix, suffix);
      return after ? successor(key) : key;
    }
  }

  public boolean isNarrowed() {
    return narrowedColumns > 0;
  }

  /** The key ranges under a prefix, with neighbours joined so that there are at most that many. */
  public List<KeyRange> ranges(byte[] prefix, int most) {
    List<KeyRange> ranges = new ArrayList<>();
    int stride = (spans.size() + most - 1) / most;
    for (int first = 0; first < spans.size(); first += stride) {
      Span from = spans.get(first);
      Span to = spans.get(Math.min(first + stride, spans.size()) - 1);
      ranges.add(new Span(from.start, from.afterStart, to.end, to.afterEnd).under(prefix));
    }
    return ranges;
  }

  /**
   * The least key of the same length above all that start with this one. TiKV reads a range that
   * ends just so as a get of its start, which is why a range of rows must start at a whole handle.
   */
  public static byte[] successor(byte[] key) {
    byte[] next = key.clone();
    int last = next.length - 1;
    while (++next[last] == 0) {
      last--;
    }
    return next;
  }

  static byte[] concat(byte[] first, byte[] second) {
    byte[] both = Arrays.copyOf(first, first.length + second.length);
    System.arraycopy(second, 0, both, first.length, second.length);
    return both;
  }

  /** Sorts the spans and joins those that overlap, as distinct values with one sort key do. */
  static List<Span> normalise(List<Span> spans) {
    if (spans.size() == 1 && spans.get(0).isPrefix()) {
      return spans;
    }
    record Placed(Span span, KeyRange range) {}
    byte[] anyPrefix = {0};
    List<Placed> sorted =
        spans.stream()
            .map(span -> new Placed(span, span.under(anyPrefix)))
            .filter(placed -> !placed.range.isEmpty())
            .sorted(Comparator.comparing(placed -> placed.range.start(), RawKeys::compare))
            .toList();
    List<Span> merged = new ArrayList<>(sorted.size());
    byte[] end = anyPrefix;
    for (Placed next : sorted) {
      if (RawKeys.compare(next.range.start(), end) >= 0) {
        merged.add(next.span);
        end = next.range.end();
      } else if (RawKeys.compare(next.range.end(), end) > 0) {
        Span last = merged.remove(merged.size() - 1);
        merged.add(new Span(last.start, last.afterStart, next.span.end, next.span.afterEnd));
        end = next.range.end();
      }
    }
    return merged;
  }
}
