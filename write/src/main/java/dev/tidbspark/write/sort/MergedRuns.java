package dev.tidbspark.write.sort;

import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;

/** Merges sorted runs. Of two equal keys, the one from the earlier run comes first. */
final class MergedRuns implements Iterator<Entry> {
  private record Head(Entry entry, int run) {}

  private final List<Iterator<Entry>> runs;
  private final PriorityQueue<Head> heads =
      new PriorityQueue<>(
          (a, b) -> {
            int byKey = Arrays.compareUnsigned(a.entry.key(), b.entry.key());
            return byKey != 0 ? byKey : Integer.compare(a.run, b.run);
          });

  MergedRuns(List<Iterator<Entry>> runs) {
    this.runs = runs;
    for (int run = 0; run < runs.size(); run++) {
      advance(run);
    }
  }

  private void advance(int run) {
    if (runs.get(run).hasNext()) {
      heads.add(new Head(runs.get(run).next(), run));
    }
  }

  @Override
  public boolean hasNext() {
    return !heads.isEmpty();
  }

  @Override
  public Entry next() {
    Head head = heads.remove();
    advance(head.run);
    return head.entry;
  }
}
