package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;

/**
 * Numbers and their text as integers, BIT and YEAR. A half rounds away from zero, except that a
 * floating-point half rounds to even.
 */
final class Integers {
  static final int FIRST_YEAR = 1901;
  static final int LAST_YEAR = 2155;

  private Integers() {}

  static Datum.Int signed(Datum number, FieldType type) {
    int bits = bitsOf(type);
    if (number instanceof Datum.Int small) {
      long sign = small.value() >> (bits - 1);
      if (sign != 0 && sign != -1) {
        throw outOfRange(type);
      }
      return small;
    }
    // The greatest BIGINT has no double of its own, so TiDB takes the next one up for it.
    if (bits == Long.SIZE && number instanceof Datum.Real real && real.value() == 0x1p63) {
      return new Datum.Int(Long.MAX_VALUE);
    }
    BigInteger whole = whole(number);
    if (whole.bitLength() >= bits) {
      throw outOfRange(type);
    }
    return new Datum.Int(whole.longValue());
  }

  static Datum.UInt unsigned(Datum number, FieldType type) {
    int bits = bitsOf(type);
    if (number instanceof Datum.Int small
        && small.value() >= 0
        && Long.SIZE - Long.numberOfLeadingZeros(small.value()) <= bits) {
      return new Datum.UInt(small.value());
    }
    BigInteger whole = whole(number);
    boolean negativeDecimal = number instanceof Datum.Decimal exact && exact.value().signum() < 0;
    if (negativeDecimal || whole.signum() < 0 || whole.bitLength() > bits) {
      throw outOfRange(type);
    }
    return new Datum.UInt(whole.longValue());
  }

  /** A string gives its bytes, not the number that it spells. */
  static Datum.UInt bits(Datum number, FieldType type) {
    Datum unsigned = number;
    if (number instanceof Datum.Int signed) {
      unsigned = new Datum.UInt(signed.value());
    } else if (number instanceof Datum.Bytes bytes) {
      BigInteger whole = new BigInteger(1, bytes.value());
      if (whole.bitLength() > Long.SIZE) {
        throw outOfRange(type);
      }
      unsigned = new Datum.UInt(whole.longValue());
    }
    return unsigned(unsigned, type);
  }

  static Datum.Int year(Datum number) {
    long year = signed(number, ValueTypes.SIGNED).value();
    // The number 0 and the text '0000' are the zero year; '0' and '00' are 2000.
    boolean shortZero =
        number instanceof Datum.Bytes text
            && text.value().length != 4
            && text.text().strip().startsWith("0");
    if (year == 0 && !shortZero) {
      return new Datum.Int(0);
    }
    long full = withCentury(year);
    if (full < FIRST_YEAR || full > LAST_YEAR) {
      throw new CodecException("a YEAR is from " + FIRST_YEAR + " to " + LAST_YEAR);
    }
    return new Datum.Int(full);
  }

  /** Two digits stand for 1970 to 2069. */
  static long withCentury(long year) {
    return year < 0 || year > 99 ? year : year + (year < 70 ? 2000 : 1900);
  }

  static CodecException outOfRange(FieldType type) {
    return new CodecException("it is out of range for " + type.sql());
  }

  private static BigInteger whole(Datum number) {
    if (number instanceof Datum.Real real) {
      return new BigDecimal(Math.rint(Fractions.finite(real.value()))).toBigInteger();
    }
    return Fractions.exact(number).setScale(0, RoundingMode.HALF_UP).toBigInteger();
  }

  static int bitsOf(FieldType type) {
    return switch (type.kind()) {
      case TINYINT -> 8;
      case SMALLINT -> 16;
      case MEDIUMINT -> 24;
      case INT -> 32;
      case BIT -> (int) Math.max(type.length(), 1);
      default -> 64;
    };
  }
}
