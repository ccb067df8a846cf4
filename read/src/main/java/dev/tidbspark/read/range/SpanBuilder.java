package dev.tidbspark.read.range;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.key.KeyColumn;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.read.dag.Dag;
import dev.tidbspark.read.range.KeySpans.Span;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Encodes the constraints on a key's columns as spans of that key. */
public final class SpanBuilder {
  /** Later columns multiply the spans, and are ignored beyond this. */
  static final int MOST_SPANS = 100_000;

  private static final byte[] NULL = {KeyDatums.NULL_FLAG};
  private static final byte[] LEAST = {KeyDatums.LEAST_NOT_NULL};
  private static final byte[] GREATEST = {(byte) KeyDatums.GREATEST};

  private final TableInfo table;
  private final Constraints constraints;
  private final boolean newCollations;

  public SpanBuilder(TableInfo table, Constraints constraints, boolean newCollations) {
    this.table = table;
    this.constraints = constraints;
    this.newCollations = newCollations;
  }

  public KeySpans rows() {
    return table.isCommonHandle()
        ? key(table.handleParts())
        : intHandle(Dag.handleColumns(table).get(0));
  }

  public KeySpans key(List<IndexInfo.Part> parts) {
    List<Span> finished = new ArrayList<>();
    List<byte[]> prefixes = List.of(new byte[0]);
    int used = 0;
    int fixed = 0;
    boolean anyNull = false;
    for (IndexInfo.Part part : parts) {
      ColumnInfo column = table.column(part);
      ColumnValues values = constraints.of(column);
      if (values == null
          || !values.narrows()
          || prefixes.isEmpty()
          || StringOrder.of(column.type(), newCollations) == StringOrder.UNKNOWN
          || (used > 0 && (long) prefixes.size() * values.size() > MOST_SPANS)) {
        break;
      }
      prefixes =
          extend(
              prefixes, KeyColumn.of(column, part.prefixLength(), newCollations), values, finished);
      fixed += fixed == used && values.size() == 1 && values.isPoints() ? 1 : 0;
      used++;
      anyNull |= values.hasNull();
    }
    if (used == 0) {
      return new KeySpans(List.of(new Span(NULL, false, GREATEST, true)), 0, 0, false, () -> "all");
    }
    boolean points = used == parts.size() && finished.isEmpty() && !anyNull;
    prefixes.forEach(prefix -> finished.add(Span.startingWith(prefix)));
    List<IndexInfo.Part> narrowed = parts.subList(0, used);
    return new KeySpans(
        KeySpans.normalise(finished),
        used,
        fixed,
        points,
        () -> narrowed.stream().map(table::column).map(this::describe).collect(joining("; ")));
  }

  private String describe(ColumnInfo column) {
    return column.name() + ": " + constraints.of(column);
  }

  /** Gives the prefixes that a single value extends, and finishes those that a range does. */
  private static List<byte[]> extend(
      List<byte[]> prefixes, KeyColumn column, ColumnValues values, List<Span> finished) {
    List<byte[]> points = new ArrayList<>(values.hasNull() ? List.of(NULL) : List.of());
    List<Span> ranges = new ArrayList<>();
    for (Interval interval : values.intervals()) {
      Datum point = interval.point();
      if (point != null) {
        points.add(encode(column, point));
      } else {
        ranges.add(range(column, interval));
      }
    }
    List<byte[]> longer = new ArrayList<>();
    for (byte[] prefix : prefixes) {
      points.forEach(point -> longer.add(KeySpans.concat(prefix, point)));
      for (Span range : ranges) {
        finished.add(
            new Span(
                KeySpans.concat(prefix, range.start()),
                range.afterStart(),
                KeySpans.concat(prefix, range.end()),
                range.afterEnd()));
      }
    }
    return longer;
  }

  private static Span range(KeyColumn column, Interval interval) {
    Datum low = interval.low();
    Datum high = interval.high();
    boolean afterLow = low != null && !interval.lowIncluded();
    if (column.prefixLength() >= 0) {
      if (column.column().type().charset().equals("latin1")) {
        // Cutting such text replaces its malformed bytes, which moves it in the order.
        return new Span(LEAST, false, GREATEST, true);
      }
      // Cutting a value only lowers it, so the upper bound holds as it is. The lower one is cut
      // to as many bytes as the index has characters, which no entry is shorter than.
      afterLow = false;
      low = low instanceof Datum.Bytes bound ? cut(bound.value(), column.prefixLength()) : null;
    }
    KeyColumn whole = new KeyColumn(column.column(), -1, column.collation(), column.kind());
    return new Span(
        low == null ? LEAST : encode(whole, low),
        afterLow,
        high == null ? GREATEST : encode(whole, high),
        high == null || interval.highIncluded());
  }

  private static Datum cut(byte[] bound, int length) {
    return new Datum.Bytes(Arrays.copyOf(bound, Math.min(length, bound.length)));
  }

  private static byte[] encode(KeyColumn column, Datum value) {
    ByteWriter out = new ByteWriter(16);
    column.encode(out, value);
    return out.toArray();
  }

  private KeySpans intHandle(ColumnInfo column) {
    ColumnValues values = constraints.of(column);
    if (values == null || !values.narrows()) {
      return new KeySpans(
          List.of(handles(Long.MIN_VALUE, Long.MAX_VALUE)), 0, 0, false, () -> "all");
    }
    boolean unsigned = column.type().unsigned();
    List<Span> spans = new ArrayList<>();
    for (Interval interval : values.intervals()) {
      long first = bits(interval.low(), unsigned ? 0 : Long.MIN_VALUE);
      long last = bits(interval.high(), unsigned ? -1 : Long.MAX_VALUE);
      if (first <= last) {
        spans.add(handles(first, last));
      } else {
        // Unsigned handles from 2^63 up are stored as negative ones, ahead of the rest.
        spans.add(handles(first, Long.MAX_VALUE));
        spans.add(handles(Long.MIN_VALUE, last));
      }
    }
    boolean points = values.isPoints();
    int fixed = points && spans.size() == 1 ? 1 : 0;
    return new KeySpans(KeySpans.normalise(spans), 1, fixed, points, () -> describe(column));
  }

  private static long bits(@Nullable Datum bound, long unbounded) {
    if (bound instanceof Datum.UInt number) {
      return number.bits();
    }
    return bound instanceof Datum.Int number ? number.value() : unbounded;
  }

  private static Span handles(long first, long last) {
    return new Span(
        new ByteWriter(8).i64(first).array(), false, new ByteWriter(8).i64(last).array(), true);
  }
}
