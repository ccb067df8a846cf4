package dev.tidbspark.codec.value;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import java.math.BigDecimal;
import java.math.BigInteger;

/**
 * The stored layout of a DECIMAL: precision, scale, then the digits in groups of nine counted
 * outward from the point. It sorts as the numbers do when precision and scale are the same.
 */
public final class Decimals {
  private static final int GROUP = 9;
  private static final int LONG_DIGITS = 18;

  /** Nine groups, which an aggregate's result may fill though a column has at most 65 digits. */
  private static final int MAX_DIGITS = 81;

  private static final int[] BYTES_FOR_DIGITS = {0, 1, 1, 2, 2, 3, 3, 4, 4, 4};
  private static final long[] POWERS_OF_TEN = new long[LONG_DIGITS + 1];

  static {
    POWERS_OF_TEN[0] = 1;
    for (int i = 1; i < POWERS_OF_TEN.length; i++) {
      POWERS_OF_TEN[i] = POWERS_OF_TEN[i - 1] * 10;
    }
  }

  private Decimals() {}

  /** Up to 10^18. */
  public static long powerOfTen(int exponent) {
    return POWERS_OF_TEN[exponent];
  }

  /** Writes a constant with just the digits that it has. */
  public static void encode(ByteWriter out, BigDecimal value) {
    int scale = Math.max(value.scale(), 0);
    encode(out, value, Math.max(value.precision() - value.scale(), 1) + scale, scale);
  }

  /** The value must fit without rounding. */
  public static void encode(ByteWriter out, BigDecimal value, int precision, int scale) {
    BigDecimal whole = unscaled(value, precision, scale);
    out.put(precision).put(scale);
    int start = out.size();
    long small = precision <= LONG_DIGITS ? Math.abs(whole.longValue()) : 0;
    BigInteger large = precision <= LONG_DIGITS ? null : whole.toBigInteger().abs();
    long mask = whole.signum() < 0 ? -1 : 0;
    for (int left = precision; left > 0; ) {
      int digits = groupDigits(left, scale);
      left -= digits;
      long group;
      if (large == null) {
        group = small / POWERS_OF_TEN[left];
        small -= group * POWERS_OF_TEN[left];
      } else {
        BigInteger[] groupAndRest = large.divideAndRemainder(BigInteger.TEN.pow(left));
        group = groupAndRest[0].longValue();
        large = groupAndRest[1];
      }
      out.bigEndian(group ^ mask, BYTES_FOR_DIGITS[digits]);
    }
    out.array()[start] ^= (byte) 0x80;
  }

  public static BigDecimal decode(ByteReader in) {
    int precision = in.u8();
    int scale = in.u8();
    if (precision == 0 || precision > MAX_DIGITS || scale > precision) {
      throw ByteReader.damaged("a decimal has precision " + precision + " and scale " + scale);
    }
    boolean negative = in.peek() < 0x80;
    long small = 0;
    BigInteger large = BigInteger.ZERO;
    for (int left = precision; left > 0; ) {
      int digits = groupDigits(left, scale);
      int bits = 8 * BYTES_FOR_DIGITS[digits];
      long group = in.bigEndian(bits / 8);
      group ^= left == precision ? 1L << (bits - 1) : 0;
      group ^= negative ? (1L << bits) - 1 : 0;
      if (group >= POWERS_OF_TEN[digits]) {
        throw ByteReader.damaged("a decimal has a group of digits out of range");
      }
      if (precision <= LONG_DIGITS) {
        small = small * POWERS_OF_TEN[digits] + group;
      } else {
        large =
            large
                .multiply(BigInteger.valueOf(POWERS_OF_TEN[digits]))
                .add(BigInteger.valueOf(group));
      }
      left -= digits;
    }
    return precision <= LONG_DIGITS
        ? BigDecimal.valueOf(negative ? -small : small, scale)
        : new BigDecimal(negative ? large.negate() : large, scale);
  }

  /** The size of the next group, when {@code left} digits remain of which the last are fraction. */
  private static int groupDigits(int left, int scale) {
    return left > scale ? (left - scale - 1) % GROUP + 1 : Math.min(left, GROUP);
  }

  private static BigDecimal unscaled(BigDecimal value, int precision, int scale) {
    BigDecimal whole = value.scaleByPowerOfTen(scale);
    if (whole.scale() > 0) {
      whole = whole.stripTrailingZeros();
    }
    boolean fits =
        whole.signum() == 0
            || (whole.scale() <= 0 && whole.precision() - whole.scale() <= precision);
    if (!fits || precision < 1 || precision > MAX_DIGITS || scale > precision) {
      throw new CodecException(value + " does not fit decimal(" + precision + "," + scale + ")");
    }
    return whole;
  }
}
