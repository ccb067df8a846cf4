package dev.tidbspark.read.plan;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.RawKeys;
import dev.tidbspark.read.range.KeySpans;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalDouble;

/**
 * How an index's entries are spread, as of the last ANALYZE. TiDB keeps the commonest values apart
 * from the buckets, and both as key bytes.
 *
 * @param distinct how many different values the index has
 */
record Histogram(List<Bucket> buckets, long distinct) {
  /** The share of a bucket that one value of a leading column is taken to match. */
  private static final double PREFIX_SHARE = 0.1;

  /** The entries from one key to another, both included. A common value is a bucket of its own. */
  record Bucket(byte[] lower, byte[] upper, long rows) {
    boolean isOneValue() {
      return Arrays.equals(lower, upper);
    }
  }

  /** Empty if there is no histogram, or the spans reach past it, where new rows usually are. */
  OptionalDouble share(KeySpans spans) {
    long total = buckets.stream().mapToLong(Bucket::rows).sum();
    if (total <= 0) {
      return OptionalDouble.empty();
    }
    List<KeyRange> ranges = spans.spans().stream().map(span -> span.under(new byte[0])).toList();
    byte[] greatest = buckets.stream().map(Bucket::upper).max(RawKeys::compare).orElseThrow();
    long spread = buckets.stream().filter(b -> !b.isOneValue()).mapToLong(Bucket::rows).sum();
    long common = buckets.stream().filter(Bucket::isOneValue).count();
    double rowsPerValue = (double) spread / Math.max(1, distinct - common);
    double rows = 0;
    for (Bucket bucket : buckets) {
      double matched = 0;
      for (int i = firstEndingAfter(ranges, bucket.lower);
          i < ranges.size() && RawKeys.compare(ranges.get(i).start(), bucket.upper) <= 0;
          i++) {
        if (ranges.get(i).contains(bucket.lower) && ranges.get(i).contains(bucket.upper)) {
          matched += bucket.rows;
        } else if (spans.points()) {
          matched += rowsPerValue;
        } else {
          matched += bucket.rows * (spans.spans().get(i).isPrefix() ? PREFIX_SHARE : 0.5);
        }
      }
      rows += Math.min(matched, (double) bucket.rows);
    }
    // Buckets hold no NULLs of a single column, which sort first.
    boolean outside =
        ranges.get(ranges.size() - 1).endsAfter(greatest) || ranges.get(0).start()[0] == 0;
    return outside && rows < total * PREFIX_SHARE
        ? OptionalDouble.empty()
        : OptionalDouble.of(Math.min(1, rows / total));
  }

  private static int firstEndingAfter(List<KeyRange> ranges, byte[] key) {
    int found =
        Collections.binarySearch(
            ranges, new KeyRange(key, key), Comparator.comparing(KeyRange::end, RawKeys::compare));
    return found >= 0 ? found + 1 : -found - 1;
  }
}
