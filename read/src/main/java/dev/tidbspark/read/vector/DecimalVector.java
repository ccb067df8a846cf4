package dev.tidbspark.read.vector;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.model.ColumnType;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Arrays;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;

/** Decimals as unscaled longs, and as objects only where a long may be too small. */
final class DecimalVector extends ChunkVector {
  private static final int LONG_DIGITS = 18;
  private static final long LEAST_TOO_LONG = 1_000_000_000_000_000_000L;

  private final OutputColumn column;
  private final ReadRules rules;
  private final int precision;
  private final int scale;
  private long[] unscaled = new long[0];
  private @Nullable BigDecimal[] large = new BigDecimal[0];

  DecimalVector(OutputColumn column, ReadRules rules) {
    super(column.type());
    this.column = column;
    this.rules = rules;
    precision = ((DecimalType) column.type()).precision();
    scale = ((DecimalType) column.type()).scale();
  }

  @Override
  void grow(int capacity) {
    unscaled = Arrays.copyOf(unscaled, capacity);
    large = Arrays.copyOf(large, precision > LONG_DIGITS ? capacity : 0);
  }

  @Override
  void fill(ChunkColumn chunk, int at) {
    boolean integers = chunk.type().kind() != ColumnType.DECIMAL;
    for (int row = 0; row < chunk.rowCount(); row++) {
      if (chunk.isNull(row)) {
        continue;
      }
      if (integers) {
        long bits = chunk.getLong(row);
        boolean small = bits >= 0 && bits < LEAST_TOO_LONG;
        unscaled[at + row] = bits;
        large[at + row] = small ? null : new BigDecimal(Long.toUnsignedString(bits));
      } else if (precision <= LONG_DIGITS) {
        unscaled[at + row] = chunk.unscaledDecimal(row, scale);
      } else {
        large[at + row] = checked(chunk.decimal(row).setScale(scale, RoundingMode.UNNECESSARY));
      }
    }
  }

  private BigDecimal checked(BigDecimal value) {
    if (value.precision() > precision) {
      throw rules.unreadable(column, value.toPlainString(), "type_mapping=exact");
    }
    return value;
  }

  @Override
  public @Nullable Decimal getDecimal(int row, int wantedPrecision, int wantedScale) {
    if (isNullAt(row)) {
      return null;
    }
    BigDecimal value = precision > LONG_DIGITS ? large[row] : null;
    return value == null
        ? Decimal.createUnsafe(unscaled[row], precision, scale)
        : Decimal.apply(value, precision, scale);
  }
}
