package dev.tidbspark.embedded.coprocessor;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A row value in either format, or the restored data of an index entry, by column id. */
interface StoredRow {
  int FORMAT_2 = 0x80;

  boolean has(long columnId);

  @Nullable Object get(long columnId, Type type);

  static StoredRow of(byte[] bytes) {
    return bytes.length > 0 && (bytes[0] & 0xFF) == FORMAT_2
        ? new Format2(bytes)
        : new Format1(bytes);
  }

  /** Pairs of datums: an id and a value. */
  final class Format1 implements StoredRow {
    private final byte[] bytes;
    private final Map<Object, Integer> positions = new HashMap<>();

    Format1(byte[] bytes) {
      this.bytes = bytes;
      ByteBuffer in = ByteBuffer.wrap(bytes);
      // A row with no columns is one zero byte.
      while (in.hasRemaining() && bytes.length > 1) {
        positions.put(Datums.read(in), in.position());
        var unused = Datums.read(in);
      }
    }

    @Override
    public boolean has(long columnId) {
      return positions.containsKey(columnId);
    }

    @Override
    public @Nullable Object get(long columnId, Type type) {
      Integer position = positions.get(columnId);
      return position == null ? null : Datums.read(ByteBuffer.wrap(bytes).position(position), type);
    }
  }

  /** A header, sorted ids, end offsets, then the data. */
  final class Format2 implements StoredRow {
    private static final int HEADER = 6;

    private final byte[] bytes;
    private final int idWidth;
    private final int offsetWidth;
    private final int values;
    private final int nulls;

    Format2(byte[] bytes) {
      this.bytes = bytes;
      boolean large = (bytes[1] & 1) != 0;
      idWidth = large ? 4 : 1;
      offsetWidth = large ? 4 : 2;
      values = (int) number(2, 2);
      nulls = (int) number(4, 2);
    }

    @Override
    public boolean has(long columnId) {
      return find(columnId, 0, values) >= 0 || find(columnId, values, values + nulls) >= 0;
    }

    @Override
    public @Nullable Object get(long columnId, Type type) {
      int index = find(columnId, 0, values);
      if (index < 0) {
        return null;
      }
      int offsets = HEADER + (values + nulls) * idWidth;
      int data = offsets + values * offsetWidth;
      int start =
          data + (index == 0 ? 0 : (int) number(offsets + (index - 1) * offsetWidth, offsetWidth));
      int length = data + (int) number(offsets + index * offsetWidth, offsetWidth) - start;
      return switch (type.kind()) {
        case INT ->
            integer(
                start,
                length,
                type.code() == Type.YEAR || (!type.unsigned() && type.code() != Type.BIT));
        case DURATION -> integer(start, length, true);
        case TIME, ENUM, SET -> integer(start, length, false);
        case REAL -> Datums.real(ByteBuffer.wrap(bytes, start, length));
        case DECIMAL -> Decimals.read(ByteBuffer.wrap(bytes, start, length));
        case STRING, JSON, VECTOR -> Arrays.copyOfRange(bytes, start, start + length);
      };
    }

    /** A binary search, as in TiKV, so ids written out of order go missing here too. */
    private int find(long columnId, int from, int to) {
      int low = from;
      int high = to;
      while (low < high) {
        int middle = (low + high) >>> 1;
        long id = number(HEADER + middle * idWidth, idWidth);
        if (id == columnId) {
          return middle;
        } else if (id < columnId) {
          low = middle + 1;
        } else {
          high = middle;
        }
      }
      return -1;
    }

    private long integer(int start, int length, boolean signed) {
      if (length > 8 || Integer.bitCount(length) != 1) {
        throw new CoprocessorException("Failed to decode an integer of " + length + " bytes");
      }
      int spareBits = signed ? 64 - 8 * length : 0;
      return (number(start, length) << spareBits) >> spareBits;
    }

    private long number(int start, int length) {
      long value = 0;
      for (int i = length - 1; i >= 0; i--) {
        value = (value << 8) | (bytes[start + i] & 0xFF);
      }
      return value;
    }
  }
}
