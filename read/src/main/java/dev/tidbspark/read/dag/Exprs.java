package dev.tidbspark.read.dag;

import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Makes and inspects {@link Expr}s. */
public final class Exprs {
  public static final Expr TRUE = integer(1);
  public static final Expr FALSE = integer(0);

  private Exprs() {}

  public static ValueKind kind(Expr expr) {
    return Objects.requireNonNull(ValueKind.of(expr.type()));
  }

  public static Expr integer(long value) {
    return new Expr.Constant(new Datum.Int(value), ValueKind.INT.type());
  }

  public static Expr real(double value) {
    return new Expr.Constant(new Datum.Real(value), ValueKind.REAL.type());
  }

  public static Expr decimal(BigDecimal value) {
    BigDecimal plain = value.setScale(Math.max(value.scale(), 0));
    int digits = Math.max(plain.precision(), plain.scale() + 1);
    return new Expr.Constant(
        new Datum.Decimal(plain), FieldType.of(ColumnType.DECIMAL, 0, digits, plain.scale()));
  }

  public static Expr bytes(byte[] value) {
    return new Expr.Constant(new Datum.Bytes(value), ValueKind.STRING.type());
  }

  public static Expr nullOf(ValueKind kind) {
    return new Expr.Constant(Datum.NULL, kind.type());
  }

  public static FieldType decimalType(int scale) {
    return FieldType.of(ColumnType.DECIMAL, 0, 65, scale);
  }

  /** A call whose result is a condition or a signed integer. */
  public static Expr call(Operator operator, Expr... arguments) {
    return call(operator, ValueKind.INT.type(), arguments);
  }

  public static Expr call(Operator operator, FieldType type, Expr... arguments) {
    return new Expr.Call(operator, List.of(arguments), type);
  }

  public static Expr not(Expr condition) {
    return call(Operator.NOT, condition);
  }

  public static Expr isNull(Expr value) {
    return call(Operator.IS_NULL, value);
  }

  public static Expr notNull(Expr value) {
    return not(isNull(value));
  }

  public static Expr in(Expr value, List<Expr> candidates) {
    List<Expr> arguments = new ArrayList<>(candidates.size() + 1);
    arguments.add(value);
    arguments.addAll(candidates);
    return new Expr.Call(Operator.IN, arguments, ValueKind.INT.type());
  }

  public static Expr all(List<Expr> conditions) {
    return join(Operator.AND, conditions);
  }

  public static Expr any(List<Expr> conditions) {
    return join(Operator.OR, conditions);
  }

  /** The AND or the OR of at least one condition. */
  public static Expr join(Operator operator, List<Expr> conditions) {
    return conditions.size() == 1
        ? conditions.get(0)
        : new Expr.Call(operator, List.copyOf(conditions), ValueKind.INT.type());
  }

  /** The column, if the expression is nothing but its cast to binary. */
  static @Nullable ColumnInfo columnCastToBinary(Expr expr) {
    return expr instanceof Expr.Call call
            && call.operator() == Operator.STRING_TO_BINARY
            && call.argument(0) instanceof Expr.Column column
        ? column.column()
        : null;
  }

  public static boolean isPositiveConstant(Expr expr) {
    return expr instanceof Expr.Constant constant
        && constant.value() instanceof Datum.Int number
        && number.value() > 0;
  }

  /** Adds the columns that the expression reads. */
  public static void collectColumns(Expr expr, Collection<ColumnInfo> columns) {
    if (expr instanceof Expr.Column column) {
      columns.add(column.column());
    } else if (expr instanceof Expr.ValidDate valid) {
      columns.add(valid.date().column());
    } else if (expr instanceof Expr.Call call) {
      call.arguments().forEach(argument -> collectColumns(argument, columns));
    }
  }

  /** Spells out a {@link Expr.ValidDate} in functions that the store has. */
  public static Expr expand(Expr.ValidDate valid) {
    Expr date = valid.date();
    Expr year = call(Operator.YEAR, date);
    Expr month = call(Operator.MONTH, date);
    Expr day = call(Operator.DAY, date);
    Expr leapYear =
        any(List.of(divides(400, year), all(List.of(divides(4, year), not(divides(100, year))))));
    Expr lastDay =
        call(
            Operator.CASE,
            call(Operator.EQ, month, integer(0)),
            integer(0),
            call(Operator.EQ, month, integer(2)),
            call(Operator.PLUS, integer(28), leapYear),
            in(month, List.of(integer(4), integer(6), integer(9), integer(11))),
            integer(30),
            integer(31));
    Expr exists = all(List.of(call(Operator.GT, day, integer(0)), call(Operator.LE, day, lastDay)));
    return call(Operator.CASE, date.type(), exists, date);
  }

  private static Expr divides(int divisor, Expr value) {
    return call(Operator.EQ, call(Operator.REMAINDER, value, integer(divisor)), integer(0));
  }
}
