package dev.tidbspark.codec.key;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

/** Key datums sort as their values do, and both forms read back. */
@PropertyDefaults(tries = 300)
class KeyOrderTest {
  private static void check(FieldType type, Datum left, Datum right, int order) {
    byte[] key = KeyDatums.encode(left, type, true);
    assertThat(Integer.signum(Arrays.compareUnsigned(key, KeyDatums.encode(right, type, true))))
        .isEqualTo(Integer.signum(order));
    for (byte[] form : new byte[][] {key, KeyDatums.encodeCompact(left, type)}) {
      ByteReader in = new ByteReader(form);
      assertThat(KeyDatums.decode(in, type)).isEqualTo(left);
      assertThat(in.remaining()).isZero();
    }
  }

  private static FieldType type(ColumnType kind, int flags) {
    return FieldType.of(kind, flags, -1, -1);
  }

  @Property(seed = "4")
  void integers(@ForAll long a, @ForAll long b) {
    check(type(ColumnType.BIGINT, 0), new Datum.Int(a), new Datum.Int(b), Long.compare(a, b));
    check(
        type(ColumnType.TIME, 0), new Datum.Duration(a), new Datum.Duration(b), Long.compare(a, b));
    FieldType unsigned = type(ColumnType.BIGINT, FieldType.UNSIGNED);
    check(unsigned, new Datum.UInt(a), new Datum.UInt(b), Long.compareUnsigned(a, b));
  }

  @Property(seed = "4")
  void reals(@ForAll double a, @ForAll double b) {
    check(type(ColumnType.DOUBLE, 0), new Datum.Real(a), new Datum.Real(b), Double.compare(a, b));
  }

  @Property(seed = "4")
  void strings(@ForAll @Size(max = 20) byte[] a, @ForAll @IntRange(max = 20) int length) {
    byte[] b = Arrays.copyOf(a, length);
    check(type(ColumnType.BLOB, 0), new Datum.Bytes(a), new Datum.Bytes(b), a.length - length);
  }

  @Example
  void decimalsOfEveryPrecisionAndScale() {
    Random random = new Random(4);
    for (int precision = 1; precision <= 65; precision++) {
      for (int scale = 0; scale <= Math.min(precision, 30); scale++) {
        BigDecimal a = decimal(random, precision, scale);
        BigDecimal b = decimal(random, precision, scale);
        FieldType type = FieldType.of(ColumnType.DECIMAL, 0, precision, scale);
        check(type, new Datum.Decimal(a), new Datum.Decimal(b), a.compareTo(b));
      }
    }
  }

  private static BigDecimal decimal(Random random, int precision, int scale) {
    BigInteger limit = BigInteger.TEN.pow(1 + random.nextInt(precision));
    BigInteger digits = new BigInteger(256, random).mod(limit);
    return new BigDecimal(random.nextBoolean() ? digits : digits.negate(), scale);
  }

  @Example
  void aPrefixEndsAboveEveryKeyThatHasIt() {
    assertThat(TableKeys.prefixEnd(new byte[] {1, 2, -1, -1})).containsExactly(1, 3);
    assertThat(TableKeys.prefixEnd(new byte[] {-1})).isEmpty();
  }
}
