package dev.tidbspark.codec.chunk;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.Endian;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.StoredKind;
import dev.tidbspark.codec.value.Times;
import dev.tidbspark.codec.value.Vectors;
import java.math.BigDecimal;

/**
 * One column of a chunk, read where it lies. Its whole layout is checked once, when it is made. The
 * accessors hold for the types they name, and for rows that exist and are not NULL.
 */
public final class ChunkColumn {
  static final int VARIABLE = -1;

  private final FieldType type;
  private final byte[] bytes;
  private final int rowCount;
  private final int nullCount;
  private final int bitmap;
  private final int offsets;
  private final int data;
  private final int dataLength;

  ChunkColumn(ByteReader in, FieldType type) {
    this.type = type;
    bytes = in.array();
    long rows = in.littleEndian(4);
    long nulls = in.littleEndian(4);
    if (nulls > rows) {
      throw ByteReader.damaged("a column has more NULLs than rows");
    }
    bitmap = in.skip(nulls == 0 ? 0 : (rows + 7) / 8);
    int width = width(type.kind());
    offsets = in.skip(width == VARIABLE ? (rows + 1) * 8 : 0);
    data = in.skip(width == VARIABLE ? lastOffset(bytes, offsets, (int) rows) : rows * width);
    dataLength = in.position() - data;
    rowCount = (int) rows;
    nullCount = (int) nulls;
  }

  static int width(ColumnType kind) {
    return switch (kind) {
      case FLOAT -> 4;
      case DECIMAL -> ChunkDecimals.SIZE;
      case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT, YEAR, DOUBLE -> 8;
      case DATE, DATETIME, TIMESTAMP, TIME -> 8;
      default -> VARIABLE;
    };
  }

  private static long lastOffset(byte[] bytes, int offsets, int rows) {
    long last = 0;
    for (int row = 0; row <= rows; row++) {
      long offset = Endian.longLittle(bytes, offsets + 8 * row);
      if (offset < last) {
        throw ByteReader.damaged("a column's offsets go backwards");
      }
      last = offset;
    }
    return last;
  }

  public FieldType type() {
    return type;
  }

  public int rowCount() {
    return rowCount;
  }

  public int nullCount() {
    return nullCount;
  }

  public boolean isNull(int row) {
    return nullCount != 0 && (bytes[bitmap + (row >>> 3)] >> (row & 7) & 1) == 0;
  }

  /** The array that {@link #dataStart} and {@link #start} point into. */
  public byte[] array() {
    return bytes;
  }

  /** Where the values begin. Those of a fixed width are little-endian, with a slot for a NULL. */
  public int dataStart() {
    return data;
  }

  public int dataLength() {
    return dataLength;
  }

  /** An integer's bits, a YEAR, or the nanoseconds of a TIME. */
  public long getLong(int row) {
    return Endian.longLittle(bytes, data + 8 * row);
  }

  public float getFloat(int row) {
    return Float.intBitsToFloat(Endian.intLittle(bytes, data + 4 * row));
  }

  public double getDouble(int row) {
    return Double.longBitsToDouble(getLong(row));
  }

  /** A DECIMAL times 10^scale, which must be a whole number that fits a long. */
  public long unscaledDecimal(int row, int scale) {
    return ChunkDecimals.unscaled(bytes, data + ChunkDecimals.SIZE * row, scale);
  }

  /** A DECIMAL, with as many fraction digits as were sent. */
  public BigDecimal decimal(int row) {
    return ChunkDecimals.read(bytes, data + ChunkDecimals.SIZE * row);
  }

  /** A DATE, a DATETIME, or a TIMESTAMP in the request's zone, in the layout of {@link Times}. */
  public long packedTime(int row) {
    return Times.ofBitFields(getLong(row));
  }

  /** False for a zero or partly zero date, and for one such as February 30. */
  public boolean isRealDate(int row) {
    long bits = getLong(row);
    return Times.isRealDate(
        (int) (bits >>> 50), (int) (bits >>> 46) & 15, (int) (bits >>> 41) & 31);
  }

  /** Only meaningful if {@link #isRealDate}. */
  public int epochDay(int row) {
    long bits = getLong(row);
    return Times.epochDay((int) (bits >>> 50), (int) (bits >>> 46) & 15, (int) (bits >>> 41) & 31);
  }

  /** The wall time taken as UTC. Only meaningful if {@link #isRealDate}. */
  public long epochMicros(int row) {
    return Times.epochMicros(packedTime(row));
  }

  /** Where a value of variable width starts in {@link #array}. */
  public int start(int row) {
    return data + Endian.intLittle(bytes, offsets + 8 * row);
  }

  /** The length of a value of variable width. */
  public int length(int row) {
    return start(row + 1) - start(row);
  }

  /** A BIT. */
  public long bits(int row) {
    if (length(row) > 8) {
      throw ByteReader.damaged("a BIT has more than 64 bits");
    }
    return reader(row).bigEndian(length(row));
  }

  /** The index of an ENUM or the mask of a SET. */
  public long memberBits(int row) {
    return length(row) == 0 ? 0 : reader(row).littleEndian(8);
  }

  /** Where the text of an ENUM or SET starts in {@link #array}. */
  public int nameStart(int row) {
    return start(row + 1) - nameLength(row);
  }

  public int nameLength(int row) {
    return Math.max(0, length(row) - 8);
  }

  public BinaryJson json(int row) {
    return BinaryJson.read(reader(row));
  }

  public float[] vector(int row) {
    return Vectors.decode(reader(row));
  }

  /** Any value, NULL too, for code that is not in a hurry. */
  public Datum datum(int row) {
    if (isNull(row)) {
      return Datum.NULL;
    }
    return switch (StoredKind.of(type)) {
      case INT -> new Datum.Int(getLong(row));
      case UINT ->
          new Datum.UInt(
              type.kind().isInteger()
                  ? getLong(row)
                  : type.kind() == ColumnType.BIT ? bits(row) : memberBits(row));
      case REAL -> new Datum.Real(type.kind() == ColumnType.FLOAT ? getFloat(row) : getDouble(row));
      case DECIMAL -> new Datum.Decimal(decimal(row));
      case BYTES -> new Datum.Bytes(reader(row).take(length(row)));
      case TIME -> new Datum.Time(packedTime(row));
      case DURATION -> new Datum.Duration(getLong(row));
      case JSON -> json(row).toDatum();
      case VECTOR -> new Datum.Vector(vector(row));
    };
  }

  private ByteReader reader(int row) {
    return new ByteReader(bytes, start(row), start(row + 1));
  }
}
