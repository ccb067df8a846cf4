package dev.tidbspark.codec.row;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.Vectors;

/** Builds values in row format 2, one after another. An index's restored data has it too. */
public final class RowV2Writer {
  static final int MARKER = 0x80;
  static final int LARGE_FLAG = 1;

  private final ByteWriter data = new ByteWriter(256);
  private final long[] ids;
  private final long[] nullIds;
  private final int[] ends;
  private int count;
  private int nullCount;
  private long lastId;

  public RowV2Writer(int maxColumns) {
    ids = new long[maxColumns];
    nullIds = new long[maxColumns];
    ends = new int[maxColumns];
  }

  public void begin() {
    data.reset();
    count = 0;
    nullCount = 0;
    lastId = 0;
  }

  /** Columns must come in ascending order of id. */
  public void add(ColumnInfo column, Datum value) {
    lastId = column.id();
    if (value == Datum.NULL) {
      nullIds[nullCount++] = lastId;
    } else {
      write(value, column.type());
      ids[count] = lastId;
      ends[count++] = data.size();
    }
  }

  public byte[] finish() {
    ByteWriter out = new ByteWriter(size());
    finish(out);
    return out.array();
  }

  public void finish(ByteWriter out) {
    boolean large = isLarge();
    int idWidth = large ? 4 : 1;
    int offsetWidth = large ? 4 : 2;
    out.put(MARKER).put(large ? LARGE_FLAG : 0).littleEndian(count, 2).littleEndian(nullCount, 2);
    for (int i = 0; i < count; i++) {
      out.littleEndian(ids[i], idWidth);
    }
    for (int i = 0; i < nullCount; i++) {
      out.littleEndian(nullIds[i], idWidth);
    }
    for (int i = 0; i < count; i++) {
      out.littleEndian(ends[i], offsetWidth);
    }
    out.put(data.array(), 0, data.size());
  }

  private boolean isLarge() {
    return lastId > 0xFF || data.size() > 0xFFFF;
  }

  private int size() {
    return 6 + (isLarge() ? 8 * count + 4 * nullCount : 3 * count + nullCount) + data.size();
  }

  private void write(Datum value, FieldType type) {
    if (value instanceof Datum.Int number) {
      signed(number.value());
    } else if (value instanceof Datum.Bytes string) {
      data.put(string.value());
    } else if (value instanceof Datum.Decimal decimal) {
      Decimals.encode(data, decimal.value(), type.precision(), type.scale());
    } else if (value instanceof Datum.Time time) {
      unsigned(time.packed());
    } else if (value instanceof Datum.UInt number) {
      unsigned(number.bits());
    } else if (value instanceof Datum.Real real) {
      data.f64(real.value());
    } else if (value instanceof Datum.Duration duration) {
      signed(duration.nanos());
    } else if (value instanceof Datum.Json json) {
      data.put(json.binary());
    } else if (value instanceof Datum.Vector vector) {
      Vectors.encode(data, vector.elements());
    }
  }

  private void signed(long value) {
    int width =
        value == (byte) value ? 1 : value == (short) value ? 2 : value == (int) value ? 4 : 8;
    data.littleEndian(value, width);
  }

  private void unsigned(long bits) {
    data.littleEndian(bits, bits >>> 8 == 0 ? 1 : bits >>> 16 == 0 ? 2 : bits >>> 32 == 0 ? 4 : 8);
  }
}
