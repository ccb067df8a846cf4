package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;

/** The types of values that come from somewhere other than a column. */
public final class ValueTypes {
  public static final FieldType NULL = FieldType.of(ColumnType.NULL, 0, 0, 0);
  public static final FieldType SIGNED = FieldType.of(ColumnType.BIGINT, 0, 20, 0);
  public static final FieldType UNSIGNED =
      FieldType.of(ColumnType.BIGINT, FieldType.UNSIGNED, 20, 0);
  public static final FieldType FLOAT = FieldType.of(ColumnType.FLOAT, 0, -1, -1);
  public static final FieldType DOUBLE = FieldType.of(ColumnType.DOUBLE, 0, -1, -1);
  public static final FieldType TEXT =
      FieldType.text(ColumnType.VAR_STRING, -1, "utf8mb4", "utf8mb4_bin");
  public static final FieldType BINARY = FieldType.of(ColumnType.VAR_STRING, 0, -1, 0);
  public static final FieldType DATE = FieldType.of(ColumnType.DATE, 0, -1, 0);
  public static final FieldType JSON = FieldType.of(ColumnType.JSON, 0, -1, 0);
  public static final FieldType VECTOR = FieldType.of(ColumnType.VECTOR, 0, -1, 0);

  /** As a scale: each value has as many digits after the point as it needs. */
  public static final int ANY_SCALE = -1;

  private static final int MAX_PRECISION = 65;

  private ValueTypes() {}

  public static FieldType decimal(int scale) {
    return FieldType.of(ColumnType.DECIMAL, 0, MAX_PRECISION, scale);
  }

  public static FieldType datetime(int scale) {
    return FieldType.of(ColumnType.DATETIME, 0, -1, scale);
  }

  public static FieldType timestamp(int scale) {
    return FieldType.of(ColumnType.TIMESTAMP, 0, -1, scale);
  }

  public static FieldType time(int scale) {
    return FieldType.of(ColumnType.TIME, 0, -1, scale);
  }

  /** The widest type that has this value's kind as its stored form. */
  public static FieldType of(Datum value) {
    if (value instanceof Datum.Int) {
      return SIGNED;
    } else if (value instanceof Datum.UInt) {
      return UNSIGNED;
    } else if (value instanceof Datum.Real) {
      return DOUBLE;
    } else if (value instanceof Datum.Decimal decimal) {
      return decimal(Math.max(decimal.value().scale(), 0));
    } else if (value instanceof Datum.Bytes) {
      return TEXT;
    } else if (value instanceof Datum.Time) {
      return datetime(ANY_SCALE);
    } else if (value instanceof Datum.Duration) {
      return time(ANY_SCALE);
    } else if (value instanceof Datum.Json) {
      return JSON;
    }
    return value instanceof Datum.Vector ? VECTOR : NULL;
  }
}
