package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Text as a number. Strict mode takes the whole text or none of it. */
final class NumberText {
  private static final Pattern NUMBER =
      Pattern.compile("\\s*+([+-]?+(?:\\d++\\.?+\\d*+|\\.\\d++)(?:[eE][+-]?+(\\d++))?+)\\s*+");

  /** Far past any column, yet small enough that no text makes the arithmetic slow. */
  private static final int MAX_LENGTH = 2000;

  private static final int MAX_EXPONENT_DIGITS = 3;

  /** TiDB drops the leading digits of a much longer number. */
  private static final int MAX_PREFIX_LENGTH = 72;

  /** White space that only some of TiDB's parsers skip, at the start or in an exponent. */
  private static final Pattern UNEVENLY_READ =
      Pattern.compile("[ \\t]*+(?:[\\p{IsWhite_Space}]|[+-]?+[\\d.]++[eE]\\p{IsWhite_Space})");

  private NumberText() {}

  static double real(Datum.Bytes text) {
    return Double.parseDouble(match(text).group(1));
  }

  static BigDecimal exact(Datum.Bytes text) {
    Matcher number = match(text);
    String exponent = number.group(2);
    if (exponent != null && exponent.length() > MAX_EXPONENT_DIGITS) {
      throw new CodecException("its exponent is out of range");
    }
    return new BigDecimal(number.group(1));
  }

  /** The number that the text starts with, or zero, as TiDB reads it outside strict mode. */
  static Datum.Bytes prefix(Datum.Bytes text) {
    String whole = text.text();
    Matcher number = NUMBER.matcher(whole);
    String digits = number.lookingAt() ? number.group(1) : "0";
    if (digits.length() > MAX_PREFIX_LENGTH || UNEVENLY_READ.matcher(whole).lookingAt()) {
      throw new CodecException("it is not a number");
    }
    return Datum.Bytes.of(digits);
  }

  private static Matcher match(Datum.Bytes text) {
    Matcher number = NUMBER.matcher(text.text());
    if (text.value().length > MAX_LENGTH || !number.matches()) {
      throw new CodecException("it is not a number");
    }
    return number;
  }
}
