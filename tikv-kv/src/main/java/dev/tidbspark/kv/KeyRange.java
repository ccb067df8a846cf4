package dev.tidbspark.kv;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The keys from {@code start} up to but excluding {@code end}. An empty end means no bound. */
public record KeyRange(byte[] start, byte[] end) implements Serializable {
  public static final KeyRange ALL = new KeyRange(new byte[0], new byte[0]);

  /** The range that holds only this key. */
  public static KeyRange point(byte[] key) {
    return new KeyRange(key, RawKeys.next(key));
  }

  /** The keys that start with the prefix. */
  public static KeyRange prefix(byte[] prefix) {
    int length = prefix.length;
    while (length > 0 && prefix[length - 1] == (byte) 0xFF) {
      length--;
    }
    byte[] end = Arrays.copyOf(prefix, length);
    if (length > 0) {
      end[length - 1]++;
    }
    return new KeyRange(prefix, end);
  }

  public boolean isEmpty() {
    return !endsAfter(start);
  }

  public boolean contains(byte[] key) {
    return RawKeys.compare(start, key) <= 0 && endsAfter(key);
  }

  public boolean endsAfter(byte[] key) {
    return end.length == 0 || RawKeys.compare(key, end) < 0;
  }

  /** The keys in both ranges, which may be none. */
  public KeyRange intersect(KeyRange other) {
    return new KeyRange(
        RawKeys.compare(start, other.start) >= 0 ? start : other.start,
        end.length > 0 && other.endsAfter(end) ? end : other.end);
  }

  /**
   * The keys in both ranges, as up to two ranges that the coprocessor can be sent. It takes a range
   * whose end is its start plus one for a single key, and skips the longer keys inside it. A cut
   * must not give a range that meaning by accident.
   */
  public List<KeyRange> cutTo(KeyRange window) {
    KeyRange cut = intersect(window);
    if (cut.isEmpty()) {
      return List.of();
    }
    return !cut.equals(this) && cut.looksLikePoint()
        ? List.of(point(cut.start), new KeyRange(RawKeys.next(cut.start), cut.end))
        : List.of(cut);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof KeyRange range
        && Arrays.equals(start, range.start)
        && Arrays.equals(end, range.end);
  }

  @Override
  public int hashCode() {
    return 31 * Arrays.hashCode(start) + Arrays.hashCode(end);
  }

  @Override
  public String toString() {
    return "[" + RawKeys.hex(start) + ", " + RawKeys.hex(end) + ")";
  }

  /** Whether the end is the start plus one. */
  private boolean looksLikePoint() {
    byte[] successor = prefix(start).end;
    return successor.length > 0 && Arrays.equals(Arrays.copyOf(successor, start.length), end);
  }
}
