package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.Times;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Dates and times from text and from numbers. TiDB makes something of almost any digits and
 * punctuation; this takes only the forms whose meaning is plain.
 */
final class DateTimeText {
  private static final String FRACTION = "(?:\\.(?<fraction>\\d*+))?";
  private static final Pattern SEPARATED =
      Pattern.compile(
          "\\s*+(\\d{1,4})[-/.](\\d\\d?)[-/.](\\d\\d?)"
              + "(?:(?:T| ++)(\\d\\d?)(?::(\\d\\d?)(?::(\\d\\d?)"
              + FRACTION
              + "(?<offset>(?:Z|[+-]\\d\\d(?::?\\d\\d)?)\\z)?)?)?)?\\s*+");
  private static final Pattern COMPACT =
      Pattern.compile(
          "\\s*+(\\d{4}|\\d\\d)(\\d\\d)(\\d\\d)(?:(\\d\\d)(\\d\\d)(\\d\\d)" + FRACTION + ")?\\s*+");
  private static final int MAX_OFFSET_SECONDS = 14 * 3600;

  private DateTimeText() {}

  /** Wall time in the zone, rounded to {@code scale}. The month and day may be zero. */
  static long parseAllowingZeros(String text, int scale, ZoneId zone) {
    Matcher parts = SEPARATED.matcher(text);
    String offset = null;
    if (parts.matches()) {
      offset = parts.group("offset");
      if (parts.group(4) != null && parts.group(5) == null && text.contains(".")) {
        // TiDB takes the day for a fraction, and drops the hour.
        throw malformed();
      }
    } else if (!parts.usePattern(COMPACT).matches()) {
      throw malformed();
    }
    int year = field(parts, 1);
    int month = field(parts, 2);
    int day = field(parts, 3);
    int hour = field(parts, 4);
    int minute = field(parts, 5);
    int second = field(parts, 6);
    if (month > 12 || day > 31 || hour > 23 || minute > 59 || second > 59) {
      throw new CodecException("there is no such date or time");
    }
    if (parts.group(1).length() <= 2 && (year | month | day) != 0) {
      year = (int) Integers.withCentury(year);
    }
    long wholeSeconds = Times.pack(year, month, day, hour, minute, second, 0);
    int micros = micros(parts.group("fraction"), scale);
    if (micros == DateTimes.MICROS_PER_SECOND && Times.isInGap(wholeSeconds, zone)) {
      // TiDB rounds text up on the zone's clock, even for a DATE or DATETIME.
      throw DateTimes.skipped(zone);
    }
    long wall = DateTimes.withMicros(wholeSeconds, micros, zone);
    return offset == null ? wall : moved(wall, offset, zone);
  }

  /** YYMMDD, YYYYMMDD, YYMMDDhhmmss or YYYYMMDDhhmmss, less any leading zeros of a short year. */
  static long ofNumber(BigDecimal number, int scale, ZoneId zone) {
    if (number.signum() <= 0) {
      throw malformed();
    }
    String digits = number.toPlainString();
    int whole = digits.contains(".") ? digits.indexOf('.') : digits.length();
    String text =
        switch (whole) {
          case 3, 4, 5, 6 -> "0".repeat(6 - whole) + digits.substring(0, whole);
          case 8 -> digits.substring(0, whole);
          case 9, 10, 11, 12 -> "0".repeat(12 - whole) + digits;
          case 14 -> digits;
          default -> throw malformed();
        };
    return parseAllowingZeros(text, scale, zone);
  }

  /** The digits after the point, rounded on the first one that is dropped. Up to a million. */
  static int micros(@Nullable String fraction, int scale) {
    if (fraction == null) {
      return 0;
    }
    int digits = Integer.parseInt((fraction + "0000000").substring(0, scale + 1));
    return (digits + 5) / 10 * (int) Decimals.powerOfTen(6 - scale);
  }

  static int field(Matcher parts, int group) {
    String digits = parts.group(group);
    return digits == null ? 0 : Integer.parseInt(digits);
  }

  private static long moved(long wall, String offset, ZoneId zone) {
    ZoneOffset given;
    try {
      given = ZoneOffset.of(offset);
    } catch (DateTimeException e) {
      throw malformed();
    }
    int seconds = given.getTotalSeconds();
    if (Math.abs(seconds) > MAX_OFFSET_SECONDS
        || (seconds == 0 && offset.startsWith("-"))
        || !Times.isRealDate(wall)) {
      throw malformed();
    }
    return DateTimes.pack(
        LocalDateTime.ofInstant(Times.toLocalDateTime(wall).toInstant(given), zone));
  }

  private static CodecException malformed() {
    return new CodecException("it is not a date, such as 2021-03-05 or 2021-03-05 10:20:30");
  }
}
