package dev.tidbspark.embedded.coprocessor;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.mvcc.Snapshot;
import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Coprocessor.KeyRange;

/** Reads the request's ranges in order, meeting locks only as it comes to them. */
final class Scan implements Executor {
  private static final int TABLE_PREFIX_LENGTH = 9;

  private final Snapshot snapshot;
  private final List<KeyRange> ranges;
  private final PairDecoder decoder;
  private final boolean descending;
  private Snapshot.@Nullable Cursor cursor;
  private int rangesOpened;
  private byte[] lastKey = new byte[0];
  private long pairsRead;

  Scan(Snapshot snapshot, List<KeyRange> ranges, PairDecoder decoder, boolean descending) {
    this.snapshot = snapshot;
    this.ranges = ranges;
    this.decoder = decoder;
    this.descending = descending;
    if (decoder.schema().isEmpty()) {
      throw new CoprocessorException("A scan has no column, so TiKV would count no row");
    }
    ranges.forEach(Scan::check);
  }

  @Override
  public List<Type> schema() {
    return decoder.schema();
  }

  @Override
  public Batch next(int pairs) {
    List<@Nullable Object[]> rows = new ArrayList<>();
    while (rows.size() < pairs) {
      if (cursor != null && cursor.advance()) {
        lastKey = cursor.key();
        pairsRead++;
        rows.add(decode(lastKey, cursor.value()));
      } else if (rangesOpened < ranges.size()) {
        cursor = open(ranges.get(descending ? ranges.size() - 1 - rangesOpened : rangesOpened));
        rangesOpened++;
      } else {
        return new Batch(rows, Progress.DONE);
      }
    }
    return new Batch(rows, Progress.MORE);
  }

  long pairsRead() {
    return pairsRead;
  }

  KeyRange covered() {
    KeyRange.Builder range = KeyRange.newBuilder();
    return descending
        ? range.setStart(Bytes.wrap(lastKey)).setEnd(ranges.get(ranges.size() - 1).getEnd()).build()
        : range.setStart(ranges.get(0).getStart()).setEnd(Bytes.wrap(Bytes.next(lastKey))).build();
  }

  private @Nullable Object[] decode(byte[] key, byte[] value) {
    try {
      return decoder.decode(key, value);
    } catch (BufferUnderflowException | IndexOutOfBoundsException | IllegalArgumentException e) {
      throw new CoprocessorException("Cannot decode the pair at " + Bytes.hex(key) + ": " + e);
    }
  }

  private Snapshot.Cursor open(KeyRange range) {
    byte[] start = range.getStart().toByteArray();
    byte[] end = range.getEnd().toByteArray();
    // TiKV goes by the shape alone, so a whole prefix written this way reads as one absent key.
    boolean point =
        decoder.readsPoints()
            && Arrays.equals(end, Arrays.copyOf(Bytes.prefixEnd(start), start.length));
    return snapshot.scan(start, point ? Bytes.next(start) : end, descending);
  }

  private static void check(KeyRange range) {
    byte[] start = range.getStart().toByteArray();
    byte[] end = range.getEnd().toByteArray();
    for (byte[] key : List.of(start, end)) {
      if (key.length < TABLE_PREFIX_LENGTH || key[0] != 't') {
        throw new CoprocessorException(
            "Record key or index key expected, but got " + Bytes.hex(key));
      }
    }
    if (!Bytes.isBefore(start, end)) {
      throw new CoprocessorException("Invalid range: it does not start before " + Bytes.hex(end));
    }
  }
}
