package dev.tidbspark.embedded.coprocessor;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** MySQL's two decimal layouts. Both group digits in nines, outward from the point. */
final class Decimals {
  private static final int GROUP = 9;
  private static final int CHUNK_WORDS = 9;
  private static final int[] BYTES_FOR_DIGITS = {0, 1, 1, 2, 2, 3, 3, 4, 4, 4};

  private Decimals() {}

  /** Reads a precision, a scale and the digits. */
  static BigDecimal read(ByteBuffer in) {
    int precision = in.get();
    int scale = in.get();
    int mask = in.get(in.position()) < 0 ? 0 : 0xFF;
    int signBit = 0x80;
    BigInteger unscaled = BigInteger.ZERO;
    for (int digits : groups(precision - scale, scale)) {
      long group = 0;
      for (int i = 0; i < BYTES_FOR_DIGITS[digits]; i++) {
        group = (group << 8) | ((in.get() ^ mask ^ signBit) & 0xFF);
        signBit = 0;
      }
      unscaled = unscaled.multiply(BigInteger.TEN.pow(digits)).add(BigInteger.valueOf(group));
    }
    return new BigDecimal(mask == 0 ? unscaled : unscaled.negate(), scale);
  }

  static void write(BigDecimal value, Output out) {
    int whole = wholeDigits(value);
    String text = digits(value, whole, value.scale());
    out.put(whole + value.scale());
    out.put(value.scale());
    int mask = value.signum() < 0 ? 0xFF : 0;
    int signBit = 0x80;
    int position = 0;
    for (int digits : groups(whole, value.scale())) {
      int group = digits == 0 ? 0 : Integer.parseInt(text, position, position + digits, 10);
      position += digits;
      for (int i = BYTES_FOR_DIGITS[digits] - 1; i >= 0; i--) {
        out.put((group >> (8 * i)) ^ mask ^ signBit);
        signBit = 0;
      }
    }
  }

  static void writeToChunk(BigDecimal value, Output out) {
    int whole = wholeDigits(value);
    String text = digits(value, roundUp(whole), roundUp(value.scale()));
    if (text.length() > GROUP * CHUNK_WORDS) {
      throw CoprocessorException.overflow("DECIMAL", value.toPlainString());
    }
    out.put(whole);
    out.put(value.scale());
    out.put(value.scale());
    out.put(value.signum() < 0 ? 1 : 0);
    for (int at = 0; at < GROUP * CHUNK_WORDS; at += GROUP) {
      out.littleEndian(at < text.length() ? Integer.parseInt(text, at, at + GROUP, 10) : 0, 4);
    }
  }

  private static int wholeDigits(BigDecimal value) {
    return Math.max(1, value.precision() - value.scale());
  }

  private static String digits(BigDecimal value, int whole, int fraction) {
    String text = value.abs().setScale(fraction).unscaledValue().toString();
    return "0".repeat(whole + fraction - text.length()) + text;
  }

  private static int roundUp(int digits) {
    return (digits + GROUP - 1) / GROUP * GROUP;
  }

  /** The digit counts of the groups; the outermost two may be short or empty. */
  private static int[] groups(int whole, int fraction) {
    int[] groups = new int[whole / GROUP + fraction / GROUP + 2];
    Arrays.fill(groups, GROUP);
    groups[0] = whole % GROUP;
    groups[groups.length - 1] = fraction % GROUP;
    return groups;
  }
}
