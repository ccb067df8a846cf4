package dev.tidbspark.read.vector;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Times;
import java.time.Instant;
import java.util.Arrays;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;

/** Every type that fits 64 bits. Floats are kept as the bits of a double. */
final class LongVector extends ChunkVector {
  private final OutputColumn column;
  private final ReadRules rules;
  private long[] values = new long[0];

  LongVector(OutputColumn column, ReadRules rules) {
    super(column.type());
    this.column = column;
    this.rules = rules;
  }

  @Override
  void grow(int capacity) {
    values = Arrays.copyOf(values, capacity);
  }

  @Override
  void fill(ChunkColumn chunk, int at) {
    if (chunk.nullCount() == chunk.rowCount()) {
      return;
    }
    int rows = chunk.rowCount();
    switch (chunk.type().kind()) {
      case DATE, DATETIME, TIMESTAMP -> fillTimes(chunk, at);
      case FLOAT -> {
        for (int row = 0; row < rows; row++) {
          values[at + row] = Double.doubleToRawLongBits(chunk.getFloat(row));
        }
      }
      case DECIMAL -> {
        // The store sums integers as decimals.
        for (int row = 0; row < rows; row++) {
          values[at + row] = chunk.isNull(row) ? 0 : chunk.unscaledDecimal(row, 0);
        }
      }
      default -> {
        for (int row = 0; row < rows; row++) {
          values[at + row] = chunk.getLong(row);
        }
        adjustIntegers(at, at + rows);
      }
    }
  }

  private void adjustIntegers(int from, int to) {
    DataType type = dataType();
    if (type instanceof DayTimeIntervalType) {
      for (int row = from; row < to; row++) {
        values[row] /= 1000;
      }
    } else if (DataTypes.BooleanType.equals(type)) {
      for (int row = from; row < to; row++) {
        if ((values[row] & ~1) != 0 && !isNullAt(row)) {
          throw rules.unreadable(column, values[row], "tinyInt1isBit=false");
        }
      }
    } else if (column.stored().kind() == ColumnType.BIT) {
      for (int row = from; row < to; row++) {
        if (values[row] < 0 && !isNullAt(row)) {
          throw rules.unreadable(column, Long.toUnsignedString(values[row]), "type_mapping=exact");
        }
      }
    }
  }

  private void fillTimes(ChunkColumn chunk, int at) {
    boolean days = DataTypes.DateType.equals(dataType());
    boolean inSessionZone =
        column.stored().kind() == ColumnType.DATETIME && DataTypes.TimestampType.equals(dataType());
    for (int row = 0; row < chunk.rowCount(); row++) {
      if (chunk.isNull(row)) {
        continue;
      }
      if (!chunk.isRealDate(row)) {
        refuseUnlessNull(chunk.packedTime(row));
        setNull(at + row);
      } else if (days) {
        values[at + row] = chunk.epochDay(row);
      } else {
        values[at + row] = inSessionZone ? instant(chunk.packedTime(row)) : chunk.epochMicros(row);
      }
    }
  }

  private void refuseUnlessNull(long packed) {
    if (!rules.zeroDatesAreNull()) {
      String text = Times.print(packed, column.stored().kind(), column.stored().scale());
      throw rules.unreadable(column, text, "zeroDateTimeBehavior=convertToNull or text");
    }
  }

  /** Resolves a skipped or repeated wall time as Spark's own casts do. */
  private long instant(long packed) {
    Instant instant = Times.toLocalDateTime(packed).atZone(rules.zone()).toInstant();
    return instant.getEpochSecond() * 1_000_000 + Times.microsecond(packed);
  }

  @Override
  public boolean getBoolean(int row) {
    return values[row] != 0;
  }

  @Override
  public byte getByte(int row) {
    return (byte) values[row];
  }

  @Override
  public short getShort(int row) {
    return (short) values[row];
  }

  @Override
  public int getInt(int row) {
    return (int) values[row];
  }

  @Override
  public long getLong(int row) {
    return values[row];
  }

  @Override
  public float getFloat(int row) {
    return (float) getDouble(row);
  }

  @Override
  public double getDouble(int row) {
    return Double.longBitsToDouble(values[row]);
  }
}
