package dev.tidbspark.write.prewrite;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.write.sort.Entries;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.Footprint;
import dev.tidbspark.write.transaction.KeyChange;
import dev.tidbspark.write.transaction.WriteHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/**
 * What one pass over a task's changes shows, before any is sent.
 *
 * @param locks how many of the changes are not deferred
 * @param kinds every kind of change that occurs
 */
public record ChangeSummary(
    long digest,
    long bytes,
    long locks,
    Footprint footprint,
    KeyHashes uniqueKeys,
    Set<KeyChange> kinds) {
  // These two keep a footprint far below the size of a request.
  private static final int MOST_SPANS = 1024;
  private static final int LONGEST_BOUND = 64;

  // The driver reads every task's footprint, so with many tasks each is coarser.
  private static final int SPANS_OF_ALL_TASKS = 128 * MOST_SPANS;
  private static final int SPANS_ALWAYS_ALLOWED = 16;

  public static ChangeSummary of(WriteHandle write, Iterable<Entry> changes) {
    KeySpanSplitter spanSplitter = new KeySpanSplitter(write.kv());
    List<Footprint.Span> spans = new ArrayList<>();
    Set<KeyChange> kinds = EnumSet.noneOf(KeyChange.class);
    KeyHashes uniqueKeys = new KeyHashes(write.partitions());
    long digest = 0;
    long bytes = 0;
    long locks = 0;
    byte[] first = null;
    byte[] last = new byte[0];
    boolean unique = false;
    for (Entry change : changes) {
      if (spanSplitter.beginsAt(change.key())) {
        if (first != null) {
          spans.add(span(first, last, unique));
        }
        first = change.key();
        unique = false;
      }
      last = change.key();
      if (KeyChange.of(change).isUnique()) {
        unique = true;
        uniqueKeys.add(change.key());
      }
      kinds.add(KeyChange.of(change));
      digest += Entries.hash(change);
      bytes += change.size();
      locks += KeyChange.of(change).isDeferred() ? 0 : 1;
    }
    if (first != null) {
      spans.add(span(first, last, unique));
    }
    int share = Math.max(SPANS_ALWAYS_ALLOWED, SPANS_OF_ALL_TASKS / write.partitions());
    while (spans.size() > Math.min(MOST_SPANS, share)) {
      spans = joinNeighbours(spans);
    }
    return new ChangeSummary(digest, bytes, locks, new Footprint(spans), uniqueKeys, kinds);
  }

  private static Footprint.Span span(byte[] first, byte[] last, boolean unique) {
    byte[] start = Arrays.copyOf(first, Math.min(first.length, LONGEST_BOUND));
    KeyRange atLast =
        last.length > LONGEST_BOUND
            ? KeyRange.prefix(Arrays.copyOf(last, LONGEST_BOUND))
            : KeyRange.point(last);
    return new Footprint.Span(new KeyRange(start, atLast.end()), unique);
  }

  private static List<Footprint.Span> joinNeighbours(List<Footprint.Span> spans) {
    List<Footprint.Span> joined = new ArrayList<>();
    for (int i = 0; i < spans.size(); i += 2) {
      Footprint.Span left = spans.get(i);
      Footprint.Span right = spans.get(Math.min(i + 1, spans.size() - 1));
      joined.add(
          new Footprint.Span(
              new KeyRange(left.range().start(), right.range().end()),
              left.unique() || right.unique()));
    }
    return joined;
  }
}
