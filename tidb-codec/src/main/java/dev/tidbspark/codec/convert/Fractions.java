package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Reals;
import java.math.BigDecimal;
import java.math.RoundingMode;

/** Numbers and their text as FLOAT, DOUBLE and DECIMAL. */
public final class Fractions {
  private static final int WORD_DIGITS = 9;
  private static final int MAX_WORDS = 9;

  private Fractions() {}

  /** A number of any kind, or its text. A double gives the fewest digits that tell it apart. */
  public static BigDecimal exact(Datum number) {
    if (number instanceof Datum.Decimal decimal) {
      return decimal.value();
    } else if (number instanceof Datum.Int signed) {
      return BigDecimal.valueOf(signed.value());
    } else if (number instanceof Datum.UInt unsigned) {
      return unsigned.bits() >= 0
          ? BigDecimal.valueOf(unsigned.bits())
          : new BigDecimal(Long.toUnsignedString(unsigned.bits()));
    } else if (number instanceof Datum.Real real) {
      return Reals.shortest(finite(real.value()));
    }
    return NumberText.exact((Datum.Bytes) number);
  }

  /** Whether TiDB can hold every digit: it has nine words of nine, split at the point. */
  public static boolean fitsInMemory(BigDecimal number) {
    return words(number.precision() - number.scale()) + words(number.scale()) <= MAX_WORDS;
  }

  /** Rounds as TiDB does, in floating point and with halves to even. */
  public static double round(double value, int digits) {
    double shift = Double.parseDouble("1e" + digits);
    double shifted = value * shift;
    return Double.isInfinite(shifted) ? value : Math.rint(shifted) / shift;
  }

  static Datum.Real real(Datum number, FieldType type) {
    double value;
    if (number instanceof Datum.Real real) {
      value = finite(real.value());
    } else if (number instanceof Datum.Int signed) {
      value = (double) signed.value();
    } else if (number instanceof Datum.Bytes text) {
      value = NumberText.real(text);
    } else {
      // BigDecimal.doubleValue rounds twice on some releases of Java.
      value = Double.parseDouble(exact(number).toString());
    }
    if (hasDigits(type)) {
      value = round(value, type.decimal());
    }
    if (Math.abs(value) > greatest(type) || (type.unsigned() && value < 0)) {
      throw Integers.outOfRange(type);
    }
    return new Datum.Real(type.kind() == ColumnType.FLOAT ? (float) value : value);
  }

  /** The greatest value of a FLOAT or DOUBLE. */
  static double greatest(FieldType type) {
    double limit = type.kind() == ColumnType.FLOAT ? Float.MAX_VALUE : Double.MAX_VALUE;
    if (!hasDigits(type)) {
      return limit;
    }
    double above = Double.parseDouble("1e" + (type.length() - type.decimal()));
    return Math.min(limit, above - Double.parseDouble("1e-" + type.decimal()));
  }

  private static boolean hasDigits(FieldType type) {
    return type.length() >= 0 && type.decimal() >= 0;
  }

  static Datum.Decimal decimal(Datum number, FieldType type) {
    BigDecimal exact = exact(number);
    BigDecimal value = exact.setScale(type.scale(), RoundingMode.HALF_UP);
    if ((value.signum() != 0 && value.precision() > type.precision())
        || (type.unsigned() && value.signum() < 0)) {
      throw Integers.outOfRange(type);
    }
    if (number instanceof Datum.Decimal same) {
      return exact.scale() == value.scale() ? same : new Datum.Decimal(value);
    }
    if (!fitsInMemory(exact)) {
      throw new CodecException("it has more digits than TiDB's decimals can hold");
    }
    return new Datum.Decimal(value);
  }

  static double finite(double value) {
    if (!Double.isFinite(value)) {
      throw notFinite();
    }
    return value;
  }

  static CodecException notFinite() {
    return new CodecException("TiDB has no NaN or infinity");
  }

  private static int words(int digits) {
    return (Math.max(digits, 0) + WORD_DIGITS - 1) / WORD_DIGITS;
  }
}
