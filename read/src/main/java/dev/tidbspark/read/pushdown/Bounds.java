package dev.tidbspark.read.pushdown;

import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;

/** The least and greatest value of a number. They prove that arithmetic cannot overflow. */
record Bounds(BigDecimal min, BigDecimal max) {
  static final Bounds LONG = signed(64);

  static Bounds of(long min, long max) {
    return new Bounds(BigDecimal.valueOf(min), BigDecimal.valueOf(max));
  }

  static Bounds signed(int bits) {
    BigDecimal half = BigDecimal.valueOf(2).pow(bits - 1);
    return new Bounds(half.negate(), half.subtract(BigDecimal.ONE));
  }

  static Bounds unsigned(int bits) {
    return new Bounds(BigDecimal.ZERO, BigDecimal.valueOf(2).pow(bits).subtract(BigDecimal.ONE));
  }

  static Bounds symmetric(BigDecimal max) {
    return new Bounds(max.negate(), max);
  }

  /** Null unless the type is an integer or a decimal. */
  static @Nullable Bounds of(DataType type) {
    if (type instanceof DecimalType decimal) {
      BigDecimal nines = BigDecimal.TEN.pow(decimal.precision()).subtract(BigDecimal.ONE);
      return symmetric(nines.movePointLeft(decimal.scale()));
    }
    return isInteger(type) ? signed(8 * type.defaultSize()) : null;
  }

  static boolean isInteger(DataType type) {
    return type.equals(DataTypes.ByteType)
        || type.equals(DataTypes.ShortType)
        || type.equals(DataTypes.IntegerType)
        || type.equals(DataTypes.LongType);
  }

  boolean contains(Bounds other) {
    return min.compareTo(other.min) <= 0 && max.compareTo(other.max) >= 0;
  }

  BigDecimal magnitude() {
    return min.abs().max(max.abs());
  }

  Bounds span(Bounds other) {
    return new Bounds(min.min(other.min), max.max(other.max));
  }

  Bounds negate() {
    return new Bounds(max.negate(), min.negate());
  }

  Bounds plus(Bounds other) {
    return new Bounds(min.add(other.min), max.add(other.max));
  }

  Bounds times(Bounds other) {
    List<BigDecimal> corners =
        List.of(
            min.multiply(other.min),
            min.multiply(other.max),
            max.multiply(other.min),
            max.multiply(other.max));
    return new Bounds(Collections.min(corners), Collections.max(corners));
  }
}
