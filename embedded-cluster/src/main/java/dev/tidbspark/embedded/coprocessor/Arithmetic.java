package dev.tidbspark.embedded.coprocessor;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;

/** Overflow is an error, and division by zero gives NULL. */
final class Arithmetic {
  private static final int MAX_SCALE = 30;

  private Arithmetic() {}

  static @Nullable Object apply(
      String operator, Object left, Type leftType, Object right, Type rightType) {
    if (left instanceof Double real) {
      return reals(operator, real, (Double) right);
    }
    if (left instanceof BigDecimal decimal) {
      return decimals(operator, decimal, (BigDecimal) right);
    }
    boolean unsigned = leftType.unsigned() || (rightType.unsigned() && !operator.equals("Mod"));
    return integers(
        operator, exact((Long) left, leftType), exact((Long) right, rightType), unsigned);
  }

  static BigInteger exact(long bits, Type type) {
    BigInteger signed = BigInteger.valueOf(bits);
    return bits < 0 && type.unsigned() ? signed.add(BigInteger.ONE.shiftLeft(Long.SIZE)) : signed;
  }

  static long abs(long value) {
    if (value == Long.MIN_VALUE) {
      throw CoprocessorException.overflow("BIGINT", "abs(" + value + ")");
    }
    return Math.abs(value);
  }

  /** Rounds to the type's scale, if it declares a precision and a scale. */
  static BigDecimal fit(BigDecimal value, Type type) {
    if (type.length() < 0 || type.scale() < 0) {
      return value;
    }
    BigDecimal rounded = value.setScale(type.scale(), RoundingMode.HALF_UP);
    if (rounded.signum() != 0 && rounded.precision() > type.length()) {
      throw CoprocessorException.overflow(
          "DECIMAL", "(" + type.length() + ", " + type.scale() + ")");
    }
    return rounded;
  }

  private static @Nullable Long integers(
      String operator, BigInteger left, BigInteger right, boolean unsigned) {
    boolean divides = operator.equals("Divide") || operator.equals("Mod");
    if (divides && right.signum() == 0) {
      return null;
    }
    if (operator.equals("Mod")
        && left.equals(BigInteger.valueOf(Long.MIN_VALUE))
        && right.equals(BigInteger.ONE.negate())) {
      throw new CoprocessorException("TiKV would panic: the least BIGINT modulo -1");
    }
    BigInteger result =
        switch (operator) {
          case "Plus" -> left.add(right);
          case "Minus" -> left.subtract(right);
          case "Multiply" -> left.multiply(right);
          case "Divide" -> left.divide(right);
          default -> left.remainder(right);
        };
    if (unsigned ? result.signum() < 0 || result.bitLength() > 64 : result.bitLength() > 63) {
      throw CoprocessorException.overflow(
          unsigned ? "BIGINT UNSIGNED" : "BIGINT", operator + "(" + left + ", " + right + ")");
    }
    return result.longValue();
  }

  private static @Nullable Double reals(String operator, double left, double right) {
    if (operator.equals("Divide") && right == 0) {
      return null;
    }
    double result =
        switch (operator) {
          case "Plus" -> left + right;
          case "Minus" -> left - right;
          case "Multiply" -> left * right;
          default -> left / right;
        };
    if (!Double.isFinite(result)) {
      throw CoprocessorException.overflow("DOUBLE", operator + "(" + left + ", " + right + ")");
    }
    return result;
  }

  private static BigDecimal decimals(String operator, BigDecimal left, BigDecimal right) {
    BigDecimal result =
        switch (operator) {
          case "Plus" -> left.add(right);
          case "Minus" -> left.subtract(right);
          default -> left.multiply(right);
        };
    return result.scale() > MAX_SCALE ? result.setScale(MAX_SCALE, RoundingMode.DOWN) : result;
  }
}
