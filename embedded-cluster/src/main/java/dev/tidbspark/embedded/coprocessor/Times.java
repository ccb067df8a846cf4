package dev.tidbspark.embedded.coprocessor;

import org.jspecify.annotations.Nullable;

/** The parts of a packed time, in which zero dates are ordinary values. */
final class Times {
  private static final int DATE_SHIFT = 41;
  private static final long NANOS_PER_SECOND = 1_000_000_000;

  private Times() {}

  static long year(long packed) {
    return (packed >>> (DATE_SHIFT + 5)) / 13;
  }

  static long month(long packed) {
    return (packed >>> (DATE_SHIFT + 5)) % 13;
  }

  static long day(long packed) {
    return (packed >>> DATE_SHIFT) & 31;
  }

  static @Nullable Long date(long packed) {
    return month(packed) == 0 || day(packed) == 0 ? null : (packed >>> DATE_SHIFT) << DATE_SHIFT;
  }

  /** Nanoseconds since midnight, rounded to the given number of fraction digits. */
  static long timeOfDay(long packed, int digits) {
    long seconds = (hour(packed) * 60 + minute(packed)) * 60 + second(packed);
    long unit = (long) Math.pow(10, 9 - Math.max(0, digits));
    return (seconds * NANOS_PER_SECOND + micros(packed) * 1000 + unit / 2) / unit * unit;
  }

  static long seconds(long nanos) {
    return Math.abs(nanos) / NANOS_PER_SECOND;
  }

  static long toChunk(long packed, Type type) {
    long date = (year(packed) << 50) | (month(packed) << 46) | (day(packed) << 41);
    if (type.code() == Type.DATE) {
      return date | 0b1110;
    }
    long time =
        (hour(packed) << 36)
            | (minute(packed) << 30)
            | (second(packed) << 24)
            | (micros(packed) << 4);
    return date
        | time
        | (Math.max(0L, type.scale()) << 1)
        | (type.code() == Type.TIMESTAMP ? 1 : 0);
  }

  private static long hour(long packed) {
    return (packed >>> 36) & 31;
  }

  private static long minute(long packed) {
    return (packed >>> 30) & 63;
  }

  private static long second(long packed) {
    return (packed >>> 24) & 63;
  }

  private static long micros(long packed) {
    return packed & 0xFFFFFF;
  }
}
