package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.Times;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;

/** Wall times, text and numbers as DATE, DATETIME and TIMESTAMP. */
public final class DateTimes {
  static final int MICROS_PER_SECOND = 1_000_000;
  private static final long LAST = Times.pack(9999, 12, 31, 23, 59, 59, 999_999);
  private static final long FIRST_TIMESTAMP = Times.pack(1970, 1, 1, 0, 0, 1, 0);
  private static final long LAST_TIMESTAMP = Times.pack(2038, 1, 19, 3, 14, 7, 999_999);

  private DateTimes() {}

  /** Packs a wall time, unless it is outside the years 0 to 9999. */
  public static long pack(LocalDateTime time) {
    if (time.getYear() < 0 || time.getYear() > 9999) {
      throw outOfYears();
    }
    return Times.pack(time);
  }

  static Datum.Time convert(Datum value, FieldType type, ZoneId zone, SqlMode mode) {
    boolean date = type.kind() == ColumnType.DATE;
    long wall;
    if (value instanceof Datum.Time time) {
      wall = date ? time.packed() : round(time.packed(), type.scale(), zone);
    } else if (value instanceof Datum.Bytes text) {
      wall = DateTimeText.parseAllowingZeros(text.text(), type.scale(), zone);
    } else if (value instanceof Datum.Int
        || value instanceof Datum.UInt
        || value instanceof Datum.Decimal) {
      wall = DateTimeText.ofNumber(Fractions.exact(value), type.scale(), zone);
    } else {
      throw new CodecException("only text, integers and decimals convert to " + type.sql());
    }
    long stored = date ? Times.dateOnly(wall) : wall;
    if (!Times.isRealDate(stored) && !mode.keeps(stored, type.kind())) {
      throw new CodecException("there is no such date, and sql_mode does not allow it");
    }
    if (wall < 0 || wall > LAST) {
      throw outOfYears();
    }
    if (type.kind() == ColumnType.TIMESTAMP && wall != Times.ZERO) {
      stored = timestamp(wall, zone);
    }
    return value instanceof Datum.Time same && same.packed() == stored
        ? same
        : new Datum.Time(stored);
  }

  /** Rounds the second's fraction to {@code scale} digits, halves up. */
  static long round(long wall, int scale, ZoneId zone) {
    int micros = Times.microsecond(wall);
    return micros == 0 ? wall : withMicros(wall - micros, roundMicros(micros, scale), zone);
  }

  private static int roundMicros(int micros, int scale) {
    int unit = (int) Decimals.powerOfTen(6 - scale);
    return (micros + unit / 2) / unit * unit;
  }

  /** Adds up to a whole second. TiDB carries it on the zone's clock, which may jump just then. */
  static long withMicros(long wholeSeconds, int micros, ZoneId zone) {
    if (micros < MICROS_PER_SECOND) {
      return wholeSeconds + micros;
    }
    if (!Times.isRealDate(wholeSeconds)) {
      throw new CodecException("there is no such date");
    }
    LocalDateTime wall = Times.toLocalDateTime(wholeSeconds);
    if (wall.getYear() == 0 || Times.isInGap(wholeSeconds, zone)) {
      return pack(wall.plusSeconds(1));
    }
    LocalDateTime utc = Times.toLocalDateTime(Times.toUtc(wholeSeconds, zone)).plusSeconds(1);
    return pack(LocalDateTime.ofInstant(utc.toInstant(ZoneOffset.UTC), zone));
  }

  private static long timestamp(long wall, ZoneId zone) {
    long utc = wall;
    if (!zone.equals(ZoneOffset.UTC) && Times.year(wall) > 0) {
      if (Times.isInGap(wall, zone)) {
        throw skipped(zone);
      }
      utc = Times.toUtc(wall, zone);
    }
    if (utc < FIRST_TIMESTAMP || utc > LAST_TIMESTAMP) {
      throw new CodecException(
          "a TIMESTAMP is from 1970-01-01 00:00:01 to 2038-01-19 03:14:07 in UTC");
    }
    return utc;
  }

  static CodecException skipped(ZoneId zone) {
    return new CodecException("the clocks of " + zone + " skip that time");
  }

  private static CodecException outOfYears() {
    return new CodecException("TiDB's dates are in the years 0 to 9999");
  }
}
