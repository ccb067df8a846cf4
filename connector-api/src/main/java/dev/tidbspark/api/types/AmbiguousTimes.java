package dev.tidbspark.api.types;

import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.convert.Fractions;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.util.regex.Pattern;

/**
 * Refuses input for a date or a time that has several meanings, of which TiDB would pick one. A
 * table's own expressions and defaults are not checked: they mean what TiDB takes them to.
 */
final class AmbiguousTimes {
  private static final Pattern SHORT_YEAR =
      Pattern.compile("\\s*+(?:\\d\\d?[-/.]\\d\\d?[-/.]\\d|(?:\\d{6}|\\d{12})(?!\\d))");
  private static final Pattern NO_UNITS =
      Pattern.compile(
          "\\s*+-?+(?=.*[1-9])(?:(?:\\d{1,4}|\\d{12})(?:\\.\\d*+)?|\\d++:\\d++\\.\\d++)\\s*+");

  private AmbiguousTimes() {}

  static void checkDate(String text, ColumnInfo column) {
    if (SHORT_YEAR.matcher(text).lookingAt()) {
      throw shortYear(text, column);
    }
  }

  /** A number of 8 or 14 digits starts with a whole year. Others may as well count from 1970. */
  static void checkDate(Datum number, ColumnInfo column) {
    BigDecimal exact = Fractions.exact(number);
    int digits = exact.precision() - exact.scale();
    if (exact.signum() > 0 && digits != 8 && digits < 13) {
      throw shortYear(exact.toPlainString(), column);
    }
  }

  static void checkTime(String text, ColumnInfo column) {
    if (NO_UNITS.matcher(text).matches()) {
      throw new UnfitValueException(
          column.name(),
          text,
          "it is ambiguous which digits are hours, minutes and seconds; give all three, as in"
              + " 10:20:30");
    }
  }

  private static UnfitValueException shortYear(String text, ColumnInfo column) {
    return new UnfitValueException(
        column.name(),
        text,
        "it is ambiguous which digits are the year, and of which century; start with a year of four"
            + " digits, as in 2024-01-31, or convert it with to_date or to_timestamp and a format");
  }
}
