package dev.tidbspark.read.pushdown;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.read.dag.Expr;
import dev.tidbspark.read.dag.Exprs;
import dev.tidbspark.read.dag.Operator;
import dev.tidbspark.read.dag.ValueKind;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * Translates date parts and casts, or gives null. The store works in UTC, so the wall time of an
 * instant is only available to a session that does too.
 */
final class Dates {
  private static final FieldType DATE = FieldType.of(ColumnType.DATE, 0, 10, 0);

  private Dates() {}

  static @Nullable Operand extract(String field, Operand value, boolean sessionIsUtc) {
    if (!isWallTime(value.type(), sessionIsUtc)) {
      return null;
    }
    Expr date = value.expr();
    Expr time = Exprs.call(Operator.TIME_OF_DAY, ValueKind.DURATION.type(), date);
    Expr month = Exprs.call(Operator.MONTH, date);
    return switch (field) {
      case "YEAR" -> part(value, Exprs.call(Operator.YEAR, date), 9999);
      case "QUARTER" -> {
        Expr shifted = Exprs.call(Operator.PLUS, month, Exprs.integer(2));
        yield part(value, Exprs.call(Operator.QUOTIENT, shifted, Exprs.integer(3)), 4);
      }
      case "MONTH" -> part(value, month, 12);
      case "DAY" -> part(value, Exprs.call(Operator.DAY, date), 31);
      case "HOUR" -> part(value, Exprs.call(Operator.HOUR, time), 23);
      case "MINUTE" -> part(value, Exprs.call(Operator.MINUTE, time), 59);
      case "SECOND" -> part(value, Exprs.call(Operator.SECOND, time), 59);
      default -> null;
    };
  }

  static @Nullable Operand cast(Operand value, DataType target, boolean sessionIsUtc) {
    if (!isWallTime(value.type(), sessionIsUtc) || !isWallTime(target, sessionIsUtc)) {
      return null;
    }
    Expr expr =
        target.equals(DataTypes.DateType)
            ? Exprs.call(Operator.DATE, DATE, value.expr())
            : value.expr();
    return Operand.from(List.of(value), expr, target, null);
  }

  private static boolean isWallTime(DataType type, boolean sessionIsUtc) {
    return type.equals(DataTypes.DateType)
        || type.equals(DataTypes.TimestampNTZType)
        || (sessionIsUtc && type.equals(DataTypes.TimestampType));
  }

  private static Operand part(Operand value, Expr expr, int max) {
    return Operand.from(List.of(value), expr, DataTypes.IntegerType, Bounds.of(0, max));
  }
}
