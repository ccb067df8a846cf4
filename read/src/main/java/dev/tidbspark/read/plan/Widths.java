package dev.tidbspark.read.plan;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;

/** How many bytes a value takes, going by its type alone. */
public final class Widths {
  private static final long LARGEST_ENTRY = 6 << 20;
  private static final long FIXED = 8;

  private Widths() {}

  static long largest(FieldType type) {
    if (!type.kind().isString() && type.kind() != ColumnType.JSON) {
      return type.kind() == ColumnType.VECTOR ? 4 * dimensions(type) : FIXED;
    }
    return type.length() < 0 ? LARGEST_ENTRY : Math.min(type.length(), LARGEST_ENTRY);
  }

  /** Errs on the large side for types without a small limit, lest Spark broadcast them. */
  public static long typical(FieldType type) {
    long largest = largest(type);
    return largest <= 32 ? Math.max(largest, FIXED) : Math.max(32, largest / 32);
  }

  private static long dimensions(FieldType type) {
    return type.length() < 0 ? 16383 : type.length();
  }
}
