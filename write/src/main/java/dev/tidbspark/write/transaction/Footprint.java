package dev.tidbspark.write.transaction;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.kv.KeyRange;
import java.util.ArrayList;
import java.util.List;

/**
 * A few ranges that cover every key a task locks. It is in the ledger before the first of them is
 * sent, so the driver can find the locks of tasks that never reported, and tasks can tell whether
 * their unique keys could be another's too.
 */
public record Footprint(List<Span> spans) {
  /** A task sends its keys in at most this many passes, each with a footprint of its own. */
  public static final int PASSES = 2;

  /** The pass after those, in which a later job locks parent rows. */
  public static final int PARENTS = PASSES;

  /**
   * Keys within one region and index, or several where there were too many.
   *
   * @param unique whether it holds a primary or unique key that another task might also send
   */
  public record Span(KeyRange range, boolean unique) {}

  /** Other tables' regions can lie between two partitions that one span covers. */
  public List<KeyRange> rangesIn(RangeSet keySpace) {
    return spans.stream().flatMap(span -> keySpace.clip(span.range).stream()).toList();
  }

  public List<KeyRange> uniqueRanges() {
    return spans.stream().filter(Span::unique).map(Span::range).toList();
  }

  public byte[] toBytes() {
    ByteWriter out = new ByteWriter().unsignedVarint(spans.size());
    for (Span span : spans) {
      out.unsignedVarint(span.range.start().length).put(span.range.start());
      out.unsignedVarint(span.range.end().length).put(span.range.end());
      out.put(span.unique ? 1 : 0);
    }
    return out.toArray();
  }

  public static Footprint parse(byte[] bytes) {
    ByteReader in = new ByteReader(bytes);
    List<Span> spans = new ArrayList<>();
    for (long left = in.unsignedVarint(); left > 0; left--) {
      KeyRange range = new KeyRange(in.take(in.unsignedVarint()), in.take(in.unsignedVarint()));
      spans.add(new Span(range, in.u8() == 1));
    }
    return new Footprint(spans);
  }
}
