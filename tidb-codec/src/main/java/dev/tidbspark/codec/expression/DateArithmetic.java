package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.convert.DateTimes;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;

/** Adding to dates, and the distance between two. All of it is on wall time. */
final class DateArithmetic {
  /** More seconds than lie between TiDB's first and last date. */
  private static final long MAX_STEPS = 400_000_000_000L;

  private DateArithmetic() {}

  static void define(Functions functions) {
    functions.add("date_add,adddate", 3, 3, call -> add(call, 1));
    functions.add("date_sub,subdate", 3, 3, call -> add(call, -1));
    functions.add("datediff", 2, 2, DateArithmetic::daysBetween);
    functions.add("timestampdiff", 3, 3, DateArithmetic::unitsBetween);
    functions.add(
        "last_day", 1, 1, c -> c.wallTime(0).map(ValueTypes.DATE, DateArithmetic::lastDay));
  }

  private static Term add(Call call, int sign) {
    if (call.get(0).domain() != Domain.DATE) {
      throw call.unsupported("of anything but a date");
    }
    Term date = call.wallTime(0);
    String name = call.constantText(2, "a unit");
    ChronoUnit unit = unit(call, name);
    int factor = sign * (name.equals("quarter") ? 3 : 1);
    boolean staysDate = date.type().kind() == ColumnType.DATE && unit.isDateBased();
    return Term.strict(
            staysDate ? ValueTypes.DATE : ValueTypes.datetime(date.type().scale()),
            List.of(date, call.integer(1)),
            v -> {
              long steps = Values.bits(v[1]);
              long limit = MAX_STEPS / unit.getDuration().toSeconds();
              if (steps > limit || steps < -limit || (steps < 0 && v[1] instanceof Datum.UInt)) {
                throw outOfRange();
              }
              LocalDateTime moved = calendar(v[0]).plus(steps * factor, unit);
              if (moved.getYear() < 1) {
                throw outOfRange();
              }
              return new Datum.Time(DateTimes.pack(moved));
            })
        .in(date.form());
  }

  private static Term daysBetween(Call call) {
    return Term.strict(
        ValueTypes.SIGNED,
        call.each(call.as()::wallTime),
        v ->
            new Datum.Int(
                ChronoUnit.DAYS.between(
                    calendar(v[1]).toLocalDate(), calendar(v[0]).toLocalDate())));
  }

  private static Term unitsBetween(Call call) {
    String name = call.constantText(0, "a unit");
    ChronoUnit unit = unit(call, name);
    return Term.strict(
        ValueTypes.SIGNED,
        List.of(call.wallTime(1), call.wallTime(2)),
        v -> {
          LocalDateTime from = calendar(v[0]);
          LocalDateTime to = calendar(v[1]);
          return new Datum.Int(
              switch (name) {
                case "month" -> wholeMonths(from, to);
                case "quarter" -> wholeMonths(from, to) / 3;
                case "year" -> wholeMonths(from, to) / 12;
                default -> unit.between(from, to);
              });
        });
  }

  /** A month is whole once the day and the time of day have come round again. */
  private static long wholeMonths(LocalDateTime from, LocalDateTime to) {
    if (to.isBefore(from)) {
      return -wholeMonths(to, from);
    }
    long months = (to.getYear() - from.getYear()) * 12L + to.getMonthValue() - from.getMonthValue();
    boolean incomplete = to.withMonth(1).withYear(1).isBefore(from.withMonth(1).withYear(1));
    return incomplete ? months - 1 : months;
  }

  private static Datum lastDay(Datum time) {
    LocalDate day = calendar(time).toLocalDate();
    return new Datum.Time(Times.ofEpochDay(day.withDayOfMonth(day.lengthOfMonth()).toEpochDay()));
  }

  private static ChronoUnit unit(Call call, String name) {
    return switch (name) {
      case "second" -> ChronoUnit.SECONDS;
      case "minute" -> ChronoUnit.MINUTES;
      case "hour" -> ChronoUnit.HOURS;
      case "day" -> ChronoUnit.DAYS;
      case "week" -> ChronoUnit.WEEKS;
      case "month", "quarter" -> ChronoUnit.MONTHS;
      case "year" -> ChronoUnit.YEARS;
      default -> throw call.unsupported("in " + name.toUpperCase(Locale.ROOT));
    };
  }

  private static LocalDateTime calendar(Datum time) {
    return DateParts.calendar(Values.packed(time));
  }

  private static CodecException outOfRange() {
    return new CodecException("a date is out of range");
  }
}
