package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.IsoFields;
import java.time.temporal.WeekFields;
import java.util.Locale;
import java.util.function.LongUnaryOperator;
import java.util.function.ToLongFunction;

/** The parts of dates and times, and the numbers that count them. */
final class DateParts {
  private static final long NANOS_PER_SECOND = 1_000_000_000;
  private static final long SECONDS_PER_DAY = 86_400;

  /** TO_DAYS('1970-01-01'). */
  private static final long EPOCH_DAY_NUMBER = 719_528;

  private static final long LAST_UNIX_SECOND = 32_536_771_199L;
  private static final WeekFields FROM_FIRST_SUNDAY = WeekFields.of(DayOfWeek.SUNDAY, 7);

  private DateParts() {}

  static void define(Functions functions) {
    functions.add("year", 1, 1, call -> ofPacked(call, Times::year));
    functions.add("quarter", 1, 1, call -> ofPacked(call, t -> (Times.month(t) + 2) / 3));
    functions.add("month", 1, 1, call -> ofPacked(call, Times::month));
    functions.add("day,dayofmonth", 1, 1, call -> ofPacked(call, Times::day));
    functions.add("dayofyear", 1, 1, call -> ofDay(call, LocalDate::getDayOfYear));
    functions.add("weekday", 1, 1, call -> ofDay(call, d -> d.getDayOfWeek().getValue() - 1));
    functions.add("dayofweek", 1, 1, call -> ofDay(call, d -> d.getDayOfWeek().getValue() % 7 + 1));
    functions.add("to_days", 1, 1, call -> ofDay(call, d -> d.toEpochDay() + EPOCH_DAY_NUMBER));
    functions.add("to_seconds", 1, 1, call -> ofPacked(call, DateParts::secondsSinceYearZero));
    functions.add("weekofyear", 1, 1, c -> ofDay(c, d -> d.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR)));
    // Without a mode, WEEK depends on a variable of the session; YEARWEEK does not.
    functions.add("week", 2, 2, DateParts::week);
    functions.add("yearweek", 1, 2, DateParts::yearWeek);
    functions.add("hour", 1, 1, call -> ofClock(call, nanos -> nanos / NANOS_PER_SECOND / 3600));
    functions.add("minute", 1, 1, call -> ofClock(call, n -> n / NANOS_PER_SECOND / 60 % 60));
    functions.add("second", 1, 1, call -> ofClock(call, nanos -> nanos / NANOS_PER_SECOND % 60));
    functions.add("microsecond", 1, 1, call -> ofClock(call, n -> n % NANOS_PER_SECOND / 1000));
    functions.add("time_to_sec", 1, 1, DateParts::timeToSeconds);
    functions.add("extract", 2, 2, DateParts::extract);
    functions.add("unix_timestamp", 1, 1, DateParts::unixTimestamp);
    functions.add("from_unixtime", 1, 1, DateParts::fromUnixTime);
    functions.add("date", 1, 1, call -> call.as().convert(call.wallTime(0), ValueTypes.DATE));
  }

  /** TiDB's functions disagree among themselves about zero dates and the year 0. */
  static LocalDateTime calendar(long packed) {
    if (!Times.isRealDate(packed) || Times.year(packed) == 0) {
      throw new CodecException(
          "this connector does not compute with the date "
              + Times.print(packed, ColumnType.DATE, 0));
    }
    return Times.toLocalDateTime(packed);
  }

  private static Term ofPacked(Call call, LongUnaryOperator part) {
    return call.wallTime(0)
        .map(ValueTypes.SIGNED, v -> new Datum.Int(part.applyAsLong(Values.packed(v))));
  }

  private static Term ofDay(Call call, ToLongFunction<LocalDate> part) {
    return ofPacked(call, packed -> part.applyAsLong(calendar(packed).toLocalDate()));
  }

  private static Term ofClock(Call call, LongUnaryOperator part) {
    return clock(call)
        .map(ValueTypes.SIGNED, v -> new Datum.Int(part.applyAsLong(Math.abs(Values.nanos(v)))));
  }

  private static Term clock(Call call) {
    Term operand = call.get(0);
    if (operand.domain() != Domain.DATE && operand.domain() != Domain.TIME) {
      throw operand.unusableAs("a time of day");
    }
    FieldType type = ValueTypes.time(operand.type().scale());
    return operand.map(type, call.as().converter(operand.type(), type)::convert);
  }

  private static Term timeToSeconds(Call call) {
    return clock(call)
        .map(ValueTypes.SIGNED, v -> new Datum.Int(Values.nanos(v) / NANOS_PER_SECOND));
  }

  private static long secondsSinceYearZero(long packed) {
    return calendar(packed).toEpochSecond(ZoneOffset.UTC) + EPOCH_DAY_NUMBER * SECONDS_PER_DAY;
  }

  private static Term week(Call call) {
    int mode = call.constantInteger(1, "a week mode");
    WeekFields weeks = weeks(call, mode);
    return ofDay(
        call, d -> d.get((mode & 2) == 0 ? weeks.weekOfYear() : weeks.weekOfWeekBasedYear()));
  }

  private static Term yearWeek(Call call) {
    WeekFields weeks = weeks(call, call.size() == 1 ? 0 : call.constantInteger(1, "a week mode"));
    return ofDay(
        call, d -> d.get(weeks.weekBasedYear()) * 100L + d.get(weeks.weekOfWeekBasedYear()));
  }

  private static WeekFields weeks(Call call, int mode) {
    return switch (mode) {
      case 0, 2 -> FROM_FIRST_SUNDAY;
      case 1, 3 -> WeekFields.ISO;
      case 4, 6 -> WeekFields.of(DayOfWeek.SUNDAY, 4);
      case 5, 7 -> WeekFields.of(DayOfWeek.MONDAY, 7);
      default -> throw call.unsupported("in mode " + mode);
    };
  }

  private static Term extract(Call call) {
    String unit = call.constantText(0, "a unit");
    Call part = call.with(unit, call.get(1));
    if (call.get(1).domain() != Domain.DATE) {
      throw call.unsupported("from anything but a date");
    }
    return switch (unit) {
      case "year", "quarter", "month", "day", "hour", "minute", "second", "microsecond" ->
          Functions.build(part);
      case "year_month" -> ofPacked(part, t -> Times.year(t) * 100L + Times.month(t));
      default -> throw call.unsupported("of " + unit.toUpperCase(Locale.ROOT));
    };
  }

  private static Term unixTimestamp(Call call) {
    Term operand = call.get(0);
    if (operand.domain() != Domain.DATE) {
      throw call.unsupported("of anything but a date");
    }
    ZoneId zone =
        operand.type().kind() == ColumnType.TIMESTAMP ? ZoneOffset.UTC : call.environment().zone();
    int scale = operand.type().scale();
    if (scale == 0) {
      return operand.map(ValueTypes.SIGNED, v -> new Datum.Int(unixMicros(v, zone) / 1_000_000));
    }
    return operand
        .map(
            FieldType.of(ColumnType.DECIMAL, 0, 12L + scale, scale),
            v -> {
              long micros = unixMicros(v, zone);
              return new Datum.Decimal(
                  BigDecimal.valueOf(micros, 6)
                      .setScale(micros == 0 ? 0 : scale, RoundingMode.DOWN));
            })
        .in(Term.Form.VARYING);
  }

  /** Zero for a zero date and outside 1970 to 3001. */
  private static long unixMicros(Datum time, ZoneId zone) {
    long wall = Values.packed(time);
    if (Times.year(wall) < 1969) {
      return 0;
    }
    LocalDateTime local = calendar(wall);
    long micros =
        Times.isInGap(wall, zone)
            ? zone.getRules().getTransition(local).toEpochSecond() * 1_000_000
            : Times.epochMicros(Times.toUtc(wall, zone));
    return micros < 1_000_000 || micros / 1_000_000 > LAST_UNIX_SECOND ? 0 : micros;
  }

  private static Term fromUnixTime(Call call) {
    ZoneId zone = call.environment().zone();
    return call.integer(0)
        .map(
            ValueTypes.datetime(0),
            v -> {
              long second = Values.bits(v);
              return second < 0 || second > LAST_UNIX_SECOND
                  ? Datum.NULL
                  : new Datum.Time(
                      Times.pack(LocalDateTime.ofInstant(Instant.ofEpochSecond(second), zone)));
            });
  }
}
