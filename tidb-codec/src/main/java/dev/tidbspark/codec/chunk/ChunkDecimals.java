package dev.tidbspark.codec.chunk;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.bytes.Endian;
import dev.tidbspark.codec.value.Decimals;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;

/**
 * A DECIMAL in a chunk: the counts of integer and fraction digits, a display scale, a sign, then
 * nine words in base 10^9, of which the integer's come first and the fraction's are left-aligned.
 */
final class ChunkDecimals {
  static final int SIZE = 40;

  private static final int WORDS = 9;
  private static final int DIGITS = 9;
  private static final int BASE = 1_000_000_000;
  private static final BigInteger BIG_BASE = BigInteger.valueOf(BASE);

  private ChunkDecimals() {}

  static long unscaled(byte[] bytes, int at, int scale) {
    // Most values have at most one word after the point, and are too small to overflow.
    int integerDigits = bytes[at] & 0xFF;
    int fractionDigits = bytes[at + 1] & 0xFF;
    if (scale <= DIGITS && integerDigits <= 2 * DIGITS && fractionDigits <= DIGITS) {
      int next = 0;
      long whole = integerDigits > DIGITS ? (long) word(bytes, at, next++) * BASE : 0;
      whole += integerDigits > 0 ? word(bytes, at, next++) : 0;
      long unit = Decimals.powerOfTen(scale);
      long fraction = fractionDigits > 0 ? word(bytes, at, next) * unit : 0;
      // Dividing by a constant compiles to a multiplication.
      long kept = fraction / BASE;
      if (kept * BASE == fraction && whole < Decimals.powerOfTen(2 * DIGITS - scale)) {
        long value = whole * unit + kept;
        return bytes[at + 3] == 0 ? value : -value;
      }
    }
    return unscaledWordByWord(bytes, at, scale);
  }

  private static long unscaledWordByWord(byte[] bytes, int at, int scale) {
    int integerWords = wordsFor(bytes[at] & 0xFF);
    int fractionWords = wordsFor(bytes[at + 1] & 0xFF);
    checkWordCount(integerWords + fractionWords);
    try {
      long value = 0;
      for (int i = 0; i < integerWords; i++) {
        value = Math.addExact(Math.multiplyExact(value, (long) BASE), word(bytes, at, i));
      }
      for (int i = 0, left = scale; i < fractionWords || left > 0; i++) {
        int word = i < fractionWords ? word(bytes, at, integerWords + i) : 0;
        int digits = Math.min(left, DIGITS);
        int unit = (int) Decimals.powerOfTen(DIGITS - digits);
        int kept = word / unit;
        if (kept * unit != word) {
          throw new ArithmeticException("it has more fraction digits");
        }
        value = Math.addExact(Math.multiplyExact(value, Decimals.powerOfTen(digits)), kept);
        left -= digits;
      }
      return bytes[at + 3] == 0 ? value : -value;
    } catch (ArithmeticException e) {
      throw new CodecException(read(bytes, at) + " does not fit 18 digits at scale " + scale, e);
    }
  }

  static BigDecimal read(byte[] bytes, int at) {
    int scale = bytes[at + 1] & 0xFF;
    int words = wordsFor(bytes[at] & 0xFF) + wordsFor(scale);
    checkWordCount(words);
    BigInteger digits = BigInteger.ZERO;
    for (int i = 0; i < words; i++) {
      digits = digits.multiply(BIG_BASE).add(BigInteger.valueOf(word(bytes, at, i)));
    }
    return new BigDecimal(bytes[at + 3] == 0 ? digits : digits.negate(), wordsFor(scale) * DIGITS)
        .setScale(scale, RoundingMode.DOWN);
  }

  static void write(ByteWriter out, BigDecimal value) {
    int scale = Math.max(value.scale(), 0);
    int integerDigits = Math.max(value.precision() - value.scale(), 0);
    int words = wordsFor(integerDigits) + wordsFor(scale);
    checkWordCount(words);
    out.put(integerDigits).put(scale).put(scale).put(value.signum() < 0 ? 1 : 0);
    int first = out.size();
    out.zeros(4 * WORDS);
    BigInteger rest = value.abs().setScale(wordsFor(scale) * DIGITS).unscaledValue();
    for (int i = words - 1; i >= 0; i--) {
      BigInteger[] restAndWord = rest.divideAndRemainder(BIG_BASE);
      out.setLittleEndian(first + 4 * i, restAndWord[1].longValue(), 4);
      rest = restAndWord[0];
    }
  }

  /** For at most 18 digits, of which at most 9 follow the point. */
  static void write(ByteWriter out, long unscaled, int scale) {
    long unit = Decimals.powerOfTen(scale);
    long whole = Math.abs(unscaled) / unit;
    long fraction = (Math.abs(unscaled) - whole * unit) * Decimals.powerOfTen(DIGITS - scale);
    out.put(2 * DIGITS).put(scale).put(scale).put(unscaled < 0 ? 1 : 0);
    out.littleEndian(whole / BASE, 4).littleEndian(whole % BASE, 4).littleEndian(fraction, 4);
    out.zeros(4 * (WORDS - 3));
  }

  private static int word(byte[] bytes, int at, int index) {
    int word = Endian.intLittle(bytes, at + 4 + 4 * index);
    if (word < 0 || word >= BASE) {
      throw ByteReader.damaged("a decimal has a group of digits out of range");
    }
    return word;
  }

  private static int wordsFor(int digits) {
    return (digits + DIGITS - 1) / DIGITS;
  }

  private static void checkWordCount(int words) {
    if (words > WORDS) {
      throw ByteReader.damaged("a decimal has more than 81 digits");
    }
  }
}
