package dev.tidbspark.embedded.sql;

import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Works out the constants of defaults and partition bounds. */
final class Constants {
  private static final long DAYS_BEFORE_1970 = 719_528;
  private static final Pattern TIME =
      Pattern.compile(
          "(\\d{4})-?(\\d\\d?)-?(\\d\\d?)(?:[ T]?(\\d\\d?):?(\\d\\d?):?(\\d\\d?)(\\.\\d*)?)?");
  private static final DateTimeFormatter MICROSECONDS =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss.SSSSSS", Locale.ROOT);

  private Constants() {}

  static BigDecimal number(Expression given, ZoneId zone) {
    Expression expression = given.withoutBrackets();
    Supplier<BigDecimal> first = () -> number(expression.operand(0), zone);
    Supplier<BigDecimal> second = () -> number(expression.operand(1), zone);
    Supplier<LocalDateTime> time = () -> time(expression.operand(0).text());
    if (expression.kind() == Expression.Kind.NUMBER) {
      return new BigDecimal(expression.text());
    }
    return switch (expression.operands().isEmpty()
        ? expression.asColumnText()
        : expression.text()) {
      case "true" -> BigDecimal.ONE;
      case "false" -> BigDecimal.ZERO;
      case "-{}" -> first.get().negate();
      case "+{}" -> first.get();
      case "+" -> first.get().add(second.get());
      case "-" -> first.get().subtract(second.get());
      case "*" -> first.get().multiply(second.get());
      case "year" -> BigDecimal.valueOf(time.get().getYear());
      case "to_days" ->
          BigDecimal.valueOf(time.get().toLocalDate().toEpochDay() + DAYS_BEFORE_1970);
      case "to_seconds" ->
          BigDecimal.valueOf(time.get().toEpochSecond(ZoneOffset.UTC) + DAYS_BEFORE_1970 * 86_400);
      case "unix_timestamp" -> BigDecimal.valueOf(time.get().atZone(zone).toEpochSecond());
      default -> throw StatementException.unsupported("the constant " + expression.asColumnText());
    };
  }

  static LocalDateTime time(String text) {
    Matcher match = TIME.matcher(text);
    if (!match.matches()) {
      throw new StatementException(1292, "Incorrect datetime value: '" + text + "'");
    }
    int[] parts = new int[6];
    for (int i = 0; i < parts.length && match.group(i + 1) != null; i++) {
      parts[i] = Integer.parseInt(match.group(i + 1));
    }
    String fraction = "0" + Objects.requireNonNullElse(match.group(7), "");
    int nanos = new BigDecimal(fraction).movePointRight(9).intValue();
    try {
      return LocalDateTime.of(parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], nanos);
    } catch (DateTimeException e) {
      throw new StatementException(1292, "Incorrect datetime value: " + e.getMessage());
    }
  }

  /** Prints a time as a column of this DATE, DATETIME or TIMESTAMP type does. */
  static String print(LocalDateTime time, ColumnType type) {
    if (type.code == ColumnType.DATE) {
      return time.toLocalDate().toString();
    }
    LocalDateTime rounded = time.plusNanos((long) (5 * Math.pow(10, 8 - type.decimals)));
    return MICROSECONDS.format(rounded).substring(0, type.decimals == 0 ? 19 : 20 + type.decimals);
  }
}
