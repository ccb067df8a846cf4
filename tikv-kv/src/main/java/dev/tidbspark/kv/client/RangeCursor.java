package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.RawKeys;
import java.util.ArrayList;
import java.util.List;

/** A position in a list of ranges. It is a key, not a region, so it survives splits and merges. */
final class RangeCursor {
  private final List<KeyRange> ranges;
  private int index;
  private byte[] position = new byte[0];

  RangeCursor(List<KeyRange> ranges) {
    this.ranges = ranges.stream().filter(range -> !range.isEmpty()).toList();
    for (int i = 1; i < this.ranges.size(); i++) {
      if (this.ranges.get(i - 1).endsAfter(this.ranges.get(i).start())) {
        throw new IllegalArgumentException(
            "Ranges must be ascending and disjoint: "
                + this.ranges.get(i - 1)
                + ", "
                + this.ranges.get(i));
      }
    }
  }

  boolean isDone() {
    return index == ranges.size();
  }

  /** The lowest key not yet read. */
  byte[] position() {
    byte[] start = ranges.get(index).start();
    return RawKeys.compare(start, position) >= 0 ? start : position;
  }

  /** The next unread ranges, cut to the region that holds the position. */
  List<KeyRange> within(KeyRange region, int maxRanges) {
    KeyRange unread = new KeyRange(position(), region.end());
    List<KeyRange> inside = new ArrayList<>();
    for (int i = index;
        i < ranges.size() && inside.size() < maxRanges && region.endsAfter(ranges.get(i).start());
        i++) {
      inside.addAll(ranges.get(i).cutTo(unread));
    }
    return inside;
  }

  /** Everything below the key has been read. The empty key is the end of all keys. */
  void skipTo(byte[] key) {
    position = key;
    while (!isDone() && (key.length == 0 || !ranges.get(index).endsAfter(key))) {
      index++;
    }
  }
}
