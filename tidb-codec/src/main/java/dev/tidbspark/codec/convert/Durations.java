package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.Times;
import java.time.ZoneId;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations, wall times, text and numbers as TIME. */
final class Durations {
  private static final long NANOS_PER_SECOND = 1_000_000_000;
  private static final long MAX_NANOS = (838 * 3600 + 59 * 60 + 59) * NANOS_PER_SECOND;

  /** A sign, then days and a clock, or a clock with a colon, or hhmmss; then a fraction. */
  private static final Pattern TIME =
      Pattern.compile(
          "(-)?(?:(?:(\\d\\d?) ++|(?=\\d++:))(\\d{1,3})(?::(\\d\\d?)(?::(\\d\\d?))?)?|(\\d{1,7}))"
              + "(?:\\.(\\d*+))?");

  private static final Pattern WITH_DATE =
      Pattern.compile("(?:\\d{12}|\\d{14})(?:\\.\\d*+)?|\\d++[-/]\\d++[-/]\\d++[ T].*");

  private Durations() {}

  static Datum.Duration convert(Datum value, int scale, ZoneId zone) {
    long nanos;
    if (value instanceof Datum.Duration duration) {
      nanos = round(duration.nanos(), scale);
    } else if (value instanceof Datum.Time time) {
      nanos = round(timeOfDay(time.packed()), scale);
    } else if (value instanceof Datum.Bytes text) {
      nanos = parse(text.text().strip(), scale, zone);
    } else if (value instanceof Datum.Vector) {
      throw malformed();
    } else {
      nanos = parse(Fractions.exact(value).toPlainString(), scale, zone);
    }
    if (nanos > MAX_NANOS || nanos < -MAX_NANOS) {
      throw outOfRange();
    }
    return new Datum.Duration(nanos);
  }

  /** Text as the nearest TIME that there is. */
  static Datum.Duration clip(Datum.Bytes text, int scale, ZoneId zone) {
    long nanos = parse(text.text().strip(), scale, zone);
    return new Datum.Duration(Math.max(-MAX_NANOS, Math.min(nanos, MAX_NANOS)));
  }

  /** Halves go toward positive infinity here, though in text they go away from zero. */
  static long round(long nanos, int scale) {
    if (nanos > 2 * MAX_NANOS || nanos < -2 * MAX_NANOS) {
      throw outOfRange();
    }
    long unit = Decimals.powerOfTen(9 - scale);
    return Math.floorDiv(nanos + unit / 2, unit) * unit;
  }

  private static long parse(String text, int scale, ZoneId zone) {
    Matcher parts = TIME.matcher(text);
    if (!parts.matches()) {
      if (!WITH_DATE.matcher(text).matches()) {
        throw malformed();
      }
      Datum.Time wall =
          DateTimes.convert(Datum.Bytes.of(text), ValueTypes.datetime(6), zone, SqlMode.DEFAULT);
      return round(timeOfDay(wall.packed()), scale);
    }
    int compact = DateTimeText.field(parts, 6);
    long hours =
        DateTimeText.field(parts, 2) * 24L + DateTimeText.field(parts, 3) + compact / 10000;
    int minutes = DateTimeText.field(parts, 4) + compact / 100 % 100;
    int seconds = DateTimeText.field(parts, 5) + compact % 100;
    if (minutes > 59 || seconds > 59) {
      throw malformed();
    }
    long nanos =
        (hours * 3600 + minutes * 60L + seconds) * NANOS_PER_SECOND
            + DateTimeText.micros(parts.group(7), scale) * 1000L;
    return parts.group(1) == null ? nanos : -nanos;
  }

  private static long timeOfDay(long packed) {
    long seconds = Times.hour(packed) * 3600L + Times.minute(packed) * 60L + Times.second(packed);
    return seconds * NANOS_PER_SECOND + Times.microsecond(packed) * 1000L;
  }

  private static CodecException malformed() {
    return new CodecException("it is not a time, such as 10:20:30");
  }

  private static CodecException outOfRange() {
    return new CodecException("a TIME is from -838:59:59 to 838:59:59");
  }
}
