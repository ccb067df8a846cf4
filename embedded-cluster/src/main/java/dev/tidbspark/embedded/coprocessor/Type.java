package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.ColumnInfo;
import com.pingcap.tidb.tipb.FieldType;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.tikv.shade.com.google.protobuf.ByteString;

/** A column's or an expression's type, as the request declares it. */
record Type(
    int code,
    Kind kind,
    boolean unsigned,
    int length,
    int scale,
    Collation collation,
    List<ByteString> members) {
  static final int FLOAT = 4;
  static final int TIMESTAMP = 7;
  static final int DATE = 10;
  static final int YEAR = 13;
  static final int BIT = 16;
  private static final int VARCHAR = 15;
  private static final int VAR_STRING = 253;
  private static final int UNSIGNED_FLAG = 1 << 5;

  static Type of(ColumnInfo column) {
    return new Type(
        column.getTp(),
        kindOf(column.getTp()),
        (column.getFlag() & UNSIGNED_FLAG) != 0,
        column.getColumnLen(),
        column.getDecimal(),
        Collation.of(column.getCollation()),
        column.getElemsList().asByteStringList());
  }

  static Type of(FieldType type) {
    return new Type(
        type.getTp(),
        kindOf(type.getTp()),
        (type.getFlag() & UNSIGNED_FLAG) != 0,
        type.getFlen(),
        type.getDecimal(),
        Collation.of(type.getCollate()),
        List.of());
  }

  /** Whether a key holds too little to give the value back. */
  boolean needsRestoredData() {
    return kind == Kind.STRING
        && switch (collation) {
          case BINARY, UNPADDED -> false;
          case PADDED -> code == VARCHAR || code == VAR_STRING;
          case FOLDED, FOLDED_UNPADDED, GBK_BINARY -> true;
        };
  }

  /** Orders two values of this type, NULL first. */
  int compare(@Nullable Object left, @Nullable Object right) {
    if (left == null || right == null) {
      return Boolean.compare(left != null, right != null);
    }
    return switch (kind) {
      case INT, ENUM ->
          unsigned
              ? Long.compareUnsigned((Long) left, (Long) right)
              : Long.compare((Long) left, (Long) right);
      case TIME, DURATION -> Long.compare((Long) left, (Long) right);
      case REAL -> Double.compare((Double) left + 0.0, (Double) right + 0.0);
      case DECIMAL -> ((BigDecimal) left).compareTo((BigDecimal) right);
      case STRING ->
          Arrays.compareUnsigned(
              collation.sortKey((byte[]) left), collation.sortKey((byte[]) right));
      case SET, JSON, VECTOR -> throw CoprocessorException.unsupported("comparing " + kind);
    };
  }

  /** An object that is equal for exactly those values that fall in one group. */
  @Nullable Object identity(@Nullable Object value) {
    if (value instanceof byte[] bytes) {
      if (kind == Kind.STRING && collation != Collation.BINARY) {
        Strings.requireUtf8(bytes);
      }
      return ByteBuffer.wrap(kind == Kind.STRING ? collation.sortKey(bytes) : bytes);
    }
    if (value instanceof Double real) {
      return real + 0.0;
    }
    return value instanceof BigDecimal decimal ? decimal.stripTrailingZeros() : value;
  }

  private static Kind kindOf(int code) {
    return switch (code) {
      case 1, 2, 3, 8, 9, YEAR, BIT -> Kind.INT;
      case FLOAT, 5 -> Kind.REAL;
      case 246 -> Kind.DECIMAL;
      case 6, VARCHAR, 249, 250, 251, 252, VAR_STRING, 254 -> Kind.STRING;
      case TIMESTAMP, DATE, 12 -> Kind.TIME;
      case 11 -> Kind.DURATION;
      case 247 -> Kind.ENUM;
      case 248 -> Kind.SET;
      case 245 -> Kind.JSON;
      case 225 -> Kind.VECTOR;
      default -> throw new CoprocessorException("Unsupported type: " + code);
    };
  }
}
