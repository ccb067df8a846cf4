package dev.tidbspark.codec.value;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.math.MathContext;

/**
 * The fewest digits that read back as the same finite number, as Go prints them. Before Java 19,
 * {@code Double.toString} sometimes gives more, so Jackson's implementation is used.
 */
public final class Reals {
  private static final MathContext ONE_DIGIT = new MathContext(1);

  private Reals() {}

  public static BigDecimal shortest(double value) {
    BigDecimal digits = new BigDecimal(NumberOutput.toString(value, true)).stripTrailingZeros();
    // Java's format never has fewer than two digits, even where one would do.
    boolean oneWillDo = digits.precision() == 2 && digits.round(ONE_DIGIT).doubleValue() == value;
    return oneWillDo ? digits.round(ONE_DIGIT) : digits;
  }

  public static BigDecimal shortest(float value) {
    BigDecimal digits = new BigDecimal(NumberOutput.toString(value, true)).stripTrailingZeros();
    boolean oneWillDo = digits.precision() == 2 && digits.round(ONE_DIGIT).floatValue() == value;
    return oneWillDo ? digits.round(ONE_DIGIT) : digits;
  }

  /** With no exponent, however large or small. Negative zero is {@code -0}. */
  public static String plain(double value) {
    return isNegativeZero(value) ? "-0" : shortest(value).toPlainString();
  }

  public static String plain(float value) {
    return isNegativeZero(value) ? "-0" : shortest(value).toPlainString();
  }

  /** One digit before the point, then {@code e}, {@code plusSign} or a minus, and the exponent. */
  public static String scientific(BigDecimal number, String plusSign) {
    int exponent = number.precision() - number.scale() - 1;
    String mantissa = number.scaleByPowerOfTen(-exponent).stripTrailingZeros().toPlainString();
    return mantissa + "e" + (exponent < 0 ? "" : plusSign) + exponent;
  }

  private static boolean isNegativeZero(double value) {
    return Double.doubleToRawLongBits(value) == Long.MIN_VALUE;
  }
}
