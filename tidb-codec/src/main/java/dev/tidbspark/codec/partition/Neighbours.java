package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.Times;
import org.jspecify.annotations.Nullable;

/** Closes the open ends of ranges, for the types in which a value has a next one. */
final class Neighbours {
  private static final long MICROS_PER_DAY = 86_400_000_000L;

  private Neighbours() {}

  /** No value in the range is below this; null if it has no lower end. */
  static @Nullable Datum lowest(ValueSet.Range range, FieldType type) {
    Datum low = range.low();
    return low == null || range.lowInclusive() ? low : step(low, 1, type);
  }

  /** No value in the range is above this; null if it has no upper end. */
  static @Nullable Datum highest(ValueSet.Range range, FieldType type) {
    Datum high = range.high();
    return high == null || range.highInclusive() ? high : step(high, -1, type);
  }

  /** The next value up or down, or the same one if there is none. */
  static Datum step(Datum value, int direction, FieldType type) {
    if (value instanceof Datum.Int signed) {
      long end = direction > 0 ? Long.MAX_VALUE : Long.MIN_VALUE;
      return signed.value() == end ? value : new Datum.Int(signed.value() + direction);
    } else if (value instanceof Datum.UInt unsigned) {
      long end = direction > 0 ? -1 : 0;
      return unsigned.bits() == end ? value : new Datum.UInt(unsigned.bits() + direction);
    } else if (value instanceof Datum.Time time && isOrdinary(time.packed())) {
      long unit =
          type.kind() == ColumnType.DATE ? MICROS_PER_DAY : Decimals.powerOfTen(6 - type.scale());
      long micros = Times.epochMicros(time.packed());
      long steps =
          direction > 0 ? Math.floorDiv(micros, unit) + 1 : Math.floorDiv(micros - 1, unit);
      return new Datum.Time(Times.ofEpochMicros(steps * unit));
    }
    return value;
  }

  private static boolean isOrdinary(long packed) {
    return Times.isRealDate(packed) && Times.year(packed) > 0 && Times.year(packed) < 9999;
  }
}
